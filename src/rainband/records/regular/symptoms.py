"""What the rows of a record show it to be, so that a setting is offered only where it is safe."""

import numpy as np
import pandas as pd

from rainband.core.arrays import Flags, Floats, Integers, Times
from rainband.core.durations import DAY, HOUR, format_duration
from rainband.core.errors import InputError, counted
from rainband.core.notes import note
from rainband.records.raw_series import RawSeries
from rainband.records.regular.running_totals import known_in_order
from rainband.records.regular.time_axis import usual_gap

_FEWEST_TO_TELL, _FEWEST_WET, _MANY = 5, 12, 30


def advice_on_irregular(raw: RawSeries) -> str:
    """Say what to do about stamps that follow no step."""
    if cause := _overlapping(raw):
        return cause
    if raw.rates_over:
        return "Put every row on one step. If they are breakpoints, end each storm with a 0."
    if _are_single_tips(raw.depths) and np.mean(raw.depths > 0) > 0.5:
        return "If each row is a tip of the bucket, set kind = 'tips'. If not, put all on one step."
    return "Put every row on one step."


def check_dry_steps(name: str, times: Times, values: Floats, kind: str | None, plain: str) -> None:
    """Refuse a record that leaves out its dry steps, which the `plain` kind takes as missing."""
    is_wet, is_dry = values > 0, (values == 0) & ~np.signbit(values)
    wet, dry = np.count_nonzero(is_wet), np.count_nonzero(is_dry)
    if kind is None and (step := _step_only_in_rain(times, is_wet, is_dry)):
        raise InputError(
            f"{name} has a row every {format_duration(step)} in rain, but fewer when it is dry. "
            f"If the steps with no row were dry, set kind = 'wet_steps' and step = "
            f"'{format_duration(step)}'. If they are missing, set kind to '{plain}'."
        )
    if wet < _FEWEST_WET or dry >= wet:
        return
    has_none = dry <= 2  # A row of 0 may mark each end.
    if has_none and kind is None and 2 * len(times) * usual_gap(times) < np.ptp(times).astype(int):
        may_be_tips = plain == "totals" and np.median(sizes := values[is_wet]) == sizes.min()
        tips = ", to 'tips' if each row is a tip of the bucket," if may_be_tips else ","
        raise InputError(
            f"{name} has no dry step, and no row for most steps. Set kind to 'wet_steps' if those "
            f"were dry{tips} or to '{plain}' if they are missing."
        )
    known = times[np.isfinite(values)]
    is_blank = np.isnan(values) & (times > known.min()) & (times < known.max())
    after_wet, after_dry = (int((is_wet[:-1] & own[1:]).sum()) for own in (is_blank, is_dry))
    # An outage seldom begins as the rain stops. A coarse gauge has no two wet rows together.
    ends_in_blanks = after_wet > max(after_dry, _FEWEST_WET) and (is_wet[1:] & is_wet[:-1]).any()
    has_many = has_none and wet >= 2 * _FEWEST_WET and 3 * np.count_nonzero(is_blank) > wet
    if has_many or ends_in_blanks:
        advice = (
            f"has {'no dry step' if has_none else 'few dry steps'}, and many blanks. If those were "
            "dry, set dry to what marks them, as in ['', '-']."
        )
        # With a row for nearly every step, wet steps would leave no dry ones either.
        if kind is None or len(times) * usual_gap(times) > 0.9 * np.ptp(times).astype(int):
            raise InputError(f"{name} {advice} If they are missing, set kind to '{plain}'.")
        note(f"A gauge {advice} Until then they count as missing.")


def _step_only_in_rain(times: Times, is_wet: Flags, is_dry: Flags) -> int | None:
    """Give the step of a gauge that reports at that step in rain, and less often otherwise."""
    gaps = np.abs(np.diff(times.astype(np.int64)))
    in_rain, between = (gaps[own[1:] & own[:-1]] for own in (is_wet, is_dry))
    if len(in_rain) < _FEWEST_TO_TELL or len(between) < _FEWEST_WET:
        return None
    step = int(np.quantile(in_rain, 0.4, method="lower"))
    is_kept = step and not step % 60 and np.mean(gaps % step == 0) > 0.95
    return step if is_kept and np.mean(between > step) > 0.9 else None


def check_tips(raw: RawSeries, step: int) -> None:
    """Refuse rows that were called tips, if counting them in steps would give the wrong rain."""
    if raw.rates_over:
        raise InputError("Its rows are intensities, not tips. Leave kind out.")
    if cause := _overlapping(raw):
        raise InputError(f"Its rows are not tips. {cause}")
    gaps = np.diff(np.unique(raw.times)).astype(np.int64)
    is_even = len(gaps) >= _MANY and np.mean(gaps == np.median(gaps)) > 0.9
    if is_even and raw.depths.min() == raw.depths.max() > 0:
        raise InputError(
            f"Its rows are not tips: they come every {format_duration(int(np.median(gaps)))}, like "
            "steps. Leave kind out, and set column to the one that holds the rain."
        )
    if _are_single_tips(raw.depths) or not (raw.depths > 0).any():
        return
    if len(gaps) >= _FEWEST_TO_TELL and (own := int(np.gcd.reduce(gaps))) > step:
        raise InputError(
            f"Its rows are not tips: they differ in size, and are stamped every "
            f"{format_duration(own)}, like totals. Leave kind out."
        )
    note(
        "The tips differ in size. Each row was taken as rain that fell at that instant, which is "
        "wrong for intensities, running totals and totals over long intervals."
    )


