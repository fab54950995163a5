"""Finding what each column of a table of rain is for."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from string import digits

from rainband.core.errors import InputError, listing, unknown
from rainband.core.notes import note
from rainband.records.settings import ReadSettings
from rainband.records.tables.header import IsGauge, Rows, is_dated
from rainband.records.tables.stamps import is_clock, is_date, time_of_day
from rainband.records.tables.vocabulary import (
    BOOKKEEPING,
    CLOCKS,
    IDS,
    PARTS,
    RAIN,
    TIMELY,
    UNITS,
    is_end,
    is_rainy,
    may_be_rain,
)
from rainband.records.units import is_unit
from rainband.tabular.tables import key_of

SAMPLE_ROWS = 40


@dataclass(frozen=True)
class Columns:
    """The positions of a table's columns, by what they hold.

    Attributes
    ----------
    date, clock, parts
        Dates, with any separate times of day; or else years, months, days and so on.
    gauge, units
        Ids and units, if the table is long.
    rain
        One column; or with `wide`, one for each gauge under its id.
    """

    date: int | None
    clock: int | None
    parts: tuple[int, ...]
    gauge: int | None
    units: int | None
    rain: tuple[int, ...]
    wide: bool

    @property
    def times(self) -> list[int]:
        """The columns that together give a row's time."""
        return [n for n in (self.date, *self.parts, self.clock) if n is not None]

    @property
    def labels(self) -> list[int]:
        """The columns to read as text."""
        return [n for n in (self.date, self.clock, self.gauge, self.units) if n is not None]


def side_by_side(headings: Sequence[str], sample: Rows, is_gauge: IsGauge) -> list[slice]:
    """Divide the columns into tables, if each series has dates of its own on its left."""
    free = _Unclaimed(dict(enumerate(map(key_of, headings))), sample[:SAMPLE_ROWS])
    first, *later = [n for n in free.dates() if not is_end(headings[n])] or [0]
    starts = [0]
    for start, end in pairwise([*later, len(headings)]):
        is_alike = free.keys[start].rstrip(digits) == free.keys[first]
        if end > start + 1 and (is_alike or any(map(is_gauge, headings[start:end]))):
            starts.append(start)
    if not any(map(is_gauge, headings)) or starts[-1] == first + 1:
        starts = [0]
    return [slice(*ends) for ends in pairwise([*starts, len(headings)])]


def find_columns(
    headings: Sequence[str], sample: Rows, is_gauge: IsGauge, settings: ReadSettings
) -> Columns:
    """Tell the columns apart by their headings, and by a `sample` of their rows."""
    sample = [row for row in sample[:SAMPLE_ROWS] if is_dated(row)] or sample
    ignored = {key_of(name) for name in settings.ignore}
    keys = {n: key_of(h) for n, h in enumerate(headings) if not h or key_of(h) not in ignored}
    named = [
        n for n in keys if headings[n] and is_gauge(headings[n]) and not TIMELY.fullmatch(keys[n])
    ]
    free = _Unclaimed({n: key for n, key in keys.items() if n not in named}, sample)
    times = _take_times(free, headings)
    gauge = None if named else _take_ids(free, headings, is_gauge, guess=not settings.gauge)
    units = free.take(UNITS)
    others = [n for n, key in free.keys.items() if may_be_rain(key)]
    # A column with no heading is the index that a program wrote, unless it is all there is.
    others = [n for n in others if headings[n]] or ([] if named else others[-1:])
    if settings.kind == "tips" and settings.tip and any(headings) and not named:
        others = _counts_of_tips(headings, others, without_notes=settings.column is not None)
    if named and settings.column is None:
        return Columns(*times, None, units, tuple(sorted(named + others)), wide=True)
    rain = _rain_columns(headings, others + named, settings)
    return Columns(*times, gauge, units, rain, wide=len(rain) > 1 and gauge is None)


