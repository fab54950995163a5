"""The one labelled structure for observed, exact and simulated statistics."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from rainband.core.arrays import Floats
from rainband.core.clock import Clock
from rainband.core.display import html_display
from rainband.core.durations import DAY, HOUR, format_duration
from rainband.core.errors import counted
from rainband.core.seasons import Seasons
from rainband.network.network import Network
from rainband.statistics.totals import Series

_SITE = ("season", "duration", "site")
_PAIR = (*_SITE, "other_site")

STATISTICS = {
    "mean": (_SITE, "mm"),
    "variance": (_SITE, "mm2"),
    "third_moment": (_SITE, "mm3"),
    "skewness": (_SITE, "1"),
    "dry_probability": (_SITE, "1"),
    "nearly_dry_probability": (_SITE, "1"),
    "wet_spell": (_SITE, "1"),
    "autocorrelation": (("season", "duration", "lag", "site"), "1"),
    "cross_correlation": (("season", "duration", "lag", "site", "other_site"), "1"),
    "joint_dry_probability": (_PAIR, "1"),
}
"""Each statistic's dimensions and units. Its standard error, `<name>_error`, has the same.

A `wet_spell` is the mean number of intervals in a run of wet ones. A total is nearly dry if
it is under a threshold that is spread evenly up to `LIGHT_RAIN`. That stands for the 1 mm of a rain
day, but does not depend on how a gauge rounds.
"""

LIGHT_RAIN = 2.0

PAIR_STATISTICS = frozenset({"cross_correlation", "joint_dry_probability"})
THIRD_ORDER = frozenset({"third_moment", "skewness"})
DERIVED = ("standard_deviation", "coefficient_of_variation", "sliding_variance")
"""Statistics that follow from the others, and so are not stored.

A `sliding_variance` is that of totals which begin at any hour, where the table knows it.
"""
COUNTS = {"count": (_SITE, "1"), "pair_count": (_PAIR, "1"), "pair_mean": (_PAIR, "mm")}
"""The intervals behind each statistic, and a site's mean over those that it shares with another."""

_HEADINGS = {
    "mean": "mean (mm)",
    "variance": "variance (mm²)",
    "skewness": "skewness",
    "dry_probability": "dry probability",
    "autocorrelation": "lag-1 autocorrelation",
}


