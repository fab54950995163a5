"""Bringing stamps onto one clock, which has no summer time."""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

import numpy as np
import pandas as pd

from rainband.core.arrays import Flags, Floats, Integers, Times
from rainband.core.durations import DAY, HOUR
from rainband.core.errors import InputError
from rainband.core.notes import note
from rainband.records.tables.stamps import Stamps, read_offset

_IN_ORDER = 0.9


def on_standard_time(
    stamps: Stamps, zone: str | None, gauges: Integers
) -> tuple[Times, float | None]:
    """Give times on standard time, and its hours ahead of UTC if the stamps or the `zone` say.

    A time that cannot be placed is NaT. `gauges` numbers the gauge of each row.
    """
    times, offsets = stamps
    if offsets is None and zone is None:
        return times, None
    # Daily totals are read at one hour of the local clock, whatever the season.
    is_daily = not np.ptp(times.astype(np.int64) % DAY)
    if offsets is None:
        offsets = _offsets_in(str(zone), times, gauges, is_daily)
        # The file may hold only a summer.
        solstices = times[0].astype("datetime64[Y]") + np.array([0, 181], "timedelta64[D]")
        known = _offsets_in(str(zone), solstices.astype(times.dtype), np.zeros(2, int), True)
    elif np.isnan(offsets).any():
        raise InputError(
            f"The stamp {times[np.isnan(offsets)][0]} has no UTC offset, though others do. "
            "Give one to every stamp, or to none."
        )
    else:
        known = offsets
    # Summer time is ahead of standard time. Rows in UTC among others say nothing of either.
    local = known[known != 0]
    standard = local.min() if local.size and local.min() > HOUR else known.min()
    if not is_daily:
        shift = np.nan_to_num(standard - offsets).astype("timedelta64[s]")
        times = np.where(np.isnan(offsets), np.datetime64("NaT", "s"), times + shift)
    return times, float(standard) / HOUR


def _offsets_in(zone: str, times: Times, gauges: Integers, is_daily: bool) -> Floats:
    if fixed := re.fullmatch(r"(?:utc|gmt)?\s*([+-]\d\d?(?::?\d\d)?)?", zone.strip().lower()):
        return np.full(len(times), float(read_offset(fixed[1] or "+0")))
    try:
        place = ZoneInfo(_places().get(zone.strip().lower(), zone))
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"Unknown time_zone {zone!r}. Give a place such as 'Europe/Berlin' for a clock with "
            "summer time, or an offset such as '+01:00' for one without."
        ) from None
    local = pd.DatetimeIndex(
        times.astype("datetime64[D]") + np.timedelta64(12, "h") if is_daily else times
    )
    summer, winter = (
        (local - local.tz_localize(place, np.full(len(local), first), "NaT").tz_convert(None))
        .total_seconds()
        .to_numpy()
        for first in (True, False)
    )
    if np.isnan(summer).any():
        raise InputError(
            f"It has the time {times[np.isnan(summer)][0]}, which the clocks of {zone} skipped. "
            "If the gauge keeps no summer time, give time_zone as an offset such as '+01:00'. If "
            "its clock was changed part-way, split the file there and give each part its own."
        )
    twice, offsets = np.flatnonzero(summer != winter), summer.copy()
    rows = pd.Series(times).groupby(gauges).diff().dropna()
    forwards = float((rows >= pd.Timedelta(0)).mean()) if len(rows) else 1.0
    turn = pd.Series(twice).groupby([gauges[twice], times[twice]]).cumcount().to_numpy() % 2
    offsets[twice] = np.where(turn == (forwards > 0.5), winter[twice], summer[twice])
    if twice.size and 1 - _IN_ORDER < forwards < _IN_ORDER:
        note("The rows are not in order, so the hours that repeat in autumn count as missing.")
        offsets[twice] = np.nan
    return offsets


def standard_offset(zone: str | None, times: Times) -> float | None:
    """Give the hours ahead of UTC of times that keep the standard time of a zone all year."""
    return on_standard_time(Stamps(times[:1], None), zone, np.zeros(1, np.intp))[1]


def at_day_start(times: Times, hour: float | None) -> Times:
    """Move daily stamps to the hour at which days begin, if their own time is only nominal."""
    if hour is None or not times.size or np.ptp(clock := times.astype(np.int64) % DAY):
        return times
    if not (shift := round(hour * HOUR) - int(clock[0])):
        return times
    if clock[0] not in (0, DAY // 2):
        if hour:
            note(f"Days that are stamped {clock[0] / HOUR:g} h keep that hour, and not day_start.")
        return times
    if clock[0]:
        note(f"Days that are stamped at noon were taken to begin at {hour:g} h, as day_start says.")
    return times + np.timedelta64(shift, "s")


def is_when_clocks_go_back(times: Times) -> bool:
    """Tell whether all these times are in the small hours of a Sunday in autumn or spring."""
    return bool(_when_clocks_change(times).all())


def check_summer_time(times: Times, step: int) -> None:
    """Refuse a clock of no stated zone, if it lacks an hour each year as clocks go forward."""
    distinct = np.unique(times)
    before = distinct[:-1][np.diff(distinct).astype(int) == HOUR + step]
    skipped = before[_when_clocks_change(before + np.timedelta64(step, "s"))]
    years = np.ptp(distinct).astype(int) // (365 * DAY)
    if len(skipped) < max(1, 0.7 * years, len(before) / 10):
        return
    # A gap or two may be chance, unless at the very hour that some country's clocks skipped.
    absent = pd.DatetimeIndex(skipped + np.timedelta64(step, "s"))
    if len(skipped) > 2 or any(
        absent.tz_localize(ZoneInfo(place), np.ones(len(absent), bool), "NaT").hasnans
        for place in _places().values()
    ):
        raise InputError(
            f"The hour after {skipped[0]} is absent, as when summer time begins. Set time_zone to "
            "a place such as 'Europe/Berlin', or if the clock keeps no summer time, to an offset "
            "such as '+01:00'."
        )


def offset_of_dataset(attributes: Mapping[Any, Any], step: int) -> float | None:
    """Give the hours ahead of UTC of a NetCDF file, whose times are in UTC by convention.

    That is not so of rainband's own files, which say if they know, nor of mere dates.
    """
    if (stated := attributes.get("utc_offset_hours")) is not None:
        return float(stated)
    return None if "rainband_version" in attributes or step >= DAY else 0.0


def zone_in_heading(heading: str) -> str | None:
    """Find an offset in a heading such as "Time (UTC+10)"."""
    text = re.sub(r"\s*([+-])\s*", r"\1", re.sub("[\u2212\u2013]", "-", heading.lower()))
    found = re.search(r"(?<![a-z])(utc|gmt)([+-]\d\d?(:?\d\d)?)?(?![\w/+-]|[.,]\d)", text)
    return found[0] if found else None


@cache
def _places() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}


def _when_clocks_change(times: Times) -> Flags:
    index = pd.DatetimeIndex(times)
    return (index.day_of_week == 6) & (index.hour <= 3) & index.month.isin([3, 4, 9, 10, 11])
