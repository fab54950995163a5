"""The hours of birth in which a storm wets either of two intervals, at two sites."""

import math

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.compiling import compiled
from rainband.models.integrals.cell_overlap import OLDEST


@compiled
def wetting_hours(
    hours: float,
    second_starts: Floats,
    half_duration: Floats,
    counts: Floats,
    shared: Floats,
    delay: float,
    variance: float,
    rule: tuple[Floats, Floats],
) -> Floats:
    """Integrate, over the birth of a storm that covers both sites, its chance of wetting either.

    The first interval starts at 0, and there is a result for each start of the second. `counts`
    are the cells of each size that wet one site, and `shared` those that wet both. The gamma
    factor on their numbers has this `variance`.
    """
    result = np.zeros(len(second_starts))
    around = np.concatenate((-half_duration, hours + half_duration))
    finest, oldest = delay / (1 + counts.sum()), delay * (OLDEST + math.log1p(counts.sum()))
    for case, start in enumerate(second_starts):
        edges = np.sort(np.concatenate((around, around + start)))[::-1]
        wetting = 0.0  # The mean number of cells that wet either, for a storm born at an edge.
        for piece, edge in enumerate(edges):
            length = edge - edges[piece + 1] if piece + 1 < len(edges) else oldest
            middle, level = edge - length / 2, 0.0
            for size, half in enumerate(half_duration):
                first = -half < middle < hours + half
                second = -half < middle - start < hours + half
                level += counts[size] * (first + second) - shared[size] * (first and second)
            span = math.log1p(length / finest)
            for node, weight in zip(rule[0], rule[1]):  # noqa: B905 (numba has no strict)
                back = finest * math.expm1(span * node)
                cells = level + (wetting - level) * math.exp(-back / delay)
                chance = -math.expm1(-math.log1p(variance * cells) / variance)
                result[case] += chance * (back + finest) * span * weight
            wetting = level + (wetting - level) * math.exp(-length / delay)
    return result
