"""Breakpoint records: rain at a steady intensity between irregular times, as read off a chart."""

from dataclasses import replace

import numpy as np

from rainband.core.arrays import Floats, Times
from rainband.core.durations import DAY, HOUR, format_duration
from rainband.core.errors import InputError
from rainband.core.notes import note
from rainband.records.raw_series import RawSeries
from rainband.records.regular.long_totals import note_long_totals
from rainband.records.regular.running_totals import is_irregular, known_in_order, rises
from rainband.records.regular.time_axis import SHORT_STEP, check_span, usual_gap

_MOST_TIPS_AT_ONCE = 10
_LONG_FOR_STEADY_RAIN = 6 * HOUR


def as_logged(raw: RawSeries) -> RawSeries:
    """Turn a running total or intensities at irregular times into tips or breakpoints."""
    if raw.step is None and raw.kind == "cumulative" and is_irregular(raw):
        return _from_running_total(raw)
    if raw.step is None and raw.kind == "totals" and raw.rates_over and _lists_changes(raw):
        return _from_intensities(raw, raw.rates_over)
    return raw


def spread(raw: RawSeries, wanted: int | None) -> tuple[int, int, Floats]:
    """Share each depth evenly over its duration. Give the first second, the step and the depths."""
    assert raw.durations is not None
    step = wanted or SHORT_STEP
    note(
        "Rain was taken to fall evenly between breakpoints, and was totalled in steps of "
        f"{format_duration(step)}.{'' if wanted else ' For others, set step.'}"
    )
    starts = raw.times.astype(np.int64)
    ends = starts + raw.durations.astype(np.int64)
    check_span(np.unique(starts))
    check_span(np.array([starts[0], ends[-1]]), strays=False)
    is_long = (raw.durations > DAY) & (raw.depths > 0)
    note_long_totals(raw.depths[is_long], "days", raw.gauge)

    first = int(starts[0]) // step * step
    edges = np.arange(first, max(ends[-1], first + 1) + step, step)
    so_far = np.append(0, np.nancumsum(raw.depths, dtype=float))
    knots = np.column_stack([starts, ends]).ravel()
    at_edges = np.interp(edges[1:], knots, np.repeat(so_far, 2)[1:-1])
    depths = np.diff(at_edges, prepend=0).clip(0).astype(np.float32)
    unknown = is_long | np.isnan(raw.depths)
    for start, end in zip(starts[unknown] - first, ends[unknown] - first, strict=True):
        depths[start // step : -(-end // step)] = np.nan
    return first, step, depths


def _from_running_total(raw: RawSeries) -> RawSeries:
    """Tell a log of tips, which rises by one tip after a pause, from breakpoints."""
    times, totals = known_in_order(raw.times, raw.depths)
    if len(times) < 2:
        raise InputError("Its running total has fewer than two readings, so it gives no rain.")
    changes, gaps = np.diff(totals), _gaps(times)
    # A total that starts again from nothing with each storm is no logger's count.
    restarts = totals[1:][changes < 0]
    if restarts.size > 0.05 * changes.size and not restarts.any() and np.mean(changes == 0) < 0.2:
        return _between(raw, times, changes.clip(0))
    depths = rises(times, totals, raw)[1:].astype(float)
    tip = np.min(depths, where=depths > 0, initial=np.inf)
    after_pauses = depths[(depths > 0) & (gaps > SHORT_STEP)]
    if after_pauses.size and np.mean(after_pauses < 1.5 * tip) < 0.5:
        return _between(raw, times, depths)
    is_long = (gaps > DAY) & (depths > _MOST_TIPS_AT_ONCE * tip)
    durations = np.append(np.nan, np.where(is_long, gaps, np.nan))
    depths = np.append(0, depths)
    return replace(raw, times=times, depths=depths, kind="tips", stamps="end", durations=durations)


def _lists_changes(raw: RawSeries) -> bool:
    """Tell whether a dry spell takes one row or two, however long it lasts."""
    times, rates = known_in_order(raw.times, raw.depths)
    is_dry, gaps = rates == 0, _gaps(times)
    if len(times) < 3 or not is_dry.any() or (is_dry[1:] & is_dry[:-1]).sum() > 0.6 * is_dry.sum():
        return False
    # Long gaps between wet rows are dry or missing steps, and not steady rain.
    in_rain = gaps[~is_dry[1:] & ~is_dry[:-1]]
    is_on_a_step = np.gcd.reduce(gaps.astype(np.int64)) >= SHORT_STEP
    if 4 * in_rain.sum() > gaps.sum() and (is_on_a_step or in_rain.max() > _LONG_FOR_STEADY_RAIN):
        return False
    return bool(2 * len(times) * usual_gap(times) < gaps.sum()) or is_irregular(raw)


def _from_intensities(raw: RawSeries, rates_over: int) -> RawSeries:
    """Let each intensity last until the next row, or since the last if stamps mark ends."""
    order = np.argsort(raw.times, kind="stable")
    times, rates = raw.times[order], raw.depths[order] / rates_over
    gaps = _gaps(times)
    lasting = {"start": rates[:-1], "end": rates[1:]}
    other = "start" if raw.stamps == "end" else "end"
    wet, otherwise = (gaps[lasting[side] > 0] for side in (raw.stamps, other))
    if wet.sum() > 2 * otherwise.sum() and wet.max() > _LONG_FOR_STEADY_RAIN:
        raise InputError(
            f"Its rows are breakpoints, but if each marks the {raw.stamps} of its intensity, rain "
            f"falls steadily for up to {wet.max() / HOUR:.0f} hours between storms. If each marks "
            f"the {other}, set stamps = '{other}'."
        )
    return _between(raw, times, lasting[raw.stamps] * gaps)


def _between(raw: RawSeries, times: Times, depths: Floats) -> RawSeries:
    return replace(raw, times=times[:-1], depths=depths, kind="breakpoints", durations=_gaps(times))


def _gaps(times: Times) -> Floats:
    return np.diff(times).astype(float)