@dataclass(frozen=True, eq=False, repr=False)
class Statistics:
    """Statistics of rain totals by season, duration, lag, and site or pair of sites.

    Index it by name for a labelled array, as in
    ``statistics["variance"].sel(season="DJF", duration=24)``. Durations are in hours. At a lag
    of k, `site` in one interval is compared with `other_site` k intervals later.

    Attributes
    ----------
    table
        Every array, NaN where unknown.
    network
        The gauges.
    seasons
        The months of each season, by its name.
    clock
        The step of the records, and the hour at which their day begins.
    notes
        What was assumed or dropped on the way.
    records
        The cube that they were estimated from, which a bootstrap needs. It is not saved.
    radar
        The cells of any radar beside the gauges, as from `read_radar`. They are not saved.
    jackknife
        How far leaving out each `part` of the records moves some statistics. It is not saved.
    """

    table: xr.Dataset
    network: Network
    seasons: Seasons
    clock: Clock
    notes: tuple[str, ...] = ()
    records: xr.Dataset | None = None
    radar: xr.Dataset | None = None
    jackknife: xr.Dataset | None = None

    def __getitem__(self, name: str) -> xr.DataArray:
        return self.table[name]

    def __contains__(self, name: Hashable) -> bool:
        return name in self.table

    def __repr__(self) -> str:
        return (
            f"<Statistics of {counted(len(self.network), 'gauge')}>\n"
            f"seasons: {', '.join(self.seasons)}\n"
            f"durations: {', '.join(map(format_duration, self.durations))}\n"
            f"arrays: {', '.join(map(str, self.table))}"
        )

    def _repr_html_(self) -> str:
        period = f", {self.period.replace('/', ' to ')}" if self.period else ""
        return html_display(
            f"Statistics of {counted(len(self.network), 'gauge')}{period}",
            "This table gives means over the gauges, at the main durations.",
            self._overview(),
            f"The durations are {', '.join(map(format_duration, self.durations))}. Index by name "
            f"for any of these arrays: {', '.join(map(str, self.table))}.",
            notes=self.notes,
        )

    def _overview(self) -> pd.DataFrame:
        names = [name for name in _HEADINGS if name in self]
        if not names:
            return pd.DataFrame()
        main = self.table[names].isel(duration=np.isin(self.durations, self.main_durations))
        if "lag" in main.dims:
            main = main.reindex(lag=[1]).squeeze("lag", drop=True)
        main = main.assign_coords(duration=list(map(format_duration, self.main_durations)))
        means = main.mean("site").to_dataframe(["season", "duration"])
        return means[names].rename(columns=_HEADINGS)

    @property
    def durations(self) -> list[int]:
        """The durations in seconds, shortest first."""
        return [round(hours * HOUR) for hours in self.table["duration"].values]

    @property
    def main_durations(self) -> list[int]:
        """The durations nearest to an hour and to a day, which matter most to a catchment."""
        return sorted({min(self.durations, key=lambda d: abs(d - main)) for main in (HOUR, DAY)})

    @property
    def series(self) -> Series | None:
        """The records of its gauges in their order, if it has records."""
        return None if self.records is None else Series.of(self.records, self.network.ids)

    @property
    def is_radar(self) -> bool:
        """Whether its sites are cells of a grid, and not gauges."""
        return "radar_cell_size" in self.table

    @property
    def period(self) -> str | None:
        """The first and last month of the records, as in 2005-01/2021-12, if they are known."""
        if "month" not in self.table.coords:
            return None
        return "/".join(np.datetime_as_string(self.table["month"].values[[0, -1]], unit="M"))

    @property
    def resolution(self) -> Floats:
        """Each gauge's mm per tip, or 0 where rain is seen exactly."""
        known = "resolution" in self.table
        return self.table["resolution"].values if known else np.zeros(len(self.network))

    def with_radar(self, radar: xr.Dataset) -> Self:
        """Put some radar beside the gauges, with its notes."""
        notes = dict.fromkeys([*self.notes, *radar.attrs.get("notes", "").splitlines()])
        return replace(self, radar=radar, notes=tuple(notes))

    def at(self, network: Network) -> Self:
        """Keep the gauges of another network, and take their positions from it."""
        index = self.network.index(network.ids)
        table = self.table.isel(site=index, other_site=index)
        parts = self.jackknife and self.jackknife.isel(site=index, other_site=index)
        return replace(self, table=table, network=network, jackknife=parts)


def with_derived(table: xr.Dataset) -> xr.Dataset:
    """Add the `DERIVED` statistics, with rough errors."""
    if "variance" not in table:
        return table
    spread, mean = table["variance"] ** 0.5, table["mean"].where(table["mean"] > 0)
    error = table.get("variance_error", np.nan) / (2 * spread.where(spread > 0))
    sliding = table["sliding_factor"].fillna(1) if "sliding_factor" in table else 1
    return table.assign(
        sliding_variance=table["variance"] * sliding,
        sliding_variance_error=table.get("variance_error", np.nan * spread) * sliding,
        standard_deviation=spread,
        standard_deviation_error=error,
        coefficient_of_variation=spread / mean,
        coefficient_of_variation_error=error / mean,
    )


def make_table(
    arrays: Mapping[str, Floats],
    seasons: Seasons,
    durations: Sequence[int],
    lags: Sequence[int],
    ids: Sequence[str],
) -> xr.Dataset:
    """Label arrays that are named and shaped as `STATISTICS` and `COUNTS` say."""
    layouts = STATISTICS | COUNTS
    variables = {}
    for name, values in arrays.items():
        dimensions, units = layouts[name.removesuffix("_error")]
        variables[name] = (dimensions, values, {"units": units})
    return xr.Dataset(
        variables,
        coords={
            "season": np.array(list(seasons), dtype=object),
            "duration": ("duration", np.divide(durations, HOUR), {"units": "h"}),
            "lag": list(lags),
            "site": np.array(ids, dtype=object),
            "other_site": np.array(ids, dtype=object),
        },
    )
