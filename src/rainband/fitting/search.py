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
# With so few, twice as many points cover the space well enough to find the deepest basin.
_FEW_PARAMETERS = 12
_TRIAL_STEPS = 12
_FINALISTS = 2
_FINAL_STEPS = 60
_LEAST_GAIN = 2e-3
_LONGEST_SCALE = 2.0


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
            ends.append(descend_in(space, residuals, point, steps))
            tick()
        return ends

    def at(shares: Floats) -> list[Floats]:
        return [
            space.with_mean(space.low + (space.high - space.low) * u, mean_rate) for u in shares
        ]

    trials, compass = [], [c.spec.scale == "compass" for c in space.coordinates] or [False]
    if space.leans_on_typical and space.typical_by_type:
        # The middle of every typical range is the likeliest start, with any heading.
        headings = np.arange(_CANDIDATES_PER_START)[:, None] / _CANDIDATES_PER_START
        trials = descend_from_best(at(np.where(compass, headings, 0.5)), 1, _TRIAL_STEPS)
    others = starts - len(trials)
    candidates = others * _CANDIDATES_PER_START * (2 if len(space.low) <= _FEW_PARAMETERS else 1)
    spread = qmc.Halton(len(compass), rng=0).random(candidates)
    if space.leans_on_typical:
        # Far from typical in every parameter at once is an unlikely place for the best.
        spread = np.where(compass, spread, 0.2 + 0.6 * spread)
    trials += descend_from_best(at(spread), others, _TRIAL_STEPS)
    return min(descend_from_best(trials, descents(starts) - starts, _FINAL_STEPS), key=cost)


def descents(starts: int) -> int:
    """Count the descents of one search."""
    return starts + min(max(starts - 1, 1), _FINALISTS)


def descend_in(
    space: Space, residuals: Residuals, start: Floats, steps: int = _FINAL_STEPS
) -> Floats:
    """Go downhill within a space, in steps that are in proportion to its typical ranges."""
    if not space.leans_on_typical:
        return descend(residuals, start, space.lower, space.upper, steps)
    # The misfit is then in standard errors, of which a small part means nothing.
    scales = np.minimum(space.high - space.low, _LONGEST_SCALE)
    return descend(residuals, start, space.lower, space.upper, steps, scales, _LEAST_GAIN)


def descend(
    residuals: Residuals,
    start: Floats,
    lower: Floats,
    upper: Floats,
    steps: int = _FINAL_STEPS,
    scales: Floats | None = None,
    least_gain: float = 1e-4,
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
    scale = 1.0 if scales is None else scales[free]
    found = least_squares(
        misfit, start[free], bounds=limits, x_scale=scale, max_nfev=steps, ftol=least_gain
    )
    return whole(found.x)
