"""Finding, for each observed day, simulated days on which the network had much the same rain.

Similarity is judged from the square roots of the totals: at every gauge, their mean and spread, and
on the days before and after. One of the 32 nearest days of the season is picked at random, the
nearer the likelier. After a day that ended in rain, one that begins with rain is preferred.
"""

import numpy as np

from rainband.core.arrays import Floats, Integers, ratio
from rainband.core.compiling import compiled

# What each of the days on either side counts for, against the day's totals at all the gauges.
# Their totals at each gauge tell which gauges can still be wet as the day ends.
_SIDE_MEAN_WEIGHT, _SIDE_GAUGE_WEIGHT = 0.125, 0.16
# The nearest days would otherwise be the smoothest, whose rain is long, light and widespread.
_SUMMARY_WEIGHT = 10
_DISTANCES_AT_ONCE = 2**23


def features(totals: Floats) -> Floats:
    """Describe each day by its totals, their mean and spread, and the days on either side.

    Square roots keep the wettest gauges from deciding alone. `totals` go by gauge and day.
    """
    roots, known = np.sqrt(totals), np.isfinite(totals).sum(axis=0).astype(np.float32)
    mean, square = (ratio(np.nansum(values, axis=0), known) for values in (roots, totals))
    spread = np.sqrt(np.maximum(square - mean**2, 0))
    summary = np.array([mean, spread]) * np.sqrt(_SUMMARY_WEIGHT * len(totals))
    sides = np.vstack([square * _SIDE_MEAN_WEIGHT * len(totals), totals * _SIDE_GAUGE_WEIGHT])
    sides = np.sqrt(np.pad(sides, ((0, 0), (1, 1)), constant_values=np.nan))
    return np.vstack([roots, summary, sides[:, :-2], sides[:, 2:]]).T.astype(np.float32)


def nearest(days: Floats, library: Floats, count: int) -> Integers:
    """Give each day's closest rows of a library, closest first. Unknown features are ignored."""
    terms = np.hstack([library, library**2])
    known = np.isfinite(days)
    factors = np.hstack([-2 * np.where(known, days, 0), known]).astype(np.float32)
    parts = np.array_split(factors, 1 + len(days) * len(library) // _DISTANCES_AT_ONCE)
    return np.vstack([_smallest(part @ terms.T, min(count, len(library))) for part in parts])


def draw_in_sequence(openings: Floats, closings: Floats, rng: np.random.Generator) -> Integers:
    """Draw one of each day's candidates, the earlier in its row the likelier.

    The arrays say how wet each candidate's first and last hours are. A day opens at the quantile
    at which the day before closed, which carries rain over and leaves each day's chances alone.
    """
    chances = 1 / np.arange(1, openings.shape[1] + 1)
    chances /= chances.sum()
    opening, closing = (np.lexsort((rng.random(e.shape), e)) for e in (openings, closings))
    bounds = chances[opening].cumsum(axis=1)[:, :-1]
    quantiles = np.take_along_axis(chances[closing].cumsum(axis=1), closing.argsort(), axis=1)
    quantiles -= chances * rng.random(quantiles.shape)
    chosen, quantile = np.empty(len(openings), np.intp), rng.random()
    for day, order in enumerate(opening):
        chosen[day] = order[bounds[day].searchsorted(quantile)]
        quantile = quantiles[day, chosen[day]]
    return chosen


@compiled
def _smallest(distances: Floats, count: int) -> Integers:
    chosen = np.zeros((len(distances), count), np.intp)
    for row in range(len(distances)):
        least = np.full(count, np.inf)
        for column, distance in enumerate(distances[row]):
            if distance < least[-1]:
                rank = count - 1
                while rank and distance < least[rank - 1]:
                    least[rank], chosen[row, rank] = least[rank - 1], chosen[row, rank - 1]
                    rank -= 1
                least[rank], chosen[row, rank] = distance, column
    return chosen
