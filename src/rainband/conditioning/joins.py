"""Joining one day's analogue to the next's where the join shows least, and not at the day's end."""

import numpy as np

from rainband.core.arrays import Floats, Integers, ratio
from rainband.core.durations import DAY, HOUR

MARGIN = 8
"""The hours of an analogue, before its day and after, that may be used."""

_HOURS = DAY // HOUR
_LEAST_KEPT = 0.1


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
    return with_totals(rain, totals)[:, :, MARGIN:-MARGIN]


def day_totals(analogues: Floats) -> Floats:
    """Add up each day's own hours."""
    return np.asarray(analogues[:, :, MARGIN:-MARGIN].sum(axis=(2, 3), dtype=float))


def with_totals(analogues: Floats, totals: Floats) -> Floats:
    """Scale each analogue, margins and all, so that its own hours have a total."""
    factors = np.nan_to_num(ratio(totals, day_totals(analogues)))
    return np.asarray(analogues * factors[..., None, None])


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
