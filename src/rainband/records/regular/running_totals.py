"""The rain in a running total, which may waver, drop out or be reset."""

import numpy as np
import pandas as pd

from rainband.core.arrays import Flags, Floats, Integers, Times
from rainband.core.compiling import compiled
from rainband.core.durations import DAY, HOUR, MINUTE
from rainband.core.errors import InputError, counted
from rainband.core.notes import note
from rainband.records.raw_series import RawSeries
from rainband.records.regular.time_axis import usual_gap

# A running total that falls by less than both of these has only wavered.
_DIP_MM, _DIP_SHARE = 1.0, 0.02
# The packing of a weather model's files moves a total by an amount between these.
_LEAST_NOISE_MM, _NOISE_MM = 1e-4, 0.005
_FEWEST_VALUES, _VALUES_TO_GLANCE_AT = 12, 5000


def keeps_rising(times: Times, values: Floats, or_repeats: bool) -> bool:
    """Tell whether numbers are plainly a running total, perhaps one that starts again regularly.

    A count of tips rises at every row. Otherwise it `or_repeats`, whenever it is dry.
    """
    wet = np.flatnonzero(values[:-1] > _NOISE_MM)[:_VALUES_TO_GLANCE_AT]
    if len(wet) < _FEWEST_VALUES:
        return False
    steps = values[wet + 1] - values[wet]
    if or_repeats and np.mean(abs(steps) < _NOISE_MM) < 0.3 < np.mean(~(steps > -_NOISE_MM)):
        return False
    changes = _changes(times, values)
    rising, falling = (changes > 0).sum(), (changes < 0).sum()
    if not or_repeats:
        return bool(rising > 0.8 * len(changes))
    if 5 * falling < rising and len(changes) >= 0.6 * np.isfinite(values).sum():
        return True
    # Totals that were spread evenly over finer steps also fall on the hour, but seldom rise.
    return bool(rising > falling and _timetable(changes)[1].size)


def often_falls(times: Times, values: Floats) -> bool:
    """Tell whether numbers fall too often to be a running total."""
    changes = _changes(times, values)
    return len(changes) >= _FEWEST_VALUES and bool((changes < 0).mean() > 0.35)


def is_irregular(raw: RawSeries) -> bool:
    """Tell whether a total was logged at odd times, and not on a step."""
    gaps = np.diff(np.unique(raw.times)).astype(np.int64)
    step = usual_gap(raw.times)
    on_step = np.minimum(gaps % step, -gaps % step) <= 4
    return bool(step % MINUTE or on_step.mean() < 0.9 or (np.abs(gaps - step) <= 4).mean() < 0.5)


def rises(times: Times, totals: Floats, raw: RawSeries) -> Floats:
    """Give the rain up to each reading of a total, and note any resets."""
    restarts, whose = _restarts(times, totals), f"gauge {raw.gauge}" if raw.gauge else "the gauge"
    # A total may waver, or go back to nothing after each storm. Only a step's rain often ebbs.
    known = totals[np.isfinite(totals)]
    is_wet = (known[1:] > _NOISE_MM) & (known[:-1] > _NOISE_MM)
    ratios, falls = known[1:][is_wet] / known[:-1][is_wet], -np.diff(known)
    if len(ratios) >= _FEWEST_VALUES and np.mean(ratios < 0.8) > 0.25 and not restarts.any():
        raise InputError(
            f"The numbers of {whose} fall too often to be a running total. If each is one step's "
            "rain, set kind = 'totals'."
        )
    noise = np.clip(4 * falls[falls < _NOISE_MM].max(initial=0), _LEAST_NOISE_MM, _NOISE_MM)
    depths, resets = _unwind(totals, restarts, float(noise))
    if resets:
        note(f"The running total of {whose} was reset {counted(resets, 'time')}.")
    return depths


def known_in_order(times: Times, values: Floats) -> tuple[Times, Floats]:
    """Sort rows by time, without those that are missing."""
    order = np.argsort(times, kind="stable")
    order = order[np.isfinite(values[order])]
    return times[order], values[order]


def _changes(times: Times, values: Floats) -> "pd.Series[float]":
    """Give the change from each number above zero to the next, under the second of that."""
    times, values = known_in_order(times, values)
    changes = np.where(abs(np.diff(values)) < _NOISE_MM, 0, np.diff(values))
    return pd.Series(changes, times[1:].astype(np.int64))[values[:-1] > _NOISE_MM]


def _timetable(changes: "pd.Series[float]") -> tuple[int, Integers]:
    """Give the period of a total that starts again each hour or day, and the seconds when it fell.

    For any other, there are none.
    """
    falls, seconds = (changes < 0).astype(float), changes.index.to_numpy()
    for period in (HOUR, DAY):
        grouped = falls.groupby(seconds % period)
        shares = grouped.mean()[grouped.size() > 1]
        # Summer time gives a daily restart a second hour.
        usual = shares[shares > 0.2]
        kept = (falls > 0).to_numpy() & np.isin(seconds % period, usual.index)
        is_regular = len(usual) <= 1 + (period == DAY) and len(shares) > 2 * len(usual)
        if is_regular and usual.sum() > 0.7 and kept.sum() > 0.8 * falls.sum():
            return period, seconds[kept]
    return DAY, seconds[:0]


def _restarts(times: Times, totals: Floats) -> Flags:
    """Mark the first reading after each regular restart, at which a total need not fall."""
    period, falls = _timetable(_changes(times, totals))
    if not falls.size:
        return np.zeros(len(times), dtype=bool)
    seconds = times.astype(np.int64)
    after = np.searchsorted(falls, seconds)
    nearest = falls[np.clip([after - 1, after], 0, len(falls) - 1)]
    return np.asarray(((nearest - seconds) % period == 0).all(axis=0))


@compiled
def _unwind(totals: Floats, restarts: Flags, noise: float) -> tuple[Floats, int]:
    """Give the rain in each step up to a running total, and count the resets.

    A change within the `noise` is held over until there is more.
    """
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
        if abs(fall) <= noise:
            depths[last + 1 : step + 1] = 0
        elif fall <= 0 or is_dip:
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
