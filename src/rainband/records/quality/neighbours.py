"""Choosing the gauges against which each is judged."""

from collections.abc import Sequence

import numpy as np

from rainband.core.arrays import Floats
from rainband.records.quality.gauge_series import GaugeSeries

REACH_KM = 100
_WANTED = 5


def distance(one: GaugeSeries, other: GaugeSeries) -> float:
    """Give the kilometres between two gauges, or NaN if one has no position."""
    return float(np.hypot(*(one.place - other.place)))


def neighbours_of(series: GaugeSeries, network: Sequence[GaugeSeries]) -> list[GaugeSeries]:
    """Choose the nearest gauges that saw rain, preferring those that share most of the record."""
    near = [one for one in network if one is not series and distance(series, one) <= REACH_KM]
    recorded = ~np.isnan(series.daily)
    ample: list[GaugeSeries] = []
    scant: list[GaugeSeries] = []
    for other in sorted(near, key=lambda one: distance(series, one)):
        shared = other.days_of(series)[recorded]
        if (shared > 0).any():
            (ample if np.isnan(shared).mean() < 0.5 else scant).append(other)
        if len(ample) == _WANTED:
            break
    return (ample + scant)[:_WANTED]


def daily_totals(series: GaugeSeries, neighbours: Sequence[GaugeSeries]) -> tuple[Floats, Floats]:
    """Give a gauge's daily totals, and a row of them for each neighbour."""
    return series.daily, np.array([other.days_of(series) for other in neighbours])


def lower_median(rows: Floats) -> Floats:
    """Give the median of the rows that have a value; of two middle values, the lower."""
    middle = (np.maximum((~np.isnan(rows)).sum(axis=0), 1) - 1) // 2
    return np.take_along_axis(np.sort(rows, axis=0), middle[None], axis=0).reshape(rows.shape[1:])
