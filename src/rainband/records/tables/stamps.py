"""Dates and times of day, in the many ways that they are written."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rainband.core.arrays import Floats, Times
from rainband.core.durations import DAY, HOUR, MINUTE
from rainband.core.errors import InputError
from rainband.records.tables.doubtful_dates import LATEST_SHORT_YEAR, in_one_century, unswapped
from rainband.records.tables.vocabulary import month_named

_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_NUMERIC = re.compile(r"(\d{1,4})\s*([-/.])\s*(\d{1,2})\s*\2\s*(\d{1,5})\.?")
_WORDS = re.compile(r"(\d{1,4}|[^\W\d]{3,10})(?:st|nd|rd|th|er)?(?: del? |[-/., ]*)" * 3)
_COMPACT = re.compile(r"((?:1[89]|2\d)\d\d)(0[1-9]|1[0-2])([0-3]\d)[t_ ]?((?:\d\d){0,3})(z?)")
_ORDINAL = re.compile(r"((?:1[89]|2[01])\d\d)-?([0-3]\d\d)")
_MONTH = re.compile(r"([12]\d{3})[-/]?(\d\d)|(\d\d?|[^\W\d]{3,10})[-/ ]([12]\d{3})")
_COUNT = re.compile(r"[2-7]\d{4}([.,]\d+)?|\d{9,10}|\d{12,13}")
# Hours ahead of UTC. CST and IST are left out, since each names several zones.
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2}
_ZONES |= {"eest": 3, "sgt": 8, "jst": 9, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13}
_ZONES |= {"edt": -4, "est": -5, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8}
_CLOCK = re.compile(
    r"(?P<hour>\d{1,2})(?:[:.h]?(?P<minute>\d\d))?(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?"
    rf"\s*(?:(?P<half>[ap])\.?m\.?|uhr|hr?s?)?\s*(?P<zone>{'|'.join(_ZONES)})?"
    r"\s*(?P<offset>[+-] ?\d\d?(?::?\d\d)?)?"
)
_SPLIT = r"^(.*?)[,\s_Tt]+((?:\d{1,2}[:h]\d\d|\d{1,2}\s*[AaPp]\.?[Mm]|\d{2,4} (?:UTC|GMT)).*)$"
_TRAILING_HOUR = re.compile(r"(\d+[-/.]\d+[-/.]\d+)[\st]+(\d{1,2}(?:[.h]?\d\d)?)")
_LONG_NUMBER = re.compile(r"\d{3}")
_MOST_OFFSETS = 3
_EPOCH, _EXCEL_EPOCH = date(1970, 1, 1), date(1899, 12, 30)


class Stamps(NamedTuple):
    """Times as the clock showed them, with NaT if unreadable, and seconds ahead of UTC or NaN."""

    times: Times
    offsets: Floats | None


@lru_cache(maxsize=2**12)
def is_date(cell: str, bare_numbers: bool = False) -> bool:
    """Tell whether a cell holds a date, perhaps with a time. Counts of days or seconds may pass."""
    split = re.match(_SPLIT, cell)
    text = _WEEKDAY.sub("", (split[1] if split else cell).strip().lower())
    if hour := _TRAILING_HOUR.fullmatch(text):
        text = hour[1]
    if _NUMERIC.fullmatch(text) or _named(text):
        return True
    return bare_numbers and any(form.fullmatch(text) for form in (_COMPACT, _ORDINAL, _COUNT))


def month_as_date(cell: str) -> str | None:
    """Write a month such as 2020-01, 1/2020 or Jan 2020 as its first day."""
    match = _MONTH.fullmatch(cell.strip())
    if not match:
        return None
    year, month = match[1] or match[4], match[2] or match[3]
    number = int(month) if month.isdecimal() else month_named(month)
    return f"{year}-{number:02}-01" if number and number <= 12 else None


def time_of_day(cell: str) -> float:
    """Give the seconds since midnight that a cell holds after its date, or else 0."""
    split = re.match(_SPLIT, cell)
    return float(np.nan_to_num(seconds_of_clock(split[2]))) if split else 0


def seconds_of_clock(cell: str) -> float:
    """Give the seconds since midnight in an hour or a time of day, or else NaN."""
    return _clock(cell.strip().lower())[0]


def is_clock(cell: str) -> bool:
    """Tell whether a cell plainly holds a time of day."""
    match = _CLOCK.fullmatch(cell.strip().lower())
    return bool(match and (re.search(r"\d[:h]\d", cell) or match["half"] or match["zone"]))


def parse_stamps(
    dates: "pd.Series",
    clocks: "pd.Series | None",
    order: str | None,
    gauges: "pd.Series | None" = None,
) -> Stamps:
    """Read a column of dates, which may hold their times, and any column of times of day.

    The order of the rows of each of the `gauges` may show that days and months are swapped.
    """
    if (found := _standard_stamps(dates)) is not None:
        found = found._replace(times=unswapped(found.times, gauges))
    else:
        parts = dates.astype("string").fillna("").str.strip().str.removesuffix(".0")
        split = parts.str.replace(_SPLIT, "\\1\t\\2", regex=True).str.partition("\t")
        codes, distinct = pd.factorize(split[0])
        days, seconds, offsets = _read_dates([text.lower() for text in distinct], order)
        times = unswapped(days[codes], gauges) + _as_spans(seconds)[codes]
        found = _with_clocks(Stamps(times, offsets[codes]), split[2], required=False)
    if clocks is not None:
        found = _with_clocks(found, clocks, required=True)
    known = found.offsets is not None and np.isfinite(found.offsets).any()
    return found if known else Stamps(found.times, None)


def stamps_from_parts(
    years: Floats, months: Floats | None, days: Floats, clock: Sequence[Floats]
) -> Times:
    """Join dates to any hours, minutes and seconds. With no months, the days are of the year."""
    in_month = {"month": 1, "day": 1} if months is None else {"month": months, "day": days}
    dates = pd.to_datetime(pd.DataFrame({"year": years, **in_month}), errors="coerce")
    times = dates.to_numpy().astype("datetime64[s]")
    if months is None:
        later = times + _as_spans(((days - 1) * DAY / MINUTE).round() * MINUTE)
        times = np.where(later.astype("datetime64[Y]") == times, later, np.datetime64("NaT", "s"))
    seconds = sum(part * size for part, size in zip(clock, (HOUR, MINUTE, 1), strict=False))
    return np.asarray(times + _as_spans(np.zeros(len(times)) + seconds))


def _standard_stamps(dates: "pd.Series") -> Stamps | None:
    """Read real times, or ISO 8601 with at most one offset, which pandas does quickly."""
    if dates.dtype.kind != "M":
        if not re.match(r"\d{4}-\d\d-\d\d", str(dates.iloc[0])):
            return None
        try:
            dates = pd.to_datetime(dates, format="ISO8601", cache=False)
        except (ValueError, TypeError):
            return None
        if dates.dtype.kind != "M":
            return None
    local = dates.dt.tz_localize(None) if dates.dt.tz else dates
    times = to_the_second(local.to_numpy())
    if not dates.dt.tz:
        return Stamps(times, None)
    return Stamps(times, (local - dates.dt.tz_convert(None)).dt.total_seconds().to_numpy())


def to_the_second(times: Times) -> Times:
    """Round times to whole seconds."""
    if times.dtype == "datetime64[s]":
        return times
    return np.asarray((times + np.timedelta64(500, "ms")).astype("datetime64[s]"))


def _as_times(seconds: Floats) -> Times:
    times = np.nan_to_num(seconds).round().astype(np.int64).astype("datetime64[s]")
    return np.where(np.isnan(seconds), np.datetime64("NaT", "s"), times)


def _as_spans(seconds: Floats) -> NDArray[np.timedelta64]:
    return _as_times(seconds).view("timedelta64[s]")


def _with_clocks(stamps: Stamps, clocks: "pd.Series", required: bool) -> Stamps:
    codes, distinct = pd.factorize(clocks, use_na_sentinel=False)
    texts = ["" if pd.isna(c) else str(c).strip().lower().removesuffix(".0") for c in distinct]
    if any(text.isdigit() and int(text) > 24 for text in texts):  # They are hhmm without zeros.
        texts = [text.zfill(4) if text.isdigit() else text for text in texts]
    read = [_clock(text) if text or required else (0, np.nan) for text in texts]
    seconds, offsets = np.array(read, dtype=float).T[:, codes]
    are_whole_days = required and (seconds == -offsets).all() and seconds.all()
    if are_whole_days or len({offset for _, offset in read if offset <= 0}) > _MOST_OFFSETS:
        offsets[:] = np.nan  # They are the ends of ranges, such as 09:00-10:00.
    times = stamps.times + _as_spans(seconds)
    return Stamps(times, offsets if stamps.offsets is None else np.fmax(offsets, stamps.offsets))


def _clock(text: str) -> tuple[float, float]:
    """Give the seconds since midnight, and those ahead of UTC."""
    if not (match := _CLOCK.fullmatch(text)):
        return np.nan, np.nan
    hour, minute = int(match["hour"]), int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    if minute > 59 or second > 60 or hour > (12 if match["half"] else 24):
        return np.nan, np.nan
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "p")
    named = _ZONES.get(match["zone"], np.nan) * HOUR
    offset = read_offset(match["offset"]) if match["offset"] else named
    return hour * HOUR + minute * MINUTE + second, offset


def read_offset(text: str) -> int:
    """Give the seconds in an offset such as +01:00, -0330 or +8."""
    digits = text[1:].strip().replace(":", "")
    hours, minutes = divmod(int(digits), 100) if len(digits) > 2 else (int(digits), 0)
    return (hours * HOUR + minutes * MINUTE) * (-1 if text[0] == "-" else 1)


def _read_dates(texts: list[str], order: str | None) -> tuple[Times, Floats, Floats]:
    """Give each date, the seconds of any hour that ends it, and its seconds ahead of UTC."""
    found = np.full((2, len(texts)), np.nan)
    unordered: dict[int, tuple[str, ...]] = {}
    hours, year_first = np.zeros(len(texts)), None
    is_short = np.zeros(len(texts), dtype=bool)
    for index, whole in enumerate(texts):
        text = _WEEKDAY.sub("", whole).strip(" ,")
        if hour := _TRAILING_HOUR.fullmatch(text):
            text, hours[index] = hour[1], _clock(hour[2])[0]
        is_short[index] = not _LONG_NUMBER.search(text)
        if (match := _NUMERIC.fullmatch(text)) and len(match[1]) <= 2:
            unordered[index] = match.groups()
        elif match:
            found[0, index], year_first = _day(int(match[1]), int(match[3]), int(match[4])), text
        elif named := _named(text):
            found[0, index] = _day(*named)
        elif match := _COMPACT.fullmatch(text):
            hours[index], offset = _clock((match[4] or "00") + match[5])
            found[:, index] = _day(*map(int, match.groups()[:3])), offset
        elif match := _ORDINAL.fullmatch(text):
            year, day = map(int, match.groups())
            seconds = _day(year, 1, 1) + (day - 1) * DAY
            found[0, index] = seconds if day and seconds < _day(year + 1, 1, 1) else np.nan
        elif _COUNT.fullmatch(text):
            found[:, index] = _counted(float(text.replace(",", ".")))
    if unordered and year_first:
        # A spreadsheet does this when it swaps the days that could be months, and leaves the rest.
        raise InputError(
            f"Its dates are written in two ways, as {year_first} and {texts[min(unordered)]}, so "
            "some days and months may have been swapped. Write them all as in 2020-01-31."
        )
    if unordered:
        found[0, list(unordered)] = _in_order(list(unordered.values()), order)
    days = _as_times(found[0])
    if (is_short := is_short & ~np.isnat(days)).any():
        days[is_short] = in_one_century(days[is_short])
    return days, hours, found[1]


def _counted(number: float) -> tuple[float, float]:
    """Read a spreadsheet's count of days, or Unix seconds or milliseconds."""
    if number < 1e5:
        return (number + (_EXCEL_EPOCH - _EPOCH).days) * DAY, np.nan
    return number if number < 1e11 else number / 1000, 0


