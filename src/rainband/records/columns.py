"""Finding the headings of a table of rain, and what each of its columns is for."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from rainband.core.errors import InputError, listing, unknown
from rainband.core.tables import key_of
from rainband.network.reading import COLUMN_NAMES
from rainband.records.settings import ReadSettings
from rainband.records.stamps import is_clock, is_date

Rows = Sequence[Sequence[str]]
IsGauge = Callable[[str], bool]

_PARTS = (
    ("year", "yr", "yyyy", "jahr"),
    ("month", "mon", "mo", "monat", "mm"),
    ("day", "dy", "dd", "tag"),
    ("hour", "hr", "hh", "stunde"),
    ("minute", "min", "mi"),
    ("second", "sec", "ss"),
)
_CLOCKS = {*_PARTS[3], "time", "hhmm", "zeit", "uhrzeit", "timeofday"}
_TIMELY = re.compile(r"date|time|datum|zeit|stamp|epoch|fecha|^(day|start|end|from|to)$")
_RAIN = re.compile(
    r"rain|prec|prcp|ppt|depth|nieders|pluie|intensity|^(value|amount|total|mm|rr|p|pr|tips|count)"
)
_ASIDE = re.compile(
    r"flag|quality|comment|remark|status|^(qc|notes?|index|row|no|units?|unnamed\d*|weekday)$"
)
_UNITS = re.compile(r"[(\[]?(0\.1 ?)?(mm|in|inch|inches|cm)(/\w+)?[)\]]?", re.IGNORECASE)
_PLACES = {name for role, names in COLUMN_NAMES.items() if role != "id" for name in names}


@dataclass(frozen=True)
class Columns:
    """The positions of a table's columns, by what they hold.

    Attributes
    ----------
    date, clock, parts
        Dates, with any separate times of day; or else years, months, days and so on.
    gauge
        Ids, if the table is long.
    rain
        One column; or with `wide`, one for each gauge under its id.
    """

    date: int | None
    clock: int | None
    parts: tuple[int, ...]
    gauge: int | None
    rain: tuple[int, ...]
    wide: bool

    @property
    def labels(self) -> list[int]:
        """The columns to read as text."""
        return [n for n in (self.date, self.clock, self.gauge) if n is not None]


def find_header(rows: Rows, is_gauge: IsGauge) -> tuple[list[str], int]:
    """Give a table's headings, which are blank if it has none, and its first row of data."""
    filled = [n for n, row in enumerate(rows) if row]
    dated = [_is_dated(rows[n]) for n in filled]
    if not any(dated):
        raise InputError(
            "No column of dates was found in its first rows. Write them as in 2020-01-31 13:00, "
            "and check that it is a file of rain."
        )
    widths = Counter(len(rows[n]) for n, has_date in zip(filled, dated, strict=True) if has_date)
    width = widths.most_common(1)[0][0]

    def begins_data(index: int) -> bool:
        """Tell rain from a title with a date in it, by the row below or the headings above."""
        above, own = (len(rows[filled[max(index + shift, 0)]]) for shift in (-1, 0))
        under_headings = index > 0 and above == own == width and not dated[index - 1]
        return dated[index] and (any(dated[index + 1 : index + 2]) or under_headings)

    first = filled[next(filter(begins_data, range(len(filled))), dated.index(True))]
    above = [list(rows[n]) for n in filled if n < first and len(rows[n]) >= min(width, 2)]
    if not above:
        return [""] * max(map(len, rows[first:])), first

    def likeness(row: list[str]) -> int:
        keys = [key_of(cell) for cell in row if not _UNITS.fullmatch(cell)]
        return 2 * sum(map(is_gauge, row)) + sum(map(_is_known, keys))

    header = max(reversed(above), key=likeness)
    headings = [header[0].lstrip("# "), *header[1:]]
    for row in above[above.index(header) + 1 :]:
        for column, cell in enumerate(row[: len(headings)]):
            headings[column] += f" ({cell.strip('()[]')})" if _UNITS.fullmatch(cell) else ""
    # Where spaces divide the cells, they also part a time from its date.
    if width == len(headings) + 1 and is_date(rows[first][0]) and is_clock(rows[first][1]):
        headings.insert(1, "")
    return headings, first


