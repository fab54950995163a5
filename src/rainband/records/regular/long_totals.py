"""Totals over several steps, which do not say how much rain fell in any one."""

from dataclasses import replace

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.durations import DAY
from rainband.core.errors import counted
from rainband.core.notes import note
from rainband.records.raw_series import RawSeries
from rainband.records.regular.time_axis import check_span


def split_long_totals(raw: RawSeries, step: int) -> tuple[RawSeries, Floats]:
    """Blank the totals over more than one `step`, and give the seconds that each covers.

    Those are rows of a first second and a last, in terms of the stamps of the steps covered.
    """
    if raw.durations is None or not (is_long := raw.durations >= 1.5 * step).any():
        return raw, np.empty((0, 2))
    stamps, reach = raw.times[is_long].astype(np.int64), raw.durations[is_long] - step
    first = stamps - reach if raw.stamps == "end" else stamps
    if (totals := raw.depths[is_long & np.isfinite(raw.depths)]).size:
        note(
            f"Left out {counted(totals.size, 'total')} ({totals.sum():.1f} mm) over several "
            f"{'days' if step == DAY else 'steps'}{f' at gauge {raw.gauge}' if raw.gauge else ''}. "
            "The steps that such totals cover count as missing."
        )
    blanked = replace(raw, depths=np.where(is_long, np.nan, raw.depths))
    return blanked, np.column_stack([first, first + reach])


def with_gaps(start: int, step: int, depths: Floats, covered: Floats) -> tuple[int, Floats]:
    """Make the `covered` steps missing. Give the new start too, as they may reach past the ends."""
    if not covered.size:
        return start, depths
    check_span(np.array([covered.min(), covered.max()], np.int64), strays=False)
    places = np.rint((covered - start) / step).astype(np.int64)
    before, after = max(-int(places.min()), 0), max(int(places.max()) + 1 - len(depths), 0)
    depths = np.pad(depths, (before, after), constant_values=np.nan)
    for first, last in places + before:
        depths[first : last + 1] = np.nan
    return start - before * step, depths
