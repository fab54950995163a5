"""The result of a validation, and how it shows itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from rainband.analysis.validation.verdict import headline
from rainband.analysis.validation.weather import weather_finding
from rainband.core.display import html_display
from rainband.models.rainfall_model import RainfallModel
from rainband.statistics.table import Statistics


@dataclass(frozen=True, repr=False)
class Validation:
    """How far a model can be trusted. Print it for the verdict.

    Attributes
    ----------
    verdicts
        By topic: ``"matches"``, ``"doubtful"`` or ``"does not match"``, why, and the uses at risk.
    table
        Each measure's `observed`, `exact` and median `simulated` value, the `low` and `high` ends
        of its 90% band, whether the observed one is `inside` that, and whether it was `fitted`.
    curves
        The same for ranked annual maxima and the lengths of spells, which are not judged.
    model, observed, replicates
        What was compared, and the number of simulated records.
    warnings
        What was assumed or left out.
    unchecked
        The topics that have no verdict, each with the reason.
    weather
        By measure, temperature, station and season: the `observed` and mean `simulated` value, the
        90% band, and whether it `agrees`. It is empty unless the model and records have weather.
    """

    verdicts: pd.DataFrame
    table: pd.DataFrame
    curves: pd.DataFrame
    model: RainfallModel
    observed: Statistics
    replicates: int
    warnings: tuple[str, ...]
    unchecked: Mapping[str, str] = field(default_factory=dict)
    weather: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def headline(self) -> str:
        """The verdict in a few sentences, with what could not be checked and why."""
        return headline(self.verdicts, self.unchecked, self.observed)

    def __repr__(self) -> str:
        lines = [
            f"- {str(topic).capitalize()}: {row['verdict']}. {row['finding']}"
            + (f" At risk: {row['at_risk']}." if row["at_risk"] else "")
            for topic, row in self.verdicts.iterrows()
        ]
        if not self.weather.empty:
            lines.append(f"- Weather: {weather_finding(self.weather)}")
        return "\n".join([self.headline, *lines])

    def _repr_html_(self) -> str:
        return html_display(
            f"Validation against {self.replicates} simulated records",
            self.headline,
            self.verdicts.rename(columns={"at_risk": "at risk"}),
            "Every number is in .table. Draw them with rb.plots.by_duration, by_distance, "
            "by_season or annual_maxima.",
            notes=self.warnings,
        )
