"""Streaks: a factor on a storm's rain that varies across its track, and lasts as long as it does.

So heavy totals are local even where light rain is widespread. The factor is (1 + a) Φ(Z)^a, where
`a` is the contrast, Φ the normal distribution function, and Z a smooth standard normal process.
Z has independent values on lines that are a streak's width apart, and turns from one to the next
as a cosine does into a sine.
"""

import math
from functools import cache, lru_cache

import numpy as np
from scipy.special import eval_hermitenorm, factorial, ndtr, ndtri

from rainband.core.arrays import Floats
from rainband.core.compiling import inlined
from rainband.models.catalogues.hashing import scramble
from rainband.models.integrals.quadrature import gauss

_LEVELS, _ROWS = 4096, 256
_NORMALS = ndtri((np.arange(_LEVELS) + 0.5) / _LEVELS)
_SHARES = np.linspace(0, 1, _ROWS + 1)
# The angle starts and stops gently, so that maps show no creases.
_WEIGHTS = np.cos(np.pi / 2 * _SHARES**2 * (3 - 2 * _SHARES))
_WIDEST = 6.0
_Z = _WIDEST * (2 * _SHARES - 1)
_GAPS, _ORDERS = np.linspace(0, 2, 129), np.arange(1, 11)


def streak_table(contrast: float) -> Floats:
    """Tabulate the factor against Z."""
    return np.asarray((1 + contrast) * ndtr(_Z) ** contrast)


@inlined
def _look_up(table: Floats, share: float) -> float:
    row = min(int(share * _ROWS), _ROWS - 1)
    return float(table[row] + (share * _ROWS - row) * (table[row + 1] - table[row]))


@inlined
def streak_factor(storm: np.uint64, position: float, table: Floats) -> float:
    """Give the factor at a position across a storm, in widths of a streak."""
    shifted = position + (storm & np.uint64(0xFFFF)) / 0x10000
    line, normal = math.floor(shifted), 0.0
    for side in (line, line + 1):
        level = scramble(storm + np.uint64(side + 2**31)) & np.uint64(_LEVELS - 1)
        normal += _NORMALS[level] * _look_up(_WEIGHTS, abs(shifted - side))
    return _look_up(table, (normal / _WIDEST + 1) / 2)


def streak_moment(contrast: float, order: int) -> float:
    """Give the mean of a power of the factor."""
    return (1 + contrast) ** order / (1 + contrast * order)


def streak_rule(contrast: float, count: int) -> tuple[Floats, Floats]:
    """Give values of the factor, and their weights in an expectation."""
    nodes, weights = gauss(count)
    values = nodes ** (2 * contrast)
    return values / (2 * nodes * weights @ values), 2 * nodes * weights


def streak_product(gap: Floats, contrast: float) -> Floats:
    """Give the mean product of the factors at two positions that are `gap` widths apart."""
    return np.asarray(1 + np.interp(gap, _GAPS, _covariances(contrast)))


@lru_cache(maxsize=16)
def _covariances(contrast: float) -> Floats:
    """Give the covariance at each of `_GAPS`, by Mehler's expansion in Hermite polynomials."""
    polynomials, powers = _expansion()
    terms = (polynomials @ streak_table(contrast)) ** 2
    terms[-1] += streak_moment(contrast, 2) - 1 - terms.sum()
    return np.asarray(terms @ powers)


@cache
def _expansion() -> tuple[Floats, Floats]:
    """Give the polynomials times the chances of `_Z`, and the mean powers of Z's correlation."""
    chances, orders = np.exp(-(_Z**2) / 2), _ORDERS[:, None]
    polynomials = eval_hermitenorm(orders, _Z) / np.sqrt(factorial(orders))
    first, weights = gauss(64)

    def of_lines(positions: Floats) -> Floats:
        return np.interp(np.abs(positions[..., None] - np.arange(2)), _SHARES, _WEIGHTS)

    correlation = np.vecdot(of_lines(first), of_lines(first + _GAPS[:, None]))
    return polynomials * chances / chances.sum(), correlation ** orders[..., None] @ weights
