"""The rate at which Neyman-Scott storms wet either of two intervals, at two sites."""

import math

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.compiling import compiled
from rainband.models.integrals.cell_overlap import OLDEST


@compiled
def wetting_hours(
    hours: float,
    second_starts: Floats,
    durations: tuple[float, float],
    delay: float,
    cells: Floats,
    weights: Floats,
    rule: tuple[Floats, Floats],
) -> Floats:
    """Integrate, over a storm's birth and marks, the chance that it wets either interval.

    The first interval starts at 0, and there is a result for each start of the second. `cells`
    holds, by mark, the mean number that hit the first site, the second and both.
    """
    result = np.zeros(len(second_starts))
    if len(weights) == 0:
        return result
    shortest = min(durations[0], durations[1], delay)
    oldest = max(durations[0], durations[1], delay) * (OLDEST + math.log1p(cells.max()))
    for case, start in enumerate(second_starts):
        edges = _edges(hours, start, durations, oldest)
        # The chances that a cell reaches the first interval, the second and both, working back.
        reach, now = np.zeros(3), np.zeros(3)
        for piece in range(len(edges) - 1):
            right, length = edges[piece], edges[piece] - edges[piece + 1]
            if length <= 0:
                continue
            level, rate = _reach_of_cells(right, length, hours, start, durations)
            finest = shortest if level.max() < 1 or rate.min() > 0 else shortest / 10
            span = math.log1p(length / finest)
            for node, node_weight in zip(rule[0], rule[1]):  # noqa: B905 (numba has no strict)
                back = finest * math.expm1(span * node)
                _step_back(now, reach, level, rate, delay, back)
                wet = 0.0
                for mark, weight in enumerate(weights):
                    mean = cells[0, mark] * now[0] + cells[1, mark] * now[1]
                    wet -= weight * math.expm1(cells[2, mark] * now[2] - mean)
                result[case] += wet * (back + finest) * span * node_weight
            _step_back(reach, reach, level, rate, delay, length)
    return result


@compiled
def _edges(hours: float, start: float, durations: tuple[float, float], oldest: float) -> Floats:
    """List, latest first, the times between which every chance is one exponential."""
    first, second = durations
    earliest = min(start, 0.0)
    crossing = start * first / (first - second) if first != second else earliest
    crossing = min(max(crossing, earliest - oldest), earliest)
    edges = np.array([hours, 0.0, start + hours, start, crossing, earliest - oldest])
    return np.sort(edges)[::-1]


@compiled
def _reach_of_cells(
    right: float, length: float, hours: float, start: float, durations: tuple[float, float]
) -> tuple[Floats, Floats]:
    """Give the chance that a cell starting at `right` reaches each, and its decay before then."""
    level, rate, midway = np.zeros(3), np.zeros(3), np.full(2, -np.inf)
    middle = right - length / 2
    for site, begin in enumerate((0.0, start)):
        if middle < begin + hours:
            rate[site] = 1 / durations[site] if middle < begin else 0.0
            level[site] = math.exp(-rate[site] * (begin - right))
            midway[site] = -rate[site] * (begin - middle)
    # One lifetime serves both sites, so a cell reaches both as often as it does the harder.
    harder = np.argmin(midway)
    level[2], rate[2] = level[harder], rate[harder]
    return level, rate


@compiled
def _step_back(
    result: Floats, reach: Floats, level: Floats, rate: Floats, delay: float, back: float
) -> None:
    unborn = math.exp(-back / delay)
    for term in range(3):
        gap = max(abs(rate[term] - 1 / delay), 1e-100)
        slower = max(unborn, math.exp(-rate[term] * back))
        started = -slower * math.expm1(-gap * back) / (gap * delay)
        result[term] = unborn * reach[term] + level[term] * started
