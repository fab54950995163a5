"""How much the variance of long totals owes to the hour at which they begin.

The same few storms are cut in two by one clock and kept whole by another, and a daily cycle makes
that systematic. The formulae know no such hour, and neither do floods.
"""

import math
from collections.abc import Sequence

import numpy as np
import xarray as xr

from rainband.core.arrays import Floats, ratio
from rainband.core.durations import DAY, HOUR
from rainband.core.seasons import Seasons
from rainband.statistics.totals import Series

_STARTS = 8


def sliding_factors(
    series: Series, seasons: Seasons, durations: Sequence[int], day_start: float
) -> xr.DataArray:
    """Give the mean variance of totals from evenly spread starts, over that from the usual one.

    It is NaN for totals under a day, and at gauges that have a longer step of their own.
    """
    factors = np.full((len(seasons), len(durations), len(series.depths)), np.nan)
    unit = math.lcm(series.seconds, math.gcd(DAY // _STARTS, *(d for d in durations if d >= DAY)))
    parts = series.fine.totals(unit, day_start)
    for column, seconds in enumerate(durations):
        if seconds >= DAY:
            shifts = range(0, seconds, unit * math.ceil(seconds / unit / _STARTS))
            shifted = (parts.totals(seconds, day_start + shift / HOUR) for shift in shifts)
            variances = np.array([_variances(totals, seasons) for totals in shifted])
            factors[:, column] = ratio(variances.mean(axis=0), variances[0])
    return xr.DataArray(factors, dims=("season", "duration", "site"), attrs={"units": "1"})


def _variances(totals: Series, seasons: Seasons) -> Floats:
    by_season = (totals.depths[:, totals.within(months)] for months in seasons.values())
    return np.array(
        [np.ma.masked_invalid(d).var(axis=1, dtype=float).filled(np.nan) for d in by_season]
    )
