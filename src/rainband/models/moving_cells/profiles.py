"""The shapes of cells and storms, and the integrals that depend on shape alone.

In space, a profile is (1 - r²)^power inside an ellipse, where r is 1 on its edge. In time, a cell
is a pulse (1 - x²)³, where x runs from -1 to 1 as it passes.
"""

import math
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import roots_jacobi

from rainband.core.arrays import Floats
from rainband.core.compiling import inlined
from rainband.models.integrals.quadrature import gauss

CELL_POWER, STORM_POWER = 3, 1
PULSE_AREA = 32 / 35

_GAPS = np.linspace(0, 2, 2049)
_NODES_ON_A_LENS = 24


class CellSizes(NamedTuple):
    """The classes of cell in a storm, from the smallest to the largest.

    Attributes
    ----------
    half_width, half_track
        The semi-axes in km of the ellipse that a cell wets in its life, across and along its way.
    half_duration
        Half the hours that it takes to pass a point.
    number
        The mean number that wet a point in one storm.
    depth
        The mm at the middle of its ellipse, for each mm/h drawn from the law of intensity.
    spread
        The share that it keeps of that draw's departure from the mean.
    """

    half_width: Floats
    half_track: Floats
    half_duration: Floats
    number: Floats
    depth: Floats
    spread: Floats


def profile_moment(power: int, order: int) -> float:
    """Give the mean over its ellipse of a profile raised to an order."""
    return 1 / (power * order + 1)


def profile_overlap(power: int, gap: Floats) -> Floats:
    """Integrate a profile times a copy that is `gap` semi-axes away, over the ellipse's area."""
    return np.asarray(np.interp(gap, _GAPS, _overlaps(power)))


def storm_overlap(gap: Floats, areas: Floats) -> tuple[Floats, Floats]:
    """Give the area that two storm profiles share, and the integral there of their product.

    A storm's ellipse, as seen by the two places of a pair, has these two `areas`. Those and the
    results are shares of the usual area, and `gap` is by pair and direction in its semi-axes.
    """
    own, other = areas[:, :, None], areas[::-1, :, None]
    # The lens is a segment of each circle, which subtends twice an angle with this cosine.
    chord = 2 * np.maximum(gap, 1e-12) * np.sqrt(own)
    cosine = np.clip((gap**2 + (own - other)) / chord, -1, 1)
    square = 1 - cosine**2
    sine = np.sqrt(square)
    # These are the integrals up to that angle of the sine to the power 2, 4 and 6.
    second = (np.arccos(cosine) - sine * cosine) / 2
    fourth = (3 * second - square * sine * cosine) / 4
    sixth = (5 * fourth - square**2 * sine * cosine) / 6
    product = (other - own - gap**2) * fourth + (chord * square**2 * sine + 4 * own * sixth) / 5
    return (2 * own * second).sum(axis=0) / np.pi, (4 / 3 * own / other * product).sum(
        axis=0
    ) / np.pi


@cache
def _overlaps(power: int) -> Floats:
    # A quarter of the lens, from its middle to the edge of one disc, with x = cos(angle).
    nodes, weights = gauss(_NODES_ON_A_LENS)
    gap = _GAPS[:, None, None]
    widest = np.arccos(gap / 2)
    angle = widest * nodes[:, None]
    x, height = np.cos(angle), np.sin(angle)
    y = height * nodes
    both = ((1 - x**2 - y**2) * (1 - (x - gap) ** 2 - y**2)) ** power
    return np.asarray(4 / np.pi * (widest * height**2 * both) @ weights @ weights)


@inlined
def share_beyond(x: float) -> float:
    """Give the share of a pulse that is farther from its middle than x, on that side."""
    z = max(1 - math.copysign(x, 1), 0.0)
    return (z * z) * (z * z) * (70 / 32 + z * (-84 / 32 + z * (35 / 32 - 5 / 32 * z)))


@inlined
def share_passed(x: float) -> float:
    """Give the share of a pulse that has passed, less a half. Beyond it, that is exactly ±0.5."""
    return math.copysign(0.5 - share_beyond(x), x)


@cache
def pulse_rule(count: int) -> tuple[Floats, Floats]:
    """Give Gauss nodes and weights for the moment within a pulse at which a drop falls."""
    nodes, weights = roots_jacobi(count, 3, 3)
    return nodes, weights / weights.sum()


def _excess_polynomial() -> tuple[float, ...]:
    # From its end, a pulse is a sum of powers, and so is its convolution with itself.
    pulse = {3: 8, 4: -12, 5: 6, 6: -1}
    terms = [0.0] * 7
    for (i, a), (j, b) in product(pulse.items(), repeat=2):
        scale = math.factorial(i) * math.factorial(j) / math.factorial(i + j + 3)
        terms[12 - i - j] += a * b * scale / PULSE_AREA**2
    return tuple(terms)


_EXCESS = _excess_polynomial()


@inlined
def pulse_excess(x: float) -> float:
    """Give E[max(G - x, 0)] for x >= 0, where G is the gap between two drops of one pulse."""
    z, total = max(2 - x, 0.0), 0.0
    for coefficient in _EXCESS:
        total = total * z + coefficient
    return total * z**9
