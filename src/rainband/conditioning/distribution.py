"""The distribution of rain about its kriged value, as a table to look depths up in."""

import math
from typing import NamedTuple

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.compiling import compiled, inlined

_RARITY_STEP = 0.125
RARITIES = np.arange(0, 7.01, _RARITY_STEP)
"""Minus the logarithm of the chance that a wet step exceeds each tabulated depth."""

_TINY = 1e-6


class Distribution(NamedTuple):
    """Rain by kriging's error in rows, and by its prediction in columns.

    Attributes
    ----------
    spreads
        For each row, the standard error of kriging, where that of knowing nothing is 1.
    memories
        For each row, the correlation of one step's normal score with the next's.
    levels
        The root of the prediction over its standard deviation, which suits every row.
    chances, means
        The chance of rain, and the mean depth.
    roots
        On a third axis, the square roots of wet steps' depths at `RARITIES`.
    roughening
        How many times faster than their normal scores depths lose their correlation.
    """

    spreads: Floats
    memories: Floats
    levels: Floats
    chances: Floats
    means: Floats
    roots: Floats
    roughening: float


class _Row(NamedTuple):
    """Where a level lies in a row: some share `across` from a column to the next, or `beyond`."""

    row: int
    column: int
    across: float
    beyond: float


@inlined
def _level(predicted: float, variance: float) -> float:
    return math.sqrt(max(predicted, 0.0) / math.sqrt(max(1 - variance, _TINY)))


@compiled
def levels(predicted: Floats, variance: Floats) -> Floats:
    """Give the level of each prediction."""
    return np.array([_level(predicted[n], variance[n]) for n in range(len(predicted))], np.float32)


@inlined
def _bracket(knots: Floats, value: float) -> tuple[int, float]:
    """Give the knot below a value, and its share of the way to the next, from 0 to 1."""
    below = 0
    while below < len(knots) - 2 and knots[below + 1] < value:
        below += 1
    return below, min((value - knots[below]) / max(knots[below + 1] - knots[below], _TINY), 1.0)


@inlined
def _locate(table: Distribution, row: int, level: float) -> _Row:
    column, across = _bracket(table.levels[row], level)
    last = table.levels[row, -1]
    return _Row(row, column, across, level / last if level > last > 0 else 1.0)


@inlined
def _between(values: Floats, at: _Row) -> float:
    low = values[at.row, at.column]
    return float(low + at.across * (values[at.row, at.column + 1] - low))


@inlined
def _root(table: Distribution, at: _Row, rarity: float) -> float:
    position = min(rarity / _RARITY_STEP, len(RARITIES) - 1.001)
    low, high = (
        _between(table.roots[:, :, int(position)], at),
        _between(table.roots[:, :, int(position) + 1], at),
    )
    # Beyond the last column the distribution moves up with its mean, but grows no wider.
    return low + position % 1 * (high - low) + (at.beyond - 1) * math.sqrt(table.means[at.row, -1])


@inlined
def quantile(table: Distribution, predicted: float, variance: float, score: float) -> float:
    """Give the depth at a standard normal score."""
    row, upward = _bracket(table.spreads, math.sqrt(variance))
    level = _level(predicted, variance)
    below, above = _locate(table, row, level), _locate(table, row + 1, level)
    chance = (1 - upward) * _between(table.chances, below) + upward * _between(table.chances, above)
    exceedance = math.erfc(score / math.sqrt(2)) / 2
    if not exceedance < chance:
        return 0.0
    rarity = math.log(chance / exceedance)
    return ((1 - upward) * _root(table, below, rarity) + upward * _root(table, above, rarity)) ** 2


@inlined
def next_score(table: Distribution, variance: float, score: float, shock: float) -> float:
    """Carry a normal score on to the next step, given a new standard normal draw."""
    row, upward = _bracket(table.spreads, math.sqrt(variance))
    memory = (1 - upward) * table.memories[row] + upward * table.memories[row + 1]
    return float(memory * score + math.sqrt(1 - memory**2) * shock)


@compiled
def quantiles(table: Distribution, predicted: Floats, variance: Floats, scores: Floats) -> Floats:
    """Do as `quantile` does, for a series."""
    depths = np.empty(len(predicted), np.float32)
    for step in range(len(depths)):
        depths[step] = quantile(table, predicted[step], variance[step], scores[step])
    return depths


def draw(
    table: Distribution, predicted: Floats, variance: Floats, rng: np.random.Generator
) -> Floats:
    """Draw the depths of consecutive steps."""
    scores = _persistent(table, variance, rng.standard_normal(len(predicted), np.float32))
    return quantiles(table, predicted, variance, scores)


@compiled
def _persistent(table: Distribution, variance: Floats, scores: Floats) -> Floats:
    for step in range(1, len(scores)):
        scores[step] = next_score(table, variance[step], scores[step - 1], scores[step])
    return scores


@compiled
def means(table: Distribution, predicted: Floats, variance: Floats) -> Floats:
    """Give the mean depths, for a series."""
    depths = np.empty(len(predicted), np.float32)
    for step in range(len(depths)):
        row, upward = _bracket(table.spreads, math.sqrt(variance[step]))
        level = _level(predicted[step], variance[step])
        below, above = _mean(table, row, level), _mean(table, row + 1, level)
        depths[step] = below + upward * (above - below)
    return depths


@inlined
def _mean(table: Distribution, row: int, level: float) -> float:
    at = _locate(table, row, level)
    # The mean follows the prediction, which is the square of the level.
    low, high = table.levels[row, at.column] ** 2, table.levels[row, at.column + 1] ** 2
    across = min((level**2 - low) / max(high - low, _TINY), 1.0)
    return _between(table.means, _Row(row, at.column, across, 1.0)) * at.beyond**2
