"""Rain by month of the year and time of day."""

import numpy as np
import xarray as xr

from rainband.core.arrays import Floats, Integers, ratio
from rainband.core.compiling import compiled
from rainband.core.durations import DAY, HOUR
from rainband.core.seasons import month_of
from rainband.core.times import SECOND, edges_around
from rainband.statistics.totals import Series

_AXES = "calendar_month", "hour", "site"


def cycle_summaries(series: Series) -> xr.Dataset:
    """Give the hours recorded, the mean rate and the wet fraction, by month, hour and site.

    They are for totals over an hour, or else over the shortest longer time that divides a day.
    """
    lengths = range(series.seconds, DAY + 1, series.seconds)
    seconds = next((s for s in lengths if s >= HOUR and DAY % s == 0), series.seconds)
    totals, slots = series.totals(seconds, 0), max(DAY // seconds, 1)
    first, offset = divmod(int(totals.start.astype(np.int64)) % DAY, seconds)
    ends = (totals.start + np.array([0, totals.steps * seconds]) * SECOND).astype("datetime64[M]")
    months = edges_around(*ends)
    edges = totals.steps_before(np.asarray(months + np.timedelta64(-(seconds // 2), "s")))
    count, depth, wet = np.moveaxis(
        _sums(totals.depths, edges, month_of(months) - 1, first, slots), 1, -1
    )
    # Totals that were spread evenly say nothing of wet hours.
    wet[..., list(series.coarse)] = np.nan
    hours = count * seconds / HOUR
    return xr.Dataset(
        {
            "cycle_hours": (_AXES, hours, {"units": "h"}),
            "cycle_rate": (_AXES, ratio(depth, hours), {"units": "mm h-1"}),
            "cycle_wet_fraction": (_AXES, ratio(wet, count), {"units": "1"}),
        },
        coords={
            "calendar_month": np.arange(1, 13),
            "hour": (offset + seconds * np.arange(slots)) / HOUR,
        },
    )


def pooled_cycle(table: xr.Dataset, name: str, along: str) -> Floats:
    """Average a cycle's `name` over all but one axis, as a multiple of its overall mean.

    Each gauge is compared with its own mean, so that it does not matter when wet ones recorded.
    """
    values, hours = (table[key].transpose(*_AXES).values for key in (name, "cycle_hours"))
    hours = np.where(np.isnan(values), 0, hours)
    totals = np.nan_to_num(values) * hours
    usual = np.nan_to_num(ratio(totals.sum(axis=(0, 1)), hours.sum(axis=(0, 1))))
    others = 1 - _AXES.index(along), 2
    return ratio(totals.sum(axis=others), (usual * hours).sum(axis=others))


@compiled
def _sums(depths: Floats, edges: Integers, months: Integers, first: int, slots: int) -> Floats:
    sums = np.zeros((3, len(depths), 12, slots))
    for site, row in enumerate(depths):
        for part in range(len(edges) - 1):
            month = months[part]
            count, total, wet = sums[0, site, month], sums[1, site, month], sums[2, site, month]
            slot = (first + edges[part]) % slots
            for depth in row[edges[part] : edges[part + 1]]:
                known = not np.isnan(depth)
                count[slot] += known
                total[slot] += depth if known else 0.0
                wet[slot] += depth > 0
                slot = slot + 1 if slot + 1 < slots else 0
    return sums
