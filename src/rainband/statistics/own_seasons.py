"""Dividing the year where the climate itself changes, if quarters will not do."""

from itertools import combinations

import numpy as np
import xarray as xr

from rainband.core.arrays import Floats
from rainband.core.seasons import Seasons, to_seasons

_WET_HOURS_IN_A_STORM = 8
# A season's storms, made more or less frequent, serve months that differ this much in the log.
_TOLERANCE = 0.35
_WORST_MISFIT = 7.0
_COST_OF_A_SEASON = 4.0
_FEWEST_HOURS = 3 * 28 * 24


def own_seasons(cycles: xr.Dataset) -> Seasons:
    """Give quarters, unless one would hold very unlike months, as where a monsoon ends in it.

    The year is then cut into the two to four runs of months that are most alike in how often it
    rains and how hard. Months with under three years of records have no say.
    """
    values, weights = _character(cycles)

    def misfits(months: tuple[int, ...]) -> Floats:
        own, weight = values[:, np.subtract(months, 1)], weights[:, np.subtract(months, 1)]
        mean = np.vecdot(own, weight) / np.maximum(weight.sum(axis=1), 1e-300)
        return np.asarray((weight * (own - mean[:, None]) ** 2).sum(axis=0))

    quarters = to_seasons("quarterly")
    if max(misfits(months).max() for months in quarters.values()) < _WORST_MISFIT:
        return quarters
    divisions = (
        [
            tuple(m % 12 + 1 for m in range(a, b))
            for a, b in zip(cuts, [*cuts[1:], cuts[0] + 12], strict=True)
        ]
        for count in (2, 3, 4)
        for cuts in combinations(range(12), count)
    )
    best = min(divisions, key=lambda runs: sum(misfits(r).sum() + _COST_OF_A_SEASON for r in runs))
    names = list(to_seasons("monthly"))
    return {"-".join(dict.fromkeys([names[r[0] - 1], names[r[-1] - 1]])): r for r in best}


def _character(cycles: xr.Dataset) -> tuple[Floats, Floats]:
    """Give each month's log frequency and log intensity of rain, and the precision of each."""
    hours = cycles["cycle_hours"].where(cycles["cycle_wet_fraction"].notnull(), 0)
    gauges = max(int(hours.any(["calendar_month", "hour"]).sum()), 1)
    recorded, wet, rain = (
        (hours * factor).sum(["hour", "site"]).values / gauges
        for factor in (1, cycles["cycle_wet_fraction"], cycles["cycle_rate"])
    )
    storms = wet / max(_WET_HOURS_IN_A_STORM, 36 / cycles.sizes["hour"])
    # Half a storm stands in for none, whose log could not be taken.
    counts = np.array([storms + 0.5, storms])
    values = np.log([counts[0] / np.maximum(recorded, 1), (rain + 1e-9) / (wet + 1e-9)])
    return values, counts / (1 + counts * _TOLERANCE**2) * (recorded >= _FEWEST_HOURS)
