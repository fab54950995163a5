"""The law of the time that a storm's clock gains between two places and moments.

A clock is independent of the cells. So a statistic with grain is the mean, over that law, of the
one without. The law is measured in the grain's own table, and kept as Gauss rules of three nodes.
"""

import math
from functools import cache, lru_cache

import numpy as np

from rainband.core.arrays import Flags, Floats, Integers
from rainband.core.compiling import compiled, inlined
from rainband.models.catalogues.hashing import scramble
from rainband.models.integrals.quadrature import Precision
from rainband.models.moving_cells.grain import ROW_HOURS, Table, grain_of, km_ahead, spot_in_table
from rainband.models.parts.storm_type import Windows

# The km across, rows of age and km passed at which the law is measured.
_ACROSS = np.array([0, 0.5, 1, 2, 4, 8, 16, 32, 64])
_AGES = np.array([0, 0.4, 1, 2, 4, 8, 16, 32, 80])
_PASSED = (np.arange(26) / 2) ** 2
# The statistics of one place matter most, and get more.
_SAMPLES, _AT_ONE_PLACE = 2**13, 2**16
_NO_ERROR = 1e-9 * np.array([-math.sqrt(3), 0, math.sqrt(3), 1])

NEAR_AND_FAR = np.array([0, 2.5, 8, 64])
"""The km between tracks at which a table of covariances is worked out."""

# Grain changes the statistics of longer totals by under 2 parts in 1,000.
_LONGEST_FELT_HOURS = 5


def is_felt(hours: Floats, grain: float, precision: Precision) -> Flags:
    """Tell for which durations the grain must be allowed for."""
    return np.asarray((grain > 0) & ((hours <= _LONGEST_FELT_HOURS) | (not precision.tabulate)))


@lru_cache(maxsize=64)
def clocked(
    windows: Windows, grain: float, pace: float, precision: Precision
) -> tuple[Windows, Floats]:
    """Give the lengths that windows may have by a clock, and the matrix that averages over them."""
    felt = is_felt(windows.hours, grain, precision)
    if not felt.any():
        return windows, np.eye(len(felt))
    errors, weights = errors_between(0.0, 0.0, windows.hours, grain, pace)
    # The other windows keep one node, with no error.
    kept = felt[:, None] | [True, False, False]
    lengths = windows.hours[:, None] + errors * felt[:, None]
    chances = np.where(felt[:, None], weights, 1)[..., None] * np.eye(len(felt))[:, None]
    return Windows.of(lengths[kept]), chances[kept]


def errors_between(
    across: float, along: float, hours: Floats, grain: float, pace: float
) -> tuple[Floats, Floats]:
    """Give, for each of some `hours`, three errors in hours and their weights."""
    errors, weights = _rules(
        laws_between(np.asarray(across), np.asarray(along), pace), hours * pace
    )
    return errors * grain / pace, weights


def laws_between(across: Floats, along: Floats, pace: float) -> Floats:
    """Give what `error_rule` needs for places so many km apart, on two new last axes."""
    across, ages = np.broadcast_arrays(across, np.abs(along) / (pace * ROW_HOURS))
    (a, u), (b, v) = _between(across, _ACROSS), _between(ages, _AGES)
    near, far = ((1 - v) * _law()[row, b] + v * _law()[row, b + 1] for row in (a, a + 1))
    return np.asarray((1 - u) * near + u * far)


def position_across(across: Floats) -> Floats:
    """Place distances among `NEAR_AND_FAR` by the error's variance, to which its effect is due."""
    variances = np.maximum.accumulate(_law()[:, 0, 0, 3])
    own, known = (np.interp(km, _ACROSS, variances) ** 2 for km in (across, NEAR_AND_FAR))
    return np.asarray(np.interp(own, known, np.arange(len(known))))


Three = tuple[float, float, float]


@inlined
def error_rule(law: Floats, passed: float) -> tuple[Three, Three]:
    """Give three errors in the table's km, and their weights, once so many km have `passed`."""
    row = min(int(2 * math.sqrt(passed)), len(_PASSED) - 2)
    part = min((passed - _PASSED[row]) / (_PASSED[row + 1] - _PASSED[row]), 1.0)
    a, b, c = _blend(law, row, part, 0), _blend(law, row, part, 1), _blend(law, row, part, 2)
    variance = _blend(law, row, part, 3) ** 2
    low, high = (variance + b * c) / ((a - b) * (a - c)), (variance + a * b) / ((c - a) * (c - b))
    return (a, b, c), (low, 1 - low - high, high)


@compiled
def _rules(law: Floats, passed: Floats) -> Floats:
    rules = np.empty((2, len(passed), 3))
    for row, km in enumerate(passed):
        rules[0, row], rules[1, row] = error_rule(law, km)
    return rules


@inlined
def _blend(law: Floats, row: int, part: float, column: int) -> float:
    return float(law[row, column] + part * (law[row + 1, column] - law[row, column]))


def _between(values: Floats, knots: Floats) -> tuple[Integers, Floats]:
    position = np.interp(values, knots, np.arange(len(knots)))
    below = np.minimum(position.astype(np.intp), len(knots) - 2)
    return below, (position - below)[..., None, None]


@cache
def _law() -> Floats:
    """Give three nodes and the standard deviation, by `_ACROSS`, `_AGES` and `_PASSED`."""
    sums = _sums_of_powers(grain_of(1, 0).table)
    sums[0, 0] *= _SAMPLES / _AT_ONE_PLACE
    m2, m3, m4, m5 = (sums / _SAMPLES).reshape(-1, 4)[1:].T
    # The nodes are the eigenvalues of the Jacobi matrix (Golub and Welsch, 1969).
    skew, spread = m3 / m2, m4 / m2 - (m3 / m2) ** 2 - m2
    jacobi = np.zeros((len(m2), 3, 3))
    jacobi[:, 1, 0], jacobi[:, 2, 1], jacobi[:, 1, 1] = np.sqrt(m2), np.sqrt(spread), skew
    jacobi[:, 2, 2] = (m5 - 2 * skew * m4 + skew**2 * m3) / (m2 * spread)
    rules = np.vstack([_NO_ERROR, np.column_stack([np.linalg.eigvalsh(jacobi), np.sqrt(m2)])])
    return rules.reshape(len(_ACROSS), len(_AGES), len(_PASSED), 4)


@compiled
def _sums_of_powers(table: Table) -> Floats:
    """Sum the error's second to fifth powers over many storms."""
    sums = np.zeros((len(_ACROSS), len(_AGES), len(_PASSED), 4))
    for sample in range(_AT_ONE_PLACE):
        storm, side = scramble(np.uint64(sample)), sample % 2 * 2 - 1
        first = km_ahead(table, *spot_in_table(storm, 0.0, 0.0))
        for a, b in np.ndindex(len(_ACROSS), len(_AGES)) if sample < _SAMPLES else np.ndindex(1, 1):
            start, across, older = spot_in_table(storm, side * _ACROSS[a], _AGES[b])
            for c, passed in enumerate(_PASSED):
                power = error = km_ahead(table, start + passed, across, older) - first
                for order in range(4):
                    power *= error
                    sums[a, b, c, order] += power
    return sums
