"""What a day's weather is told about the rain."""

import numpy as np

from rainband.core.arrays import Floats

MEASURES = ("wetness", "log_depth")
PREDICTORS = (
    *("wetness", "log_depth", "wetness_yesterday", "wetness_tomorrow"),
    *("wetness_of_week", "wetness_of_month"),
)
DAYS_BEFORE, DAYS_AFTER = 30, 1
"""How far the rain that matters to a day reaches."""

_HALF_WET_MM = 0.3


def measures_of(depths: Floats) -> Floats:
    """Give the `MEASURES` of daily totals along a first axis.

    Wetness rises smoothly from 0 to 1, so that no rounding of a depth can change the weather.
    """
    depths = depths.astype(float)
    return np.array([depths / (depths + _HALF_WET_MM), np.log1p(depths)])


def predictors_of(departures: Floats) -> Floats:
    """Give the `PREDICTORS` from the measures' departures from their usual values.

    The last axis is of days, and loses `DAYS_BEFORE` and `DAYS_AFTER`.
    """
    wetness, depth = departures
    sums, count = wetness.cumsum(axis=-1), wetness.shape[-1] - DAYS_BEFORE - DAYS_AFTER

    def moved(values: Floats, days: int) -> Floats:
        return values[..., DAYS_BEFORE + days : DAYS_BEFORE + days + count]

    today, yesterday, tomorrow = (moved(wetness, days) for days in (0, -1, 1))
    week, month = ((moved(sums, 0) - moved(sums, -days)) / days for days in (7, DAYS_BEFORE))
    return np.array([today, moved(depth, 0), yesterday, tomorrow, week, month])
