"""Streaks: a factor on a storm's rain that varies across its track, and lasts as long as it does.

So heavy totals are local even where light rain is widespread. The factor is (1 + a) Φ(Z)^a, where
`a` is the contrast, Φ the normal distribution function, and Z a smooth standard normal process.
Z has independent values on lines that are a streak's width apart, and turns from one to the next
as a cosine does into a sine.
"""

import math
from functools import cache

import numpy as np
from scipy.special import eval_hermitenorm, factorial, log_ndtr, ndtri

from rainband.core.arrays import Floats
from rainband.core.compiling import inlined
from rainband.core.taylor import power_of_2
from rainband.models.catalogues.hashing import scramble
from rainband.models.integrals.quadrature import gauss

_LEVELS, _ROWS = 4096, 256
_NORMALS = ndtri((np.arange(_LEVELS) + 0.5) / _LEVELS)
_SHARES = np.linspace(0, 1, _ROWS + 1)
# The angle starts and stops gently, so that maps show no creases.
_WEIGHTS = np.cos(np.pi / 2 * _SHARES**2 * (3 - 2 * _SHARES))
_WIDEST = 6.0
_Z = _WIDEST * (2 * _SHARES - 1)
_LOG_CHANCES = log_ndtr(_Z)
_GAPS, _ORDERS = np.linspace(0, 2, 129), np.arange(1, 11)


@inlined
def _look_up(table: Floats, share: float) -> float:
    row = min(int(share * _ROWS), _ROWS - 1)
    low, high = table[np.uintp(row)], table[np.uintp(row + 1)]
    return float(low + (share * _ROWS - row) * (high - low))


@inlined
def streak_factor(storm: np.uint64, position: float, contrast: float) -> float:
    """Give the factor at a position across a storm, in widths of a streak."""
    shifted = position + (storm & np.uint64(0xFFFF)) / 0x10000
    line, normal = math.floor(shifted), 0.0
    for side in (line, line + 1):
        level = scramble(storm + np.uint64(side + 2**31)) & np.uint64(_LEVELS - 1)
        normal += _NORMALS[level] * _look_up(_WEIGHTS, abs(shifted - side))
    power = contrast * _look_up(_LOG_CHANCES, normal * (0.5 / _WIDEST) + 0.5) * (1 / math.log(2))
    return (1 + contrast) * float(power_of_2(np.float32(max(power, -126))))


def streak_moment(contrast: Floats | float, order: int) -> Floats | float:
    """Give the mean of a power of the factor."""
    return (1 + contrast) ** order / (1 + contrast * order)


def streak_rule(contrast: Floats, count: int) -> tuple[Floats, Floats]:
    """Give values of the factor on a new last axis, and their weights in an expectation."""
    nodes, weights = gauss(count)
    values, weights = nodes ** (2 * contrast[..., None]), 2 * nodes * weights
    return values / (values @ weights)[..., None], weights


def streak_product(gap: Floats, contrasts: Floats) -> Floats:
    """Give the mean product of the factors at two places, by Mehler's expansion.

    `gap` is in widths, by pair and direction, and `contrasts` are by end and pair.
    """
    (polynomials, powers), (a, b) = _expansion(), contrasts
    distinct, index = np.unique(contrasts, return_inverse=True)
    factors = (1 + distinct[:, None]) * np.exp(np.outer(distinct, _LOG_CHANCES))
    terms = (factors @ polynomials.T)[index.reshape(2, -1)].prod(axis=0)
    # The last term stands for all the higher ones.
    terms[:, -1] += a * b / (1 + a + b) - terms.sum(axis=1)
    position = np.minimum(gap / _GAPS[1], len(_GAPS) - 2)
    table, below = terms @ powers, position.astype(np.intp)
    low, high = (np.take_along_axis(table, column, 1) for column in (below, below + 1))
    return np.asarray(1 + low + (position - below) * (high - low))


@cache
def _expansion() -> tuple[Floats, Floats]:
    """Give the polynomials times the chances of `_Z`, and the mean powers of Z's correlation."""
    chances, orders = np.exp(-(_Z**2) / 2), _ORDERS[:, None]
    polynomials = eval_hermitenorm(orders, _Z) / np.sqrt(factorial(orders))
    first, weights = gauss(64)

    def of_lines(positions: Floats) -> Floats:
        return np.asarray(np.interp(np.abs(positions[..., None] - np.arange(2)), _SHARES, _WEIGHTS))

    correlation = np.vecdot(of_lines(first), of_lines(first + _GAPS[:, None]))
    return polynomials * chances / chances.sum(), correlation ** orders[..., None] @ weights
