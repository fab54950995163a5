"""The tables of droughts."""

from dataclasses import dataclass

import pandas as pd

from rainband.core.display import html_display
from rainband.simulation.request import Simulation

_MEMBERS = "The tables are .totals, .sequences and .observed."


@dataclass(frozen=True, eq=False, repr=False)
class Droughts:
    """The least rain at some places. It is what `droughts` returns, and totals are in mm.

    Attributes
    ----------
    totals
        By `place`, `quantity`, `months` and `return_period`, the `total`, its 90% bounds `low` and
        `high`, and the `mean` over so many months. The quantity is `rain`, or with weather also
        `rain_less_evaporation`.
    sequences
        The driest spells of the run for the mean of the places, with their `start` and `end`.
    observed
        The driest spell of each length in any records: its `start` and `total`, the `years`
        recorded, and the `model_low` and `model_high` that hold 90% of such records in the model.
    years, seed
        Those of the run.
    notes
        What was assumed or doubted.
    """

    totals: pd.DataFrame
    sequences: pd.DataFrame
    observed: pd.DataFrame
    years: int
    seed: int
    run: Simulation
    notes: tuple[str, ...] = ()

    def overview(self) -> pd.DataFrame:
        """Tabulate the rain of the longest return period, by place and months."""
        rain = self.totals[self.totals["quantity"] == "rain"]
        rows = rain[rain["return_period"] == rain["return_period"].max()]
        table = rows.pivot(index="place", columns="months", values="total")
        return pd.DataFrame(table.reindex(rows["place"].unique()).round())

    @property
    def title(self) -> str:
        """What the overview shows."""
        return f"The least rain in mm, once in {self.totals['return_period'].max():,g} years"

    def __repr__(self) -> str:
        return f"<{self.title}>\n{self.overview().to_string(max_rows=20)}\n{_MEMBERS}"

    def _repr_html_(self) -> str:
        return html_display(self.title, self.overview(), _MEMBERS, notes=self.notes)
