"""Totals over several steps, which do not say how much rain fell in any one."""

from dataclasses import replace

import numpy as np

from rainband.core.arrays import Floats, Integers
from rainband.core.durations import DAY, MINUTE
from rainband.core.errors import InputError, counted
from rainband.core.notes import note
from rainband.records.raw_series import RawSeries
from rainband.records.regular.time_axis import LONGEST_YEARS, check_span

# A gauge that is read a few hours late has not begun another day.
_SPARE_STEPS = 0.25


def at_stated_step(raw: RawSeries) -> RawSeries:
    """Take the step from the durations, if every total has the same and the stamps suit it."""
    if raw.durations is None or raw.step or not (known := np.isfinite(raw.depths)).any():
        return raw
    step = raw.durations[known][0]
    if not (raw.durations[known] == step).all() or step < MINUTE or step % MINUTE or DAY % step:
        return raw
    seconds = raw.times.astype(np.int64)
    on_step = (seconds - seconds[known][0]) % int(step) == 0
    if not on_step[known].all():
        return raw
    times, depths, durations = raw.times[on_step], raw.depths[on_step], raw.durations[on_step]
    return replace(raw, times=times, depths=depths, durations=durations, step=int(step))


def split_long_totals(raw: RawSeries, step: int) -> tuple[RawSeries, Floats]:
    """Blank the totals over more than one `step`, and list them.

    Each row has the stamps of the first step covered and the last, in seconds, and the depth.
    """
    if raw.durations is None or not (is_long := raw.durations >= 1.5 * step).any():
        return raw, np.empty((0, 3))
    if (longest := np.nanmax(raw.durations) / DAY) > 365 * LONGEST_YEARS:
        raise InputError(f"One of its totals is said to cover {longest:g} days. Mend that row.")
    reach = (np.ceil(raw.durations[is_long] / step - _SPARE_STEPS) - 1) * step
    stamps = raw.times[is_long].astype(np.int64)
    first = stamps - reach if raw.stamps == "end" else stamps
    in_days = raw.durations[is_long].min() > DAY
    note_long_totals(raw.depths[is_long], "days" if in_days else "steps", raw.gauge, kept=True)
    blanked = replace(raw, depths=np.where(is_long, np.nan, raw.depths))
    return blanked, np.column_stack([first, first + reach, raw.depths[is_long]])


def note_long_totals(depths: Floats, steps: str, gauge: str | None, kept: bool = False) -> None:
    """Say that totals over several `steps`, such as days, were left out, or `kept` to one side."""
    if (totals := depths[np.isfinite(depths)]).size:
        note(
            f"Left out {counted(totals.size, 'total')} ({totals.sum():.1f} mm) over several "
            f"{steps}{f' at gauge {gauge}' if gauge else ''}. "
            "The steps that such totals cover count as missing"
            f"{', except to fill, which shares the totals out' if kept else ''}."
        )


def with_gaps(start: int, step: int, depths: Floats, covered: Floats) -> tuple[int, Floats]:
    """Make the `covered` steps missing. Give the new start too, as they may reach past the ends."""
    if not covered.size:
        return start, depths
    stamps = covered[:, :2]
    check_span(np.array([stamps.min(), stamps.max()], np.int64), strays=False)
    places = np.rint((stamps - start) / step).astype(np.int64)
    before, after = max(-int(places.min()), 0), max(int(places.max()) + 1 - len(depths), 0)
    depths = np.pad(depths, (before, after), constant_values=np.nan)
    for first, last in places + before:
        depths[first : last + 1] = np.nan
    return start - before * step, depths


def rowless_steps(start: int, step: int, length: int, rows: Integers, covered: Floats) -> int:
    """Count the steps that are neither among the positions of the `rows`, nor `covered`."""
    if not covered.size:
        return length - len(rows)
    has_no_row = np.ones(length)
    has_no_row[rows] = 0
    return int(np.nansum(with_gaps(start, step, has_no_row, covered)[1]))
