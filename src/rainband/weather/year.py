"""Smooth curves through the year, each of which keeps twelve monthly means."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from rainband.core.arrays import Floats, Integers

_LEAP_YEAR = np.arange("2000-01-01", "2001-01-01", dtype="datetime64[D]")
MONTH_OF_DAY = _LEAP_YEAR.astype("datetime64[M]").astype(np.intp) % 12
_FIRST_DAYS = np.searchsorted(MONTH_OF_DAY, np.arange(12))


def day_of_year(first: int, count: int) -> Integers:
    """Place some days, counted from 1970, in a leap year. 1 March is always 60."""
    days = np.arange(first, first + count).astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    return np.asarray(_FIRST_DAYS[months.astype(np.intp) % 12] + (days - months).astype(np.intp))


def through_the_year(monthly: ArrayLike) -> Floats:
    """Turn a last axis of 12 months into one of 366 days, by a periodic cubic spline."""
    return np.asarray(np.asarray(monthly, float) @ _splines())


def monthly_means(values: Floats, days: Integers) -> Floats:
    """Turn a last axis of `days` of the year into one of 12 months. An empty month is NaN."""
    in_month = np.eye(12)[MONTH_OF_DAY[days]]
    counts = np.isfinite(values) @ in_month
    return np.asarray(np.nan_to_num(values) @ in_month / np.where(counts, counts, np.nan))


@cache
def _splines() -> Floats:
    """Give, for each month, the curve whose mean is 1 in that month and 0 in the others."""
    days = np.arange(366)
    middles = monthly_means(days.astype(float), days)
    knots = np.append(middles, middles[0] + 366)
    curves = CubicSpline(knots, np.eye(12)[[*range(12), 0]], bc_type="periodic")(days).T
    return np.asarray(np.linalg.solve(monthly_means(curves, days), curves))
