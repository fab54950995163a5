"""Finding the best of an objective's many minima, the same way every time."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares
from scipy.stats import qmc

from rainband.core.arrays import Floats
from rainband.fitting.space import Space

Residuals = Callable[[Floats], Floats]

_CANDIDATES_PER_START = 8
_TRIAL_STEPS = 12
_FINALISTS = 2
_FINAL_STEPS = 60


def search(
    residuals: Residuals, space: Space, mean_rate: float, starts: int, tick: Callable[[], None]
) -> Floats:
    """Descend briefly from the best of many spread-out points, then pursue the most promising.

    `tick` is called `descents(starts)` times.
    """

    def cost(vector: Floats) -> float:
        return float(np.sum(residuals(vector) ** 2))

    def descend_from_best(points: list[Floats], count: int, steps: int) -> list[Floats]:
        ends = []
        for point in sorted(points, key=cost)[:count]:
            ends.append(descend(residuals, point, space.lower, space.upper, steps))
            tick()
        return ends

    spread = qmc.Halton(max(len(space.low), 1), rng=0).random(starts * _CANDIDATES_PER_START)
    points = [space.with_mean(space.low + (space.high - space.low) * u, mean_rate) for u in spread]
    trials = descend_from_best(points, starts, _TRIAL_STEPS)
    return min(descend_from_best(trials, _FINALISTS, _FINAL_STEPS), key=cost)


def descents(starts: int) -> int:
    """Count the descents of one search."""
    return starts + min(starts, _FINALISTS)


def descend(
    residuals: Residuals, start: Floats, lower: Floats, upper: Floats, steps: int = _FINAL_STEPS
) -> Floats:
    """Go downhill from one point. Coordinates whose bounds are equal are held."""
    free = lower < upper
    if not free.any():
        return start

    def whole(part: Floats) -> Floats:
        vector = start.copy()
        vector[free] = part
        return vector

    def misfit(part: Floats) -> NDArray[np.float64]:
        return np.asarray(residuals(whole(part)), dtype=np.float64)

    limits = lower[free], upper[free]
    return whole(least_squares(misfit, start[free], bounds=limits, max_nfev=steps, ftol=1e-4).x)
