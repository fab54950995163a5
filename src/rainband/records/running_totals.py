"""The rain in a running total, which may waver, drop out or be reset."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rainband.core.arrays import Flags, Floats, Times, compiled
from rainband.core.durations import DAY, MINUTE
from rainband.core.errors import counted
from rainband.core.notes import note
from rainband.records.axis import usual_gap
from rainband.records.readings import Readings

# A running total that falls by less than both of these has only wavered.
_DIP_MM, _DIP_SHARE = 1.0, 0.02
_FEWEST_VALUES, _VALUES_TO_GLANCE_AT = 12, 5000


def keeps_rising(times: Times, values: Floats, or_repeats: bool) -> bool:
    """Tell whether numbers are plainly a running total, perhaps one that starts again each day.

    A count of tips rises at every row. Otherwise it `or_repeats`, whenever it is dry.
    """
    wet = np.flatnonzero(values[:-1] > 0)[:_VALUES_TO_GLANCE_AT]
    if len(wet) < _FEWEST_VALUES or (or_repeats and np.mean(values[wet] == values[wet + 1]) < 0.3):
        return False
    changes = _changes(times, values)
    rising, falling = (changes > 0).sum(), (changes < 0).sum()
    if not or_repeats:
        return bool(rising > 0.8 * len(changes))
    if 5 * falling < rising and len(changes) >= 0.6 * np.isfinite(values).sum():
        return True
    shares = _falls_by_time_of_day(changes)
    # Summer time gives the restart a second hour.
    at_restarts = (changes[changes.index.isin(shares.nlargest(2).index)] < 0).sum()
    return bool(shares.max() > 0.4 > 20 * shares.median() and rising > at_restarts > 0.8 * falling)


def often_falls(times: Times, values: Floats) -> bool:
    """Tell whether numbers fall too often to be a running total."""
    changes = _changes(times, values)
    return len(changes) >= _FEWEST_VALUES and bool((changes < 0).mean() > 0.35)


def is_irregular(readings: Readings) -> bool:
    """Tell whether a total was logged at odd times, and not on a step."""
    gaps = np.diff(np.unique(readings.times)).astype(np.int64)
    step = usual_gap(readings.times)
    on_step = np.minimum(gaps % step, -gaps % step) <= 4
    return bool(step % MINUTE or on_step.mean() < 0.9 or (np.abs(gaps - step) <= 4).mean() < 0.5)


def as_tips(readings: Readings) -> Readings:
    """Take each rise of a total that was logged at odd times as falling at that time."""
    order = np.argsort(readings.times, kind="stable")
    order = order[np.isfinite(readings.depths[order])]
    return replace(
        readings,
        times=readings.times[order],
        depths=np.append(0, rises(readings.times[order], readings.depths[order], readings)[1:]),
    )


def rises(times: Times, totals: Floats, readings: Readings) -> Floats:
    """Give the rain up to each reading of a total, and note any resets."""
    depths, resets = _unwind(totals, _daily_restarts(times, totals))
    if resets:
        whose = f"gauge {readings.gauge}" if readings.gauge else "the gauge"
        note(f"The running total of {whose} was reset {counted(resets, 'time')}.")
    return depths


def _changes(times: Times, values: Floats) -> "pd.Series[float]":
    """Give the change from each number above zero to the next, under the second of its day."""
    order = np.argsort(times, kind="stable")
    order = order[np.isfinite(values[order])]
    changes = pd.Series(np.diff(values[order]), times[order][1:].astype(np.int64) % DAY)
    return changes[values[order][:-1] > 0]


def _falls_by_time_of_day(changes: "pd.Series[float]") -> "pd.Series[float]":
    falls = (changes < 0).astype(float).groupby(level=0)
    return falls.mean()[falls.size() >= _FEWEST_VALUES // 2]


def _daily_restarts(times: Times, totals: Floats) -> Flags:
    """Mark each day's first reading, if the total starts again daily. It need not fall then."""
    shares = _falls_by_time_of_day(_changes(times, totals))
    if not (shares.max() > 0.7 and (shares > 0.2).sum() == 1):
        return np.zeros(len(times), dtype=bool)
    return np.asarray(times.astype(np.int64) % DAY == shares.idxmax())


@compiled
def _unwind(totals: Floats, restarts: Flags) -> tuple[Floats, int]:
    """Give the rain in each step up to a running total, and count the resets."""
    depths = np.full(len(totals), np.nan, np.float32)
    level, last, resets = np.nan, -1, 0
    for step, total in enumerate(totals):
        if restarts[step]:
            level, last = 0.0, step - 1
        following = totals[step + 1] if step + 1 < len(totals) else np.nan
        fall = level - total
        is_dip = fall <= max(_DIP_MM, _DIP_SHARE * level) and total > level / 2
        # A reading that drops out and comes straight back is no reset.
        if np.isnan(total) or (
            fall > 0 and not is_dip and level > 5 * _DIP_MM and 0 <= following - level < level / 10
        ):
            continue
        if fall <= 0 or is_dip:
            if step == last + 1 or fall >= 0:
                depths[last + 1 : step + 1] = max(-fall, 0.0)
            level = max(level, total)
        else:
            # After a fall to near nothing, what shows is new rain. Any other fall is a mystery.
            if step == last + 1 and total <= level / 2:
                depths[step] = total
            level, resets = total, resets + (last >= 0)
        last = step
    return depths, resets
