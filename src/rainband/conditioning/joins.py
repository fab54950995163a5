"""Joining one day's analogue to the next's where the join shows least, and not at the day's end.

One day runs on, or the next begins early, by up to 7 hours. Each is then scaled to its totals
again, by a factor that passes gradually into the next day's.
"""

import numpy as np

from rainband.core.arrays import Floats, Integers, ratio
from rainband.core.durations import DAY, HOUR

MARGIN = 8
"""The hours of an analogue, before its day and after, that may be used."""

_HOURS = DAY // HOUR
_LEAST_KEPT = 0.1
_BLENDED_HOURS, _ROUNDS, _MOST_IN_A_ROUND = 4, 3, 5
_TRACE_MM = 0.01


def joined(analogues: Floats, days: Integers, totals: Floats) -> Floats:
    """Give the rain of some days, by gauge, day, hour and step, and keep each day's totals.

    `analogues` has the same axes, with `MARGIN` more hours at each end. Where two of the `days`
    follow each other, one analogue runs on past the end of its day until the other takes over.
    """
    rain, first = analogues.copy(), np.flatnonzero(np.diff(days) == 1)
    old, new = analogues[:, first, -2 * MARGIN :], analogues[:, first + 1, : 2 * MARGIN]
    hour = _best_hours(old.sum(axis=-1), new.sum(axis=-1), totals[:, first], totals[:, first + 1])
    night = np.where((np.arange(2 * MARGIN) < hour[:, None])[..., None], old, new)
    rain[:, first, -2 * MARGIN :] = rain[:, first + 1, : 2 * MARGIN] = night
    # A gauge that has lost nearly all its rain keeps its own analogue.
    lost = day_totals(rain) <= _LEAST_KEPT * totals
    rain[lost] = analogues[lost]
    for _ in range(_ROUNDS):
        rain[:, :, MARGIN:-MARGIN] *= _smooth_factors(day_totals(rain), totals, first)[..., None]
    return with_totals(rain, totals)[:, :, MARGIN:-MARGIN]


def day_totals(analogues: Floats) -> Floats:
    """Add up each day's own hours."""
    return np.asarray(analogues[:, :, MARGIN:-MARGIN].sum(axis=(2, 3), dtype=float))


def with_totals(analogues: Floats, totals: Floats) -> Floats:
    """Scale each analogue, margins and all, so that its own hours have a total."""
    factors = np.nan_to_num(ratio(totals, day_totals(analogues)))
    return np.asarray(analogues * factors[..., None, None])


def _smooth_factors(made: Floats, totals: Floats, first: Integers) -> Floats:
    """Give factors by gauge, day and hour that bring days nearer to their totals.

    One factor for each day would make the rain jump as the day ends. These pass gradually from
    that of each of the `first` days to that of the next.
    """
    own = np.clip((totals + _TRACE_MM) / (made + _TRACE_MM), 1 / _MOST_IN_A_ROUND, _MOST_IN_A_ROUND)
    ramp = np.maximum(1 - (np.arange(_HOURS) + 0.5) / _BLENDED_HOURS, 0) / 2
    factors = np.repeat(own[..., None], _HOURS, axis=-1)
    jumps = (own[:, first + 1] - own[:, first])[..., None]
    factors[:, first] += jumps * ramp[::-1]
    factors[:, first + 1] -= jumps * ramp
    return factors


def _best_hours(old: Floats, new: Floats, before: Floats, after: Floats) -> Integers:
    """Choose, for each night, how many of its hours the old analogue supplies.

    It is best where the two are most alike, and where the days' totals change least.
    """
    unlike = ((np.sqrt(old) - np.sqrt(new)) ** 2).sum(axis=0)
    jumps = unlike[:, :-1] + unlike[:, 1:]
    gain = np.cumsum(old - new, axis=-1)
    gain = (gain - gain[..., MARGIN - 1, None])[..., :-1]
    totals = np.where(np.arange(1, 2 * MARGIN) < MARGIN, before[..., None], after[..., None])
    changes = ((np.sqrt(np.maximum(totals + gain, 0)) - np.sqrt(totals)) ** 2).sum(axis=0)
    return np.asarray(1 + np.argmin(jumps + changes, axis=-1))
