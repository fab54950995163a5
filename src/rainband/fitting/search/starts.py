"""Finding the best of a misfit's many minima, the same way every time."""

from collections.abc import Callable

import numpy as np
from scipy.stats import qmc

from rainband.core.arrays import Floats
from rainband.fitting.recipes.tuning import Searching
from rainband.fitting.search.descent import descend
from rainband.fitting.search.misfit import Misfit
from rainband.fitting.terms.term import Problem


def search(
    misfit: Misfit, problem: Problem, mean_rate: float, gain: float, tick: Callable[[], None]
) -> Floats:
    """Descend briefly from the best of many spread-out points, then pursue the most promising.

    The pursuit stops at a `gain` as in `descend`. `tick` is called `descents(starts)` times.
    """
    space, starts = misfit.space, problem.settings.starts

    def best_of(shares: Floats, count: int) -> list[Floats]:
        points = (space.low + (space.high - space.low) * share for share in shares)
        return sorted((space.with_mean(p, mean_rate) for p in points), key=misfit.cost)[:count]

    def descend_from(points: list[Floats], rounds: int) -> list[Floats]:
        ends = []
        for point in points:
            ends.append(descend(misfit, point, rounds, gain))
            tick()
        return ends

    points, compass = [], [c.spec.scale == "compass" for c in space.coordinates] or [False]
    if misfit.is_in_errors and problem.starts_at_typical:
        count = Searching.candidates_per_start if any(compass) else 1
        points = best_of(np.where(compass, np.arange(count)[:, None] / count, 0.5), 1)
    others = starts - len(points)
    per_start = Searching.candidates_per_start * (1 + (len(space.low) <= Searching.few_parameters))
    spread = qmc.Halton(len(compass), rng=0).random(others * per_start)
    if misfit.is_in_errors:
        likely = 0.5 + Searching.likely_part_of_ranges * (spread - 0.5)
        spread = np.where(compass, spread, likely)
    points += best_of(spread, others)
    if starts > 1:
        trials = sorted(descend_from(points, Searching.trial_rounds), key=misfit.cost)
        points = trials[: descents(starts) - starts]
    best = min(descend_from(points, Searching.most_rounds), key=misfit.cost)
    # Storms that prefer no heading give no slope towards the right one, which may be behind them.
    at_floor = (space.coordinates[index].name for index in np.flatnonzero(best <= space.lower))
    if any(compass) and "concentration" in at_floor:
        turned = np.clip(best + np.pi * np.array(compass), space.lower, space.upper)
        return min(best, descend(misfit, turned, gain=gain), key=misfit.cost)
    return best


def descents(starts: int) -> int:
    """Count the descents of one search."""
    return starts + min(starts - 1, Searching.finalists)
