"""Rules for the integrals that have no closed form, and how finely to apply them."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from rainband.core.arrays import Floats

_LEVELS = np.exp(-12 * np.linspace(1, 0, 36) ** 2)


@dataclass(frozen=True)
class Precision:
    """The nodes in each piece of an integral over time, across a track, and over speed.

    With `tabulate`, pairs that differ only in position may share one interpolation table.
    """

    time: int
    space: int
    speed: int
    tabulate: bool


EXACT = Precision(time=64, space=28, speed=64, tabulate=False)
"""Meets the reference values to better than 1e-5."""

QUICK = Precision(time=16, space=10, speed=10, tabulate=True)
"""Good to a few parts in a thousand, for fits and for whole tables of statistics."""

ROUGH = Precision(time=10, space=6, speed=6, tabulate=True)
"""Good to a few percent, which serves for the start of a search, and for differences."""


@cache
def gauss(count: int) -> tuple[Floats, Floats]:
    """Give Gauss-Legendre nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def graded(length: ArrayLike, finest: ArrayLike, count: int) -> tuple[Floats, Floats]:
    """Give nodes and weights on [0, length], along a new last axis, that crowd towards 0.

    They are spread evenly in log(finest + x), which suits decays on any scale above `finest`.
    """
    nodes, weights = gauss(count)
    scale = np.asarray(finest, dtype=float)[..., None]
    span = np.log1p(np.asarray(length, dtype=float)[..., None] / scale)
    x = scale * np.expm1(span * nodes)
    return x, (x + scale) * span * weights


@lru_cache(maxsize=16)
def gamma_rule(shape: float, count: int) -> tuple[Floats, Floats]:
    """Give nodes and weights for a gamma variable of mean 1.

    Its cube root is nearly normal, so even steps in that follow kinked integrands well.
    """
    spread = (1.9 + 0.55 * np.sqrt(count)) / (3 * np.sqrt(shape))
    middle = 1 - 1 / (9 * shape)
    low, high = max(middle - spread, 0.0), middle + spread
    root = low + (high - low) * (np.arange(count) + 0.5) / count
    log_density = (3 * shape - 1) * np.log(root) - shape * root**3
    weights = np.exp(log_density - log_density.max())
    weights /= weights.sum()
    return root**3 / (weights @ root**3), weights


@lru_cache(maxsize=16)
def beta_rule(shape: float, count: int) -> tuple[Floats, Floats]:
    """Give Gauss nodes and weights for a symmetric beta variable on 0 to 2."""
    # Golub and Welsch's method, since scipy's Gegenbauer rule overflows at large shapes.
    n, a = np.arange(2, count), 2 * shape
    links = np.append(1 / (a + 1), n * (n + a - 2) / ((2 * n + a - 1) * (2 * n + a - 3)))
    nodes, vectors = np.linalg.eigh(np.diag(np.sqrt(links), k=-1))
    return 1 + nodes, vectors[0] ** 2


def gauss_gamma(shape: float, count: int) -> tuple[Floats, Floats]:
    """Give Gauss nodes and weights for a gamma variable of mean 1."""
    n = np.arange(count)
    links = np.sqrt(n * (n + shape - 1))[1:]
    nodes, vectors = np.linalg.eigh(np.diag(2 * n + shape) + np.diag(links, k=-1))
    return nodes / shape, vectors[0] ** 2


def binned_chances(chances: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Move each row's weighted chances into a few bins, keeping their mean."""
    if chances.shape[1] <= len(_LEVELS):
        return chances, weights
    levels = np.maximum(chances.max(axis=1, keepdims=True), 1e-300) * _LEVELS
    position = np.interp(chances / levels[:, -1:], _LEVELS, np.arange(len(_LEVELS)))
    below = np.minimum(position.astype(np.intp), len(_LEVELS) - 2)
    rows, mass = np.arange(len(chances))[:, None], np.zeros_like(levels)
    np.add.at(mass, (rows, below), weights * chances * (below + 1 - position))
    np.add.at(mass, (rows, below + 1), weights * chances * (position - below))
    return levels, mass / levels


def exponential_difference(a: ArrayLike, b: ArrayLike, x: Floats) -> Floats:
    """Give (exp(-ax) - exp(-bx))/(b - a), without losing accuracy as a nears b."""
    gap = np.maximum(np.abs(np.subtract(b, a)), 1e-100)
    return np.asarray(-np.exp(-np.minimum(a, b) * x) * np.expm1(-gap * x) / gap)
