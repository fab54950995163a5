"""Sharing a gauge's totals out among the steps that they cover.

Simulated days are not used here, since even a thousand years hold few that match several finer
gauges hour by hour.
"""

import numpy as np

from rainband.conditioning.distribution import Distribution, next_score, quantile
from rainband.conditioning.measurements import Totals
from rainband.core.arrays import Floats
from rainband.core.compiling import compiled

_TRIES = 32


@compiled
def share_in_proportion(depths: Floats, totals: Totals, pattern: Floats) -> None:
    """Replace the NaN in one gauge's depths, by scaling a pattern to what each total lacks."""
    for total in totals:
        shape = pattern[total.first : total.stop].astype(np.float64)
        _scale_into(depths[total.first : total.stop], total.depth, shape, 0.0)


@compiled
def share_at_random(
    depths: Floats,
    totals: Totals,
    table: Distribution,
    predicted: Floats,
    variance: Floats,
    scale: float,
    tip: float,
    scores: Floats,
    rng: np.random.Generator,
) -> None:
    """Do likewise, with the one of many draws that comes nearest to each total.

    Its normal `scores` are kept, and those of the next total carry on from them.
    """
    for total in totals:
        own = depths[total.first : total.stop]
        lacking, least = total.depth - np.nansum(own), np.inf
        best, tried, path = np.zeros(len(own)), np.zeros(len(own)), np.zeros(len(own))
        for _ in range(_TRIES if lacking > 0 and np.isnan(own).any() else 0):
            score, likeliest = scores[total.first - 1], -1
            for n in range(len(own)):
                step = total.first + n
                score = next_score(table, variance[step], score, rng.standard_normal())
                path[n], tried[n] = score, 0
                if np.isnan(own[n]):
                    tried[n] = scale * quantile(table, predicted[step], variance[step], score)
                    likeliest = n if likeliest < 0 or score > path[likeliest] else likeliest
            # Even if every draw is dry, the total must go somewhere.
            tried[likeliest] += 1e-6 * (tried.sum() == 0)
            miss = abs(np.log(tried.sum() / lacking))
            if miss < least:
                least, best[:], scores[total.first : total.stop] = miss, tried, path
        _scale_into(own, total.depth, best, tip)


@compiled
def _scale_into(depths: Floats, total: float, pattern: Floats, tip: float) -> None:
    """Give the unknown steps what a total lacks, and each that is wet at least a `tip`."""
    unknown = np.isnan(depths)
    shares = pattern[unknown] if pattern[unknown].any() else np.ones(unknown.sum())
    lacking = max(total - np.nansum(depths.astype(np.float64)), 0.0)
    if tip > 0:
        shares[np.argsort(-shares)[max(int(lacking / tip + 1e-3), 1) :]] = 0
    wet = shares > 0
    floor = min(tip, lacking / wet.sum())
    above = (np.maximum(shares - tip, 0) + 1e-3 * shares) * wet
    depths[unknown] = floor * wet + above * (max(lacking - floor * wet.sum(), 0.0) / above.sum())
