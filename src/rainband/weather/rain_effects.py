"""What a day's weather is told about the rain."""

import numpy as np

from rainband.core.arrays import Floats

PREDICTORS = (
    *("wetness", "log_depth"),
    *("region_wetness", "region_log_depth", "region_log_depth_yesterday"),
    *("region_tomorrow", "region_yesterday", "region_two_days_ago"),
    *("region_last_week", "region_last_month"),
)
"""The day's rain at a station's gauge, and the mean over the gauges of the stations around it."""

DAYS_BEFORE, DAYS_AFTER = 30, 1
"""How far the rain that matters to a day reaches."""

_HALF_WET_MM = 0.3
_REGION_KM = 200


def measures_of(depths: Floats) -> Floats:
    """Give the wetness and the log depth of daily totals, along a first axis.

    Wetness rises smoothly from 0 to 1, so that no rounding of a depth can change the weather.
    """
    depths = depths.astype(float)
    return np.array([depths / (depths + _HALF_WET_MM), np.log1p(depths)])


def predictors_of(measures: Floats, km: Floats) -> Floats:
    """Give the `PREDICTORS` by station and day, for stations that are so many km apart.

    The days lose `DAYS_BEFORE` and `DAYS_AFTER`.
    """
    weights = np.exp(-((km / _REGION_KM) ** 2))
    wetness, depth = weights / weights.sum(axis=1, keepdims=True) @ measures
    sums, count = wetness.cumsum(axis=-1), wetness.shape[-1] - DAYS_BEFORE - DAYS_AFTER

    def moved(values: Floats, days: int = 0) -> Floats:
        return values[..., DAYS_BEFORE + days : DAYS_BEFORE + days + count]

    near = moved(wetness), moved(depth), moved(depth, -1)
    beside = (moved(wetness, days) for days in (1, -1, -2))
    past = ((moved(sums) - moved(sums, -days)) / days for days in (7, DAYS_BEFORE))
    return np.array([*moved(measures), *near, *beside, *past])
