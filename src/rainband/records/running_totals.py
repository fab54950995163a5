"""The rain in a running total, which may waver, drop out or be reset."""

from dataclasses import replace

import numpy as np

from rainband.core.arrays import Floats, compiled
from rainband.core.durations import MINUTE
from rainband.core.errors import counted
from rainband.core.notes import note
from rainband.records.axis import usual_gap
from rainband.records.readings import Readings

# A running total that falls by less than both of these has only wavered.
_DIP_MM, _DIP_SHARE = 1.0, 0.02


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
        depths=np.append(0, rises(readings.depths[order], readings)[1:]),
    )


def rises(totals: Floats, readings: Readings) -> Floats:
    """Give the rain up to each reading of a total, and note any resets."""
    depths, resets = _unwind(totals)
    if resets:
        whose = f"gauge {readings.gauge}" if readings.gauge else "the gauge"
        note(f"The running total of {whose} was reset {counted(resets, 'time')}.")
    return depths


@compiled
def _unwind(totals: Floats) -> tuple[Floats, int]:
    """Give the rain in each step up to a running total, and count the resets."""
    depths = np.full(len(totals), np.nan, np.float32)
    level, last, resets = np.nan, -1, 0
    for step, total in enumerate(totals):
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
