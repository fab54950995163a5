"""Rain that was logged a tip at a time."""

from dataclasses import replace

import numpy as np

from rainband.core.arrays import Floats, Integers
from rainband.core.durations import MINUTE, format_duration
from rainband.core.errors import counted
from rainband.core.notes import note
from rainband.records.raw_series import RawSeries
from rainband.records.regular.long_totals import split_long_totals, with_gaps
from rainband.records.regular.time_axis import SHORT_STEP, check_span

_FEWEST_ROWS_IN_A_DOWNLOAD = 20


def count_tips(raw: RawSeries, wanted: int | None) -> tuple[int, int, Floats]:
    """Give the first second, the step, and the depth in each step."""
    step, seconds = wanted or SHORT_STEP, raw.times.astype(np.int64)
    if wanted is None:
        note(f"Tips were counted in steps of {format_duration(step)}. For others, set step.")
    if raw.span is None:
        check_span(np.unique(seconds))
    ends = np.array(raw.span or (), dtype="datetime64[s]").astype(np.int64)
    # A span's end is not within it, but a tip's own time is.
    steps: Integers = np.concatenate([seconds, ends - np.arange(len(ends))]) // step
    check_span(np.array([steps.min(), steps.max()]) * step, strays=False)
    first, length = int(steps.min()), int(np.ptp(steps)) + 1
    depths = np.bincount(seconds // step - first, raw.depths, length).astype(np.float32)
    by_step = replace(raw, times=(seconds // step * step).astype("datetime64[s]"))
    start, depths = with_gaps(first * step, step, depths, split_long_totals(by_step, step)[1])
    return start, step, depths


def without_overlaps(raw: RawSeries) -> RawSeries:
    """Count once the tips that two downloads in one file share.

    Tips within a download may have the same stamp, so one ends only where its times turn back.
    """
    times, moment = np.unique(raw.times, return_inverse=True)
    repeats = len(moment) - len(times)
    if not repeats:
        return raw
    moves = np.sign(np.diff(moment, prepend=moment[0]))
    download = np.cumsum(moves == (-1 if moves.sum() >= 0 else 1))
    if 0 < download[-1] < len(moment) / _FEWEST_ROWS_IN_A_DOWNLOAD:
        pairs, pair = np.unique(download * len(times) + moment, return_inverse=True)
        depths = np.zeros(len(times))
        np.maximum.at(depths, pairs % len(times), np.bincount(pair, raw.depths))
        if merged := len(pairs) - len(times):
            note(f"Downloads overlap at {counted(merged, 'time')}. Those tips were counted once.")
        return replace(raw, times=times, depths=depths, durations=None)
    if repeats > len(times) / 100 and (times.astype(np.int64) % MINUTE).any():
        note(
            f"{counted(repeats, 'tip')} fell in the same second as another, and all were counted. "
            "If downloads overlap, give each as a file of its own."
        )
    return raw
