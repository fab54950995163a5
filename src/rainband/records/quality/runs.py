"""Cutting a sequence into runs: of equal values, or of the states that best explain it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rainband.core.arrays import Floats, Integers


def runs(values: NDArray[Any]) -> tuple[Integers, Integers]:
    """Give the start of each run of equal values, and the position just after its end."""
    changes = np.flatnonzero(values[1:] != values[:-1]) + 1
    edges = np.r_[0, changes, len(values)] if len(values) else np.zeros(1, dtype=int)
    return edges[:-1], edges[1:]


def viterbi_runs(costs: Floats, penalty: float) -> Iterator[tuple[int, int, int]]:
    """Give the start, stop and state of each run that is better explained by a state other than 0.

    This is Viterbi's cheapest path through `costs`, by item and state. The path starts and ends in
    state 0, and pays `penalty` for each change.
    """
    rest = np.where(np.arange(costs.shape[1]) == 0, 0.0, penalty)
    behind, total = np.empty_like(costs), rest
    for item, cost in enumerate(costs):
        behind[item] = total = np.minimum(total, total.min() + penalty) + cost
    path, state = np.zeros(len(costs), dtype=int), 0
    cheapest = behind.argmin(axis=1)
    for item in reversed(range(len(costs))):
        if behind[item, state] > behind[item, cheapest[item]] + penalty:
            state = int(cheapest[item])
        path[item] = state
    for start, stop in zip(*runs(path), strict=True):
        if path[start]:
            yield int(start), int(stop), int(path[start])


def days_to_steps(days: Integers, start: int, stop: int, day: int, length: int) -> tuple[int, int]:
    """Turn a run of informative days into steps, taking in the days around it that tell nothing."""
    first = (days[start - 1] + 1) * day if start else 0
    return int(first), int(days[stop] * day if stop < len(days) else length)
