"""The tables of a design."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import pandas as pd
import xarray as xr

from rainband.analysis.design.climates import ensemble_table
from rainband.analysis.design.source import RainSource
from rainband.analysis.design.storms import with_rain_before
from rainband.analysis.design.transect import DesignTransect
from rainband.core.display import html_display
from rainband.core.durations import HOUR, format_duration
from rainband.core.errors import InputError, counted
from rainband.core.seasons import ALL_YEAR, months_in_words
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
        in the wettest step; the `antecedent_depth` of the five days before; and their own return
        period over each duration, as in `return_period_1h`.
    observed
        The annual maxima of any records, with the `return_period` of each one's rank. Their
        `depth` is as recorded, and their `any_window_depth` is the one to compare with `depths`.
    lines
        By `line`, the same as `depths` for the greatest depth anywhere on it.
    line_thresholds
        By line and `threshold`, the `share_of_years` in which it is passed somewhere, the
        `events_a_year`, and the km passed at once: `median_km` and `one_in_ten_km`.
    together
        By threshold, the same two rates for events in which `at_least` so many places pass theirs.
    members, ensemble
        Each member's `depth` and its `ratio` to the design's; and their `median`, `least` and
        `greatest`, with the numbers of members that give a `rise` and a `fall`.
    life
        The `chance` that each depth is passed within a structure's life.
    depth_map
        For a model of a network, the main depths at a point on a grid.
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
    source: RainSource
    main_hours: tuple[float, ...]
    main_periods: tuple[float, ...]
    observed: pd.DataFrame = field(default_factory=pd.DataFrame)
    together: pd.DataFrame = field(default_factory=pd.DataFrame)
    members: pd.DataFrame = field(default_factory=pd.DataFrame)
    life: pd.DataFrame = field(default_factory=pd.DataFrame)
    life_years: range = range(0)
    depth_map: xr.Dataset | None = None
    years: int = 0
    seed: int | None = None
    notes: tuple[str, ...] = ()
    model: RainfallModel | None = None
    transects: tuple[DesignTransect, ...] = ()

    @property
    def lines(self) -> pd.DataFrame:
        """The greatest depths anywhere on each line."""
        return _joined(own.anywhere for own in self.transects)

    @property
    def line_thresholds(self) -> pd.DataFrame:
        """How often each threshold is passed somewhere on each line."""
        return _joined(own.somewhere for own in self.transects)

    @property
    def ensemble(self) -> pd.DataFrame:
        """The median and the range of the members' depths."""
        return ensemble_table(self.members)

    @property
    def season(self) -> str:
        """The months whose maxima count, in words, or nothing if all do."""
        return (
            "" if len(self.source.months) == len(ALL_YEAR) else months_in_words(self.source.months)
        )

    @property
    def main_point_depths(self) -> pd.DataFrame:
        """The main depths at a point. For an area, they are the mean of those at its points."""
        of_areas = self.areal_reduction.rename(columns={"point_depth": "depth"})
        return self.main(of_areas if len(of_areas) else self.depths)

    @property
    def main_storms(self) -> pd.DataFrame:
        """The storms of the durations and periods that were named, or else of the usual ones."""
        return self.main(self.storms)

    @property
    def labels(self) -> dict[str, str]:
        """By its id, each place's id together with any name."""
        places = self.source.places.gauges
        return {p.id: p.id if p.name in ("", p.id) else f"{p.id}: {p.name}" for p in places}

    def storm_rain(self, storms: pd.DataFrame) -> list[xr.Dataset]:
        """Give the rain of some storms, at the places or on the grid, from five days before.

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
        rain = self.source.in_detail(with_rain_before(storms, self.source.step))
        return [own if isinstance(own, xr.Dataset) else own.to_cube() for own in rain]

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

    def main(self, table: pd.DataFrame) -> pd.DataFrame:
        """Keep a table's rows for the main durations and periods."""
        hours, periods = table["duration_hours"], table["return_period"]
        return table[hours.isin(self.main_hours) & periods.isin(self.main_periods)]

    def _title(self) -> str:
        places = counted(self.depths["place"].nunique(), "place")
        season = self.season and f" in {self.season}"
        return f"Design rainfall at {places}{season}: mm once in {self.main_periods[-1]:,g} years"


def _joined(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([*tables] or [pd.DataFrame()], ignore_index=True)


def duration_name(hours: float) -> str:
    """Write hours as users do: 0.25 is 15min."""
    return format_duration(round(hours * HOUR))
