"""Choosing the gauges against which each is judged."""

from collections.abc import Sequence

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.durations import DAY
from rainband.records.quality.series import Series, totals

REACH_KM = 100
_WANTED = 5


def distance(one: Series, other: Series) -> float:
    """Give the kilometres between two gauges, or NaN if one has no position."""
    return float(np.hypot(*(one.place - other.place)))


def neighbours_of(series: Series, network: Sequence[Series]) -> list[Series]:
    """Choose the nearest gauges that saw rain, preferring those that share most of the record."""
    near = [one for one in network if one is not series and distance(series, one) <= REACH_KM]
    recorded = ~np.isnan(series.depths)
    ample: list[Series] = []
    scant: list[Series] = []
    for other in sorted(near, key=lambda one: distance(series, one)):
        shared = other.on_steps_of(series)[recorded]
        if (shared > 0).any():
            (ample if np.isnan(shared).mean() < 0.5 else scant).append(other)
        if len(ample) == _WANTED:
            break
    return (ample + scant)[:_WANTED]


def daily_totals(series: Series, neighbours: Sequence[Series]) -> tuple[Floats, Floats]:
    """Give a gauge's daily totals, and a row of them for each neighbour."""
    day = series.steps_in(DAY)
    around = [totals(other.on_steps_of(series), day) for other in neighbours]
    return totals(series.depths, day), np.array(around)


def typical(rows: Floats) -> Floats:
    """Give the median of the rows that have a value; of two middle values, the lower."""
    middle = (np.maximum((~np.isnan(rows)).sum(axis=0), 1) - 1) // 2
    return np.take_along_axis(np.sort(rows, axis=0), middle[None], axis=0).reshape(rows.shape[1:])
