"""Finding the best of an objective's many minima, the same way every time."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares
from scipy.stats import qmc

from rainband.core.arrays import Floats
from rainband.fitting.recipes.tuning import Searching
from rainband.fitting.search.space import Space

Residuals = Callable[[Floats], Floats]


def search(
    residuals: Residuals,
    space: Space,
    mean_rate: float,
    starts: int,
    leans: bool,
    at_typical: bool,
    tick: Callable[[], None],
) -> Floats:
    """Descend briefly from the best of many spread-out points, then pursue the most promising.

    `tick` is called `descents(starts)` times.
    """

    def cost(vector: Floats) -> float:
        return float(np.sum(residuals(vector) ** 2))

    def descend_from_best(points: list[Floats], count: int, steps: int) -> list[Floats]:
        ends = []
        for point in sorted(points, key=cost)[:count]:
            ends.append(descend_in(space, residuals, point, leans, steps))
            tick()
        return ends

    def at(shares: Floats) -> list[Floats]:
        return [
            space.with_mean(space.low + (space.high - space.low) * u, mean_rate) for u in shares
        ]

    trials, compass = [], [c.spec.scale == "compass" for c in space.coordinates] or [False]
    if at_typical:
        # The middle of every typical range is the likeliest start, with any heading.
        headings = (
            np.arange(Searching.candidates_per_start)[:, None] / Searching.candidates_per_start
        )
        trials = descend_from_best(at(np.where(compass, headings, 0.5)), 1, Searching.trial_steps)
    others = starts - len(trials)
    candidates = (
        others
        * Searching.candidates_per_start
        * (2 if len(space.low) <= Searching.few_parameters else 1)
    )
    spread = qmc.Halton(len(compass), rng=0).random(candidates)
    if leans:
        # Far from typical in every parameter at once is an unlikely place for the best.
        spread = np.where(compass, spread, 0.2 + 0.6 * spread)
    trials += descend_from_best(at(spread), others, Searching.trial_steps)
    return min(
        descend_from_best(trials, descents(starts) - starts, Searching.final_steps), key=cost
    )


def descents(starts: int) -> int:
    """Count the descents of one search."""
    return starts + min(max(starts - 1, 1), Searching.finalists)


def descend_in(
    space: Space,
    residuals: Residuals,
    start: Floats,
    leans: bool,
    steps: int = Searching.final_steps,
) -> Floats:
    """Go downhill within a space, in steps that are in proportion to its typical ranges."""
    if not leans:
        return descend(residuals, start, space.lower, space.upper, steps)
    # The misfit is then in standard errors, of which a small part means nothing.
    scales = np.minimum(space.high - space.low, Searching.longest_scale)
    return descend(residuals, start, space.lower, space.upper, steps, scales, Searching.least_gain)


def descend(
    residuals: Residuals,
    start: Floats,
    lower: Floats,
    upper: Floats,
    steps: int = Searching.final_steps,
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