def find_columns(
    headings: Sequence[str], sample: Rows, is_gauge: IsGauge, settings: ReadSettings
) -> Columns:
    """Tell the columns apart by their headings, and by a `sample` of their rows."""
    sample = [row for row in sample[:40] if _is_dated(row)] or sample
    ignored = {key_of(name) for name in settings.ignore}
    keys = {n: key_of(h) for n, h in enumerate(headings) if not h or key_of(h) not in ignored}
    named = [
        n for n in keys if headings[n] and is_gauge(headings[n]) and not _TIMELY.fullmatch(keys[n])
    ]
    free = {n: key for n, key in keys.items() if n not in named}

    def mostly(column: int, test: Callable[[str], bool]) -> bool:
        cells = [row[column] for row in sample if column < len(row) and row[column]]
        return bool(cells) and 2 * sum(map(test, cells)) >= len(cells)

    def take(names: Sequence[str] | set[str]) -> int | None:
        found = next((n for name in names for n, key in free.items() if key == name), None)
        free.pop(found, None)  # type: ignore[arg-type]
        return found

    dates = [n for n in free if mostly(n, partial(is_date, bare_numbers=_is_timely(free[n])))]
    parts: list[int] = []
    if not dates:
        while len(parts) < len(_PARTS) and (part := take(_PARTS[len(parts)])) is not None:
            parts.append(part)
        if len(parts) < 3:
            dates, parts = (
                [n for n in free if mostly(n, partial(is_date, bare_numbers=True))][:1],
                [],
            )
    if not (dates or parts):
        raise InputError(
            f"None of its columns ({listing(headings)}) holds dates. Call that one time."
        )
    clocks = [n for n in free if mostly(n, is_clock)]
    date = min(dates, key=lambda n: is_end(headings[n]), default=None)
    clock = min(clocks, key=lambda n: is_end(headings[n]), default=None)
    free = {n: key for n, key in free.items() if n not in dates + clocks}
    if (
        date is not None
        and clock is None
        and not mostly(date, lambda c: ":" in c and " 00:00" not in c)
    ):
        clock = take(sorted(_CLOCKS))
    if len(parts) == 4 and clock is None and mostly(parts[3], is_clock):
        clock = parts.pop()
    gauge = None if named else take(COLUMN_NAMES["id"])
    if gauge is None and not any(headings) and len(free) == 2:
        gauge = take([""])
    times = {name for names in _PARTS[:1] + _PARTS[2:] for name in names} | {"month"}
    others = [n for n, key in free.items() if key not in _PLACES | times and not _ASIDE.search(key)]
    # A column with no heading is the index that a program wrote, unless it is all there is.
    others = [n for n in others if headings[n]] or ([] if named else others[-1:])
    if named and settings.column is None:
        return Columns(date, clock, tuple(parts), None, tuple(sorted(named + others)), wide=True)
    rain = _rain_columns(headings, others + named, settings)
    return Columns(date, clock, tuple(parts), gauge, rain, wide=len(rain) > 1 and gauge is None)


def is_end(heading: str) -> bool:
    """Tell whether a heading says that its times mark the ends of steps."""
    return (
        re.search(
            r"(^|[\W_])(end|ending|until|to|bis|ende)([\W_]|$)|endtime|enddate", heading.lower()
        )
        is not None
    )


def _rain_columns(
    headings: Sequence[str], choices: list[int], settings: ReadSettings
) -> tuple[int, ...]:
    if settings.column is not None:
        found = [
            n for n, heading in enumerate(headings) if key_of(heading) == key_of(settings.column)
        ]
        exact = [n for n in found if headings[n] == settings.column]
        if not found:
            raise InputError(unknown("column", settings.column, headings))
        return ((exact or found)[0],)
    likely = [n for n in choices if _RAIN.search(key_of(headings[n]))]
    return tuple(likely if len(likely) == 1 else choices)


def _is_timely(key: str) -> bool:
    return _TIMELY.search(key) is not None


def _is_known(key: str) -> bool:
    return (
        _is_timely(key)
        or bool(_RAIN.search(key))
        or key
        in {
            *COLUMN_NAMES["id"],
            *_PARTS[0],
        }
    )


def _is_dated(row: Sequence[str]) -> bool:
    if any(is_date(cell, bare_numbers=n == 0 or len(cell) >= 8) for n, cell in enumerate(row[:30])):
        return True
    numbers = [int(cell) if cell.isdecimal() else 0 for cell in row[:10]]
    return any(1800 < year < 2200 for year in numbers) and any(
        1 <= month <= 12 for month in numbers
    )
