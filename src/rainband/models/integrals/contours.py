"""Two uses of the complex plane, which spare the formulae every special case.

Many of them are 0/0 where two rates meet, and lose all accuracy nearby. But they are analytic, so
their value at a point is their mean over a small circle about it, where they behave well.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rainband.core.arrays import Floats

Numbers = NDArray[np.inexact[Any]]
"""Real or complex values."""

RADIUS = 0.02
"""The size of a circle, as a share of the rates that it is among."""
CIRCLE = np.exp(2j * np.pi * (np.arange(16) + 0.5) / 16)

# The upper half of Talbot's contour, as tuned by Trefethen, Weideman and Schmelzer (2006).
_NODES = 24
_ANGLES = np.pi * (2 * np.arange(_NODES // 2) + 1) / _NODES
_TALBOT = _NODES * (0.5017 * _ANGLES / np.tan(0.6407 * _ANGLES) - 0.6122 + 0.2645j * _ANGLES)
_SLOPES = 0.5017 * (1 / np.tan(0.6407 * _ANGLES) - 0.6407 * _ANGLES / np.sin(0.6407 * _ANGLES) ** 2)
_WEIGHTS = -2j * np.exp(_TALBOT) * (_SLOPES + 0.2645j)


def points_around(value: float, singularity: float, scale: float) -> Numbers:
    """Give the points to average a formula over: just `value`, unless it is near a singularity."""
    if abs(value - singularity) > RADIUS / 2 * scale:
        return np.array([value])
    return np.asarray(value + RADIUS * scale * CIRCLE)


def third_moment_of_totals(transform: Callable[[Numbers], Numbers], hours: Floats) -> Floats:
    """Integrate a third cumulant of intensity over all triples of times in an interval.

    `transform` is its Laplace transform over the two gaps between the times. Inverting that
    numerically is good to about 1e-9, however close its poles are to each other.
    """
    s = _TALBOT / hours[..., None]
    return np.asarray(6 * (transform(s) / s**2 @ _WEIGHTS).real / hours)
