"""The tables of a design."""

from dataclasses import dataclass

import pandas as pd
import xarray as xr

from rainband.analysis.design.source import RainSource
from rainband.analysis.design.storms import with_rain_before
from rainband.analysis.design.transect import DesignTransect
from rainband.core.display import html_display
from rainband.core.durations import HOUR, format_duration
from rainband.core.errors import InputError, counted
from rainband.models.rainfall_model import RainfallModel

_MEMBERS = "The tables are .depths, .bounds, .areal_reduction, .storms and .observed."


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """Design rainfall at some places. It is what `design` returns, and depths are in mm.

    Attributes
    ----------
    depths
        By `place`, `duration_hours` and `return_period`, the `depth` and its 90% bounds, `low`
        and `high`.
    bounds
        The same rows, with the bounds from each cause alone: `sampling_low` and `sampling_high`
        from the number of years, and `fit_low` and `fit_high` from a model's replicates.
    areal_reduction
        For areas, the `factor` that turns the `point_depth` into the `area_depth`.
    storms
        Unlike storms near each `design_depth`: their own `depth`, `start` and `end`; the
        `centroid` of their rain, from 0 at the start to 1 at the end; the `peak_share` that fell
        in the wettest step; and the `antecedent_depth` of the five days before.
    observed
        The annual maxima of any records, with the `return_period` of each one's rank. Their
        `depth` is as recorded, and their `any_window_depth` is the one to compare with `depths`.
    years
        The years that the depths were read from. For records, those of the fullest place.
    seed
        The seed of a model's run.
    notes
        What was assumed, dropped or doubted.
    """

    depths: pd.DataFrame
    bounds: pd.DataFrame
    areal_reduction: pd.DataFrame
    storms: pd.DataFrame
    observed: pd.DataFrame
    years: int
    seed: int | None
    notes: tuple[str, ...]
    source: RainSource
    model: RainfallModel | None
    transects: tuple[DesignTransect, ...]
    main_hours: tuple[float, ...]
    main_periods: tuple[float, ...]

    @property
    def main_storms(self) -> pd.DataFrame:
        """The storms of the durations and periods that were named, or else of the usual ones."""
        hours, periods = self.storms["duration_hours"], self.storms["return_period"]
        return self.storms[hours.isin(self.main_hours) & periods.isin(self.main_periods)]

    @property
    def labels(self) -> dict[str, str]:
        """By its id, each place's id together with any name."""
        places = self.source.places.gauges
        return {p.id: p.id if p.name in ("", p.id) else f"{p.id}: {p.name}" for p in places}

    def storm_rain(self, storms: pd.DataFrame) -> list[xr.Dataset]:
        """Give the rain of some storms at all the places, with the five days before each.

        Parameters
        ----------
        storms
            Rows of `storms`.

        Returns
        -------
        list of xarray.Dataset
            A cube for each row, in whole days, ready for `export`.
        """
        if not (isinstance(storms, pd.DataFrame) and set(self.storms) <= set(storms)):
            raise InputError("Expected rows of this design's .storms, as in design.storms.head(3).")
        return list(self.source.cubes(with_rain_before(storms, self.source.step)))

    def overview(self, period: float | None = None) -> pd.DataFrame:
        """Tabulate the depths of one return period by place and duration."""
        rows = self.depths[self.depths["return_period"] == (period or self.main_periods[-1])]
        table = rows.pivot(index="place", columns="duration_hours", values="depth")
        table = table.reindex(rows["place"].unique()).rename_axis(columns=None)
        return table.rename(columns=duration_name).round(1)

    def __repr__(self) -> str:
        table = self.overview().rename(index=self.labels)
        return f"<{self._title()}>\n{table.to_string(max_rows=20)}\n{_MEMBERS}"

    def _repr_html_(self) -> str:
        table = self.overview().rename(index=self.labels)
        return html_display(self._title(), table, _MEMBERS, notes=self.notes)

    def _title(self) -> str:
        places = counted(self.depths["place"].nunique(), "place")
        return f"Design rainfall at {places}: mm once in {self.main_periods[-1]:,g} years"


def duration_name(hours: float) -> str:
    """Write hours as users do: 0.25 is 15min."""
    return format_duration(round(hours * HOUR))