def _named(text: str) -> tuple[int, int, int] | None:
    """Read the year, month and day of a date whose month is a word."""
    parts = re.findall(r"\d+|[^\W\d]{3,}", text) if _WORDS.fullmatch(text) else []
    months = list(filter(None, map(month_named, parts)))
    numbers = [part for part in parts if part.isdigit()]
    if len(months) != 1 or len(numbers) != 2:
        return None
    year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    return _year(year), months[0], int(day)


def _year(text: str) -> int:
    latest = LATEST_SHORT_YEAR
    return int(text) if len(text) > 2 else latest - (latest - int(text)) % 100


def _day(year: int, month: int, day: int) -> float:
    with suppress(ValueError):
        return float((date(year, month, day) - _EPOCH).days * DAY)
    return np.nan


def _in_order(dates: list[tuple[str, ...]], order: str | None) -> Floats:
    """Read dates such as 01/02/03 in the one order that suits them all."""
    by_order = {
        "day_first": np.array([_day(_year(c), int(b), int(a)) for a, _, b, c in dates]),
        "month_first": np.array([_day(_year(c), int(a), int(b)) for a, _, b, c in dates]),
        "year_first": np.array([_day(_year(a), int(b), int(c)) for a, _, b, c in dates]),
    }
    if order is not None:
        return by_order[order]
    texts = [mark.join([a, b, c]) for a, mark, b, c in dates]
    day, month, year = (np.isfinite(seconds) for seconds in by_order.values())
    if (day & ~month).any() and (month & ~day).any() and not year.all():
        raise InputError(
            f"Its dates mix two orders: {texts[np.argmax(day & ~month)]} has the day first, and "
            f"{texts[np.argmax(month & ~day)]} the month. Write them all as in 2020-01-31."
        )
    # Only dates with the day first are written with points.
    either = not (day ^ month).any() and dates[0][1] != "."
    best = by_order["day_first" if day.sum() >= month.sum() else "month_first"]
    ambiguous = ["day_first", "month_first"] if either else []
    ambiguous *= not np.array_equal(by_order["day_first"], by_order["month_first"], equal_nan=True)
    if year.all() and not np.ptp(by_order["year_first"]) >= np.ptp(best):
        ambiguous = ["day_first", "month_first", "year_first"]
    if ambiguous:
        raise InputError(
            f"Its dates, such as {texts[-1]}, could be read in more than one order. Set date_order "
            f"to {' or '.join(map(repr, ambiguous))}."
        )
    return best
