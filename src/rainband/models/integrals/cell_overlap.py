"""How long one cell of a Neyman-Scott storm covers an interval, given when the storm was born."""

from collections.abc import Callable

import numpy as np

from rainband.core.arrays import Floats
from rainband.models.integrals.quadrature import Precision, exponential_difference, graded

# Storms older than this many of their own time scales are left out: a share of exp(-14).
OLDEST = 14.0


class CellOverlap:
    """A rule for integrating, over storms' births, functions of the hours that a cell covers.

    Attributes
    ----------
    births
        The weight in hours of each time of birth, by place, window and birth.
    """

    def __init__(
        self, hours: Floats, duration: Floats, delay: float, cells: float, precision: Precision
    ) -> None:
        life, h = np.broadcast_arrays(duration[:, None], hours)
        shortest, longest = np.minimum(life, delay), np.maximum(life, delay)
        # A storm is born with some of the interval left, or at some age before it begins.
        left, inside = graded(h, shortest / 10, precision.time)
        age, before = graded(
            longest * (OLDEST + np.log1p(cells)), shortest, precision.time * 3 // 2
        )
        self.births = np.concatenate([inside, before], axis=-1)

        life, h = life[..., None], h[..., None]
        left = np.concatenate([left, h], axis=-1)
        reach = np.minimum(left, 2 * OLDEST * life)
        covered, step = graded(reach, np.minimum(left, life) / 20, precision.time * 3 // 4)
        ending = 1 / life[..., None]
        survival = step * np.exp(-ending * covered)
        waiting = np.exp((covered - left[..., None]) / delay)
        density = survival * (ending * (1 - waiting) + waiting / delay)
        # Scaling to the known total removes most of the error of a coarse rule.
        self._density = density * (-np.expm1(-left / delay) / density.sum(axis=-1))[..., None]
        self._covered, self._whole = covered, h
        # A cell that is alive at the start has no memory of its age.
        self._outlasts = np.exp(-h / life)
        ends = survival[..., -1, :]
        self._ends = ends * (1 - self._outlasts) / ends.sum(axis=-1, keepdims=True)
        self._unborn = np.exp(-age / delay)
        self._alive = exponential_difference(1 / delay, 1 / life, age) / delay

    def mean_of(self, function: Callable[[Floats], Floats]) -> Floats:
        """Give E[function(hours covered)] for each birth. A cell that misses counts as 0.

        The function is given arrays by place, window and two more axes, and may add axes in front.
        """
        values = function(self._covered)
        born_inside = np.einsum("...v,...v->...", values, self._density)
        if_alive = (values[..., -1, :] * self._ends).sum(axis=-1, keepdims=True)
        if_alive += function(self._whole[..., None])[..., 0] * self._outlasts
        born_before = self._unborn * born_inside[..., -1:] + self._alive * if_alive
        return np.concatenate([born_inside[..., :-1], born_before], axis=-1)