@dataclass
class _Unclaimed:
    """The keys of the columns that have no role yet, by position."""

    keys: dict[int, str]
    sample: Rows = field(repr=False)

    def share(self, column: int, test: Callable[[str], bool]) -> float:
        """Give the share of a column's filled cells that pass a test."""
        cells = self.cells(column)
        return sum(map(test, cells)) / max(len(cells), 1)

    def cells(self, column: int) -> list[str]:
        """List a column's filled cells."""
        return [row[column] for row in self.sample if column < len(row) and row[column]]

    def holding(self, test: Callable[[str], bool]) -> list[int]:
        """List the columns in which most cells pass a test."""
        return [n for n in self.keys if self.share(n, test) >= 0.5]

    def dates(self) -> list[int]:
        """List the columns of dates. Bare numbers count only under a heading that says so."""
        tests = {
            n: partial(is_date, bare_numbers=bool(TIMELY.search(k))) for n, k in self.keys.items()
        }
        return [n for n, test in tests.items() if self.share(n, test) >= 0.5]

    def take(self, names: Sequence[str]) -> int | None:
        """Claim the column with the earliest of some names."""
        found = next((n for name in names for n, key in self.keys.items() if key == name), None)
        self.claim(found)
        return found

    def claim(self, *columns: int | None) -> None:
        """Give some columns a role."""
        self.keys = {n: key for n, key in self.keys.items() if n not in columns}


def _take_times(
    free: _Unclaimed, headings: Sequence[str]
) -> tuple[int | None, int | None, tuple[int, ...]]:
    dates = free.dates()
    parts = [] if dates else _take_parts(free)
    if not (dates or len(parts) >= 3):
        dates, parts = free.holding(partial(is_date, bare_numbers=True))[:1], []
        if not dates:
            raise InputError(
                f"None of its columns ({listing(headings)}) holds dates. Call that one time."
            )
    clocks = free.holding(is_clock)
    hours = {n: set(map(time_of_day, free.cells(n))) for n in dates}

    def drawbacks(n: int) -> tuple[bool, ...]:
        return bool(BOOKKEEPING.search(free.keys[n])), len(hours[n]) < 2, is_end(headings[n])

    date = min(dates, key=drawbacks, default=None)
    free.claim(*dates, *clocks)
    clock = min(clocks, key=lambda n: is_end(headings[n]), default=None)
    if date is not None and any(hours[date]):
        clock = None
    elif date is not None and clock is None:
        clock = free.take(CLOCKS)
    if len(parts) == 4 and clock is None and free.share(parts[3], is_clock) >= 0.5:
        clock = parts.pop()
    return date, clock, tuple(parts)


def _take_parts(free: _Unclaimed) -> list[int]:
    parts: list[int] = []
    for names in PARTS:
        # After the hour, mm may be the minute or the rain.
        is_minute = len(parts) == 4 and free.keys.get(parts[3] + 1) == "mm"
        is_minute = is_minute and free.share(parts[3] + 1, _is_past_the_hour) >= 0.5
        if (part := free.take((*names, "mm") if is_minute else names)) is None:
            break
        parts.append(part)
    return parts


def _is_past_the_hour(cell: str) -> bool:
    return cell.isdecimal() and 0 < int(cell) < 60


def _take_ids(
    free: _Unclaimed, headings: Sequence[str], is_gauge: IsGauge, guess: bool
) -> int | None:
    """Claim the column that is called like one of ids, or else that holds nothing but ids."""
    if (gauge := free.take(IDS)) is not None:
        numbers_rows = free.cells(gauge) == [str(n + 1) for n in range(SAMPLE_ROWS)]
        return None if numbers_rows and free.share(gauge, is_gauge) < 0.5 else gauge
    if not any(headings):
        return free.take([""]) if len(free.keys) == 2 else None

    def is_plainly_gauge(cell: str) -> bool:
        # A small number is as likely to be a flag, a count or a depth.
        return is_gauge(cell) and not re.fullmatch(r"\d{1,3}(\.\d+)?", cell)

    unused = (n for n, key in free.keys.items() if guess and may_be_rain(key))
    gauge = next((n for n in unused if free.share(n, is_plainly_gauge) == 1), None)
    free.claim(gauge)
    return gauge


def _counts_of_tips(headings: Sequence[str], choices: list[int], without_notes: bool) -> list[int]:
    """Leave out a logger's other columns, such as its battery's volts."""
    counts = [n for n in choices if is_rainy(key_of(headings[n])) or is_unit(headings[n])]
    unread = listing(headings[n] for n in choices if headings[n])
    if unread and not (counts or without_notes):
        note(f"Each row counts as one tip. If the rain is in {unread}, set column.")
    return counts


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
    likely = ([n for n in choices if sign.search(key_of(headings[n]))] for sign in RAIN)
    chosen = next(filter(None, likely), choices)
    if len(chosen) != 1 or len(choices) == 1:
        return tuple(choices)
    others = listing(headings[n] for n in choices if n not in chosen)
    note(
        f"The rain was read from {headings[chosen[0]]}, not {others}. If that is wrong, set column."
    )
    return tuple(chosen)