def check_wet_steps(raw: RawSeries, step: int) -> None:
    """Refuse rows that were called wet steps, if they cannot each be the rain of one `step`."""
    gaps = np.diff(np.unique(raw.times)).astype(np.int64)
    if len(gaps) >= _FEWEST_TO_TELL and DAY < gaps.min() >= gaps.max() / 1.5:
        raise InputError(
            f"Its rows come about every {np.median(gaps) / DAY:.0f} days, so they are totals over "
            "several days, not wet steps. Give daily totals, or finer ones."
        )
    # Only stamps that follow no step of their own are given one so short.
    if step <= 60 and (cause := _overlapping(raw)):
        raise InputError(f"Its rows are not wet steps. {cause}")
    is_dry = known_in_order(raw.times, raw.depths)[1] == 0
    if raw.rates_over and is_dry.sum() >= _FEWEST_TO_TELL and np.mean(gaps == step) < 0.1:
        raise InputError("Its rows are intensities at breakpoints, not wet steps. Leave kind out.")
    is_listed = np.count_nonzero(is_dry[1:] & is_dry[:-1]) > max(_MANY, len(is_dry) / 2)
    if is_listed and (absent := int((gaps // step - 1).clip(0).sum())):
        # A logger may list all the steps of wet days, or a dry step now and then. This does more.
        days = pd.Series(raw.depths).groupby(raw.times.astype("datetime64[D]")).max()
        if np.mean(gaps == step) > 0.9 and ((days == 0).mean() > 0.25 or absent * step % DAY):
            raise InputError(
                f"It lists its dry steps, so the {counted(absent, 'step')} with no row cannot be "
                "taken as dry. Leave kind out, and they count as missing."
            )
        note(
            f"{counted(absent, 'step')} with no row counted as dry, though most rows are dry too. "
            "If the gauge was not recording then, leave kind out."
        )


def are_different_series(positions: Integers, depths: Floats) -> tuple[bool, bool]:
    """Tell whether depths that share positions are likely to be different rain, and whether surely.

    Downloads that overlap agree at most wet steps. Other hours or other gauges do not.
    """
    grouped = pd.Series(depths).round(4).groupby(positions)
    kinds = grouped.nunique()[(grouped.count() > 1) & (grouped.max() > 0)]
    is_usual = bool((kinds > 1).mean() > 0.5)
    is_likely = is_usual and ((kinds > 1).sum() >= _FEWEST_TO_TELL or kinds.max() > 2)
    return bool(is_likely), is_usual and bool((kinds > 2).sum() >= _FEWEST_TO_TELL)


def _are_single_tips(depths: Floats) -> bool:
    wet = depths[depths > 0]
    return bool(wet.size and np.mean(wet < 1.01 * wet.min()) >= 0.7)


def _overlapping(raw: RawSeries) -> str | None:
    """Name the cause, if rows repeat the rain of earlier rows, and so must not be added up."""
    times, depths = known_in_order(raw.times, raw.depths)
    if _has_special_reports(times.astype(np.int64), depths):
        return (
            "They look like an airport's routine and special reports, in which each routine report "
            "includes the rain of the special ones. Give the file as it was delivered, in CSV, or "
            "keep only the routine reports, one each hour."
        )
    changes = np.diff(depths)[(depths[:-1] > 0) & (depths[1:] > 0)]
    up, down = np.count_nonzero(changes > 0), np.count_nonzero(changes < 0)
    # Separate depths rise as often as they fall. The limit is 4 standard errors.
    if up > 2.5 * down and up - down >= min(4 * np.sqrt(up + down), np.inf if down else 8) > 0:
        if len(np.unique(times)) < len(times) / 2:
            return (
                "They look like breakpoints, with the depth so far under each storm's start. Save "
                "them as CSV, with the minutes since then under Duration and the rain under Depth."
            )
        return (
            "The depths keep rising, like a running total or breakpoints. If each is the rain so "
            "far, set kind = 'cumulative'."
        )
    return None


def _has_special_reports(seconds: Integers, depths: Floats) -> bool:
    """Look for a row each hour, whose depth is no less than those of any rows since the last."""
    if not seconds.size:
        return False
    minutes = seconds % HOUR // 60
    is_routine = minutes == np.bincount(minutes).argmax()
    routine = np.flatnonzero(is_routine)
    special = np.flatnonzero(~is_routine[: routine[-1]] & (depths[: routine[-1]] > 0))
    if len(routine) < 2 or not special.size or np.mean(np.diff(seconds[routine]) == HOUR) < 0.5:
        return False
    # A logger of tips may add a row each hour too, but with no rain in it.
    return bool(
        np.mean(depths[special] <= depths[routine[np.searchsorted(routine, special)]]) > 0.8
    )
