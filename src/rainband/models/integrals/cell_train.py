"""One site's share of a Bartlett-Lewis storm, followed back from the end of an interval.

What a storm that is alive at some time has still to bring obeys a linear equation in that time,
since both its life and its making of cells have no memory.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.compiling import compiled
from rainband.models.integrals.cell_overlap import OLDEST
from rainband.models.integrals.quadrature import Precision

_STEPS_PER_NODE = 8


class CellTrain:
    """Integrals over a storm's birth, by place and window."""

    def __init__(
        self,
        hours: Floats,
        duration: Floats,
        cell_rate: float,
        ending: Floats,
        precision: Precision,
    ) -> None:
        self._cell_rate, self._ending = cell_rate, ending[:, None, None]
        self._life, h = np.broadcast_arrays(duration[:, None, None], hours[:, None])
        shortest = np.minimum(self._life, 1 / (self._ending + cell_rate))
        oldest = OLDEST * np.maximum(self._life, 1 / self._ending)
        ramp = np.linspace(0, 1, _STEPS_PER_NODE * precision.time + 1)
        finest = np.minimum(shortest, h) / 20
        self._left = finest * np.expm1(ramp * np.log1p(h / finest))
        age = shortest * np.expm1(ramp * np.log1p(oldest / shortest))
        self._widths = np.concatenate([np.diff(self._left), np.diff(age)], axis=-1)
        self._alive = -np.diff(np.exp(-age / self._life)) * self._life / np.diff(age)

    def wet_hours(self, wetting: Callable[[Floats], Floats]) -> Floats:
        """Integrate a storm's chance of wetting a gauge, given a cell's by its hours of rain."""
        cell = self._mean_of(wetting)
        later = self._solve_ode(self._cell_rate * cell, self._ending + self._cell_rate * cell)
        return np.asarray(np.vecdot(cell + (1 - cell) * later, self._widths))

    def third_moment(self, intensity_moments: Sequence[float]) -> Floats:
        """Integrate the mean cube of the depth that a storm brings."""
        powers = self._mean_of(lambda hours: np.array([hours, hours**2, hours**3]))
        c1, c2, c3 = (
            moment * power for moment, power in zip(intensity_moments, powers, strict=True)
        )
        later1 = self._solve_ode(self._cell_rate * c1, self._ending)
        later2 = self._solve_ode(self._cell_rate * (c2 + 2 * c1 * later1), self._ending)
        with_a_cell = c3 + 3 * c2 * later1 + 3 * c1 * later2
        later3 = self._solve_ode(self._cell_rate * with_a_cell, self._ending)
        return np.asarray(np.vecdot(with_a_cell + later3, self._widths))

    def _mean_of(self, function: Callable[[Floats], Floats]) -> Floats:
        """Give E[function(hours covered)] for a cell that starts in each step."""
        # A little above 0, so that a function which jumps there is seen after its jump.
        values = function(np.maximum(self._left, 1e-12))
        lasting = np.exp(-(self._left[..., 1:] + self._left[..., :-1]) / (2 * self._life))
        gains = np.diff(values) * lasting
        at_ends = values[..., :1] + np.cumsum(gains, axis=-1)
        return np.concatenate([at_ends - gains / 2, at_ends[..., -1:] * self._alive], axis=-1)

    def _solve_ode(self, source: Floats, decay: Floats) -> Floats:
        arrays = np.broadcast_arrays(source, decay, self._widths)
        rows = (array.reshape(-1, source.shape[-1]).copy() for array in arrays)
        return _solve_ode(*rows).reshape(source.shape)


@compiled
def _solve_ode(source: Floats, decay: Floats, widths: Floats) -> Floats:
    """Solve y' = source - decay y from y = 0 along each row, giving y's mean over each step."""
    means = np.empty_like(source)
    for row in range(source.shape[0]):
        value = 0.0
        for step in range(source.shape[1]):
            settled, time = (
                source[row, step] / decay[row, step],
                decay[row, step] * widths[row, step],
            )
            change = (value - settled) * math.expm1(-time)
            means[row, step] = settled - change / time
            value += change
    return means
