"""Cutting a sequence into runs: of equal values, or of the states that best explain it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rainband.core.arrays import Floats, Integers
from rainband.core.compiling import compiled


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
    path = _cheapest_path(np.ascontiguousarray(costs, dtype=float), float(penalty))
    for start, stop in zip(*runs(path), strict=True):
        if path[start]:
            yield int(start), int(stop), int(path[start])


@compiled
def _cheapest_path(costs: Floats, penalty: float) -> Integers:
    items, states = costs.shape
    behind, cheapest = np.empty((items + 1, states)), np.zeros(items + 1, dtype=np.int64)
    for state in range(states):
        behind[0, state] = penalty if state else 0.0
    for item in range(items):
        changed = behind[item, cheapest[item]] + penalty
        for state in range(states):
            behind[item + 1, state] = min(behind[item, state], changed) + costs[item, state]
            if behind[item + 1, state] < behind[item + 1, cheapest[item + 1]]:
                cheapest[item + 1] = state
    path, state = np.zeros(items, dtype=np.int64), 0
    for item in range(items, 0, -1):
        if behind[item, state] > behind[item, cheapest[item]] + penalty:
            state = cheapest[item]
        path[item - 1] = state
    return path


def widened(extra_costs: Floats, start: int, stop: int, allowance: float) -> tuple[int, int]:
    """Move each end of a run outwards, as far as it can go for an `allowance` of extra cost."""

    def reach(beyond: Floats) -> int:
        return int(np.flatnonzero(np.r_[0, np.cumsum(beyond)] <= allowance)[-1])

    # An end is not moved across sound items to take in another run.
    sound = np.maximum(extra_costs, 0)
    before, after = reach(sound[:start][::-1] / 3), reach(sound[stop:] / 3)
    return (
        start - reach(extra_costs[start - before : start][::-1]),
        stop + reach(extra_costs[stop : stop + after]),
    )


def days_around(days: Integers, start: int, stop: int, length: int) -> slice:
    """Give all the days of a run of informative ones, with those around it that tell nothing."""
    first = days[start - 1] + 1 if start else 0
    return slice(int(first), int(days[stop] if stop < len(days) else length))
