"""Going downhill from one point.

Derivatives cost about ten times what residuals do. So each round of the descent works them out
once, and then takes several steps with them. The steps are those of Levenberg and Marquardt, with
two additions. A second solve follows the bend of a valley (Transtrum and Sethna, 2012). And the
curvature that large residuals add is learnt from one round to the next (Dennis et al., 1981).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from rainband.core.arrays import Floats
from rainband.fitting.recipes.tuning import Searching, Stepping
from rainband.fitting.search.misfit import Misfit, Slopes


def descend(
    misfit: Misfit, start: Floats, rounds: int = Searching.most_rounds, gain: float = 0
) -> Floats:
    """Go on until a round gains next to nothing, or under a share of the misfit."""
    space = misfit.space
    if not space.free.any():
        return start
    if not misfit.is_in_errors:
        # Such a misfit may be 0 along a whole valley, and has no natural size.
        return least_squares_within(
            misfit.residuals,
            start,
            space.lower,
            space.upper,
            Stepping.steps_a_round * rounds,
            lambda vector: misfit.linearised(vector)(vector),
        )
    descent = _Descent(misfit, start)
    for _ in range(rounds):
        if descent.go_round() < max(Searching.least_gain, gain * descent.cost):
            break
    return descent.vector


def least_squares_within(
    residuals: Callable[[Floats], Floats],
    start: Floats,
    lower: Floats,
    upper: Floats,
    steps: int = 60,
    slopes: Slopes | None = None,
    least_gain: float = 1e-4,
) -> Floats:
    """Minimise any residuals. Coordinates whose bounds are equal are held, and have no `slopes`."""
    if not (free := lower < upper).any():
        return start

    def whole(part: Floats) -> Floats:
        vector = start.copy()
        vector[free] = part
        return vector

    def of_part(function: Callable[[Floats], Floats]) -> Callable[..., Any]:
        return lambda part: function(whole(part))

    found = least_squares(
        of_part(residuals),
        start[free],
        of_part(slopes) if slopes else "2-point",
        bounds=(lower[free], upper[free]),
        x_scale=1.0,
        max_nfev=steps,
        ftol=least_gain,
    )
    return whole(found.x)


@dataclass(frozen=True)
class Solver:
    """Gives the step that undoes a change in the residuals, for a model of the misfit's curvature.

    Steps are in units of the space's `scales`, and leave out the coordinates that are held.
    """

    slopes: Floats
    inverse: Floats

    @classmethod
    def of(
        cls, slopes: Floats, curvature: Floats, movable: Floats, pull: Floats, radius: float
    ) -> "Solver":
        """Damp the `curvature` until a gradient of `pull` gives a step within the `radius`."""
        values, vectors = np.linalg.eigh(curvature * np.outer(movable, movable))
        values, vectors = np.maximum(np.abs(values), 1e-9), vectors * movable[:, None]
        along, damping = vectors.T @ pull, 0.0
        # Newton's method, which is smooth in its inputs where a search by trials would jump.
        for _ in range(_DAMPING_TRIALS):
            step = along / (values + damping)
            if (length := np.linalg.norm(step)) > radius:
                damping += (length / radius - 1) * length**2 / (step @ (step / (values + damping)))
        return cls(slopes, (vectors / (values + damping)) @ vectors.T)

    def step(self, residuals: Floats) -> Floats:
        """Give the step against some residuals, which may have axes before their own."""
        return np.asarray(-residuals @ self.slopes @ self.inverse)


_DAMPING_TRIALS = 8


class _Descent:
    def __init__(self, misfit: Misfit, start: Floats) -> None:
        self._misfit, self._space = misfit, misfit.space
        self.vector, self._residuals = start, misfit.residuals(start)
        self._radius, self._extra = Stepping.first_radius, np.zeros((len(self._space.scales),) * 2)
        self._last_round: tuple[Floats, Floats] | None = None

    @property
    def cost(self) -> float:
        return float(self._residuals @ self._residuals)

    def go_round(self) -> float:
        """Work out the derivatives, step for as long as they serve, and give the gain."""
        slopes_at, before, taken = self._misfit.linearised(self.vector), self.cost, 0
        slopes = slopes_at(self.vector) * self._space.scales
        self._learn_curvature(slopes)
        for _ in range(Stepping.tries_a_round):
            is_better, length = self._try_step(slopes, is_fresh=not taken)
            if is_better:
                taken += 1
                if taken == Stepping.steps_a_round or length < Stepping.short_step:
                    break
                slopes = slopes_at(self.vector) * self._space.scales
            elif taken or length < Stepping.shortest_step:
                break
        return before - self.cost

    def _learn_curvature(self, slopes: Floats) -> None:
        """Update the residuals' own part of the curvature, by a secant of rank one."""
        last, self._last_round = self._last_round, (self.vector, slopes)
        if last is None:
            return
        step = self._space.steps_between(last[0], self.vector)
        if np.abs(step).max() > Stepping.longest_secant:
            self._extra *= 0
            return
        missed = (slopes - last[1]).T @ self._residuals - self._extra @ step
        along = missed @ step
        if abs(along) > Stepping.least_cosine * np.linalg.norm(missed) * np.linalg.norm(step):
            self._extra += np.outer(missed, missed) / along

    def _try_step(self, slopes: Floats, is_fresh: bool) -> tuple[bool, float]:
        """Take a step if it gains anything. Give whether it did, and its length."""
        space, residuals = self._space, self._residuals
        pull, curvature = slopes.T @ residuals, slopes.T @ slopes + self._extra
        solver = Solver.of(slopes, curvature, space.movable(self.vector, -pull), pull, self._radius)
        vector = space.moved(self.vector, solver.step(residuals))
        step = space.steps_between(self.vector, vector)
        expected, found = -(2 * pull + curvature @ step) @ step, self._misfit.residuals(vector)
        if self.cost - found @ found < Stepping.good_share * expected:
            bent = space.moved(vector, solver.step(found - residuals - slopes @ step))
            if (again := self._misfit.residuals(bent)) @ again < found @ found:
                vector, found = bent, again
        gain, length = self.cost - found @ found, float(np.linalg.norm(step))
        if gain > Stepping.good_share * expected > 0:
            self._radius = max(self._radius, 2 * length)
        elif is_fresh and not gain > Stepping.poor_share * abs(expected):
            self._radius = length / 3
        if gain > 0:
            self.vector, self._residuals = vector, found
        return bool(gain > 0), length
