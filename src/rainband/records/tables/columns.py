"""Finding what each column of a table of rain is for."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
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
    DAYS_OF_YEAR,
    IDS,
    PARTS,
    RAIN,
    TIMELY,
    UNITS,
    is_end,
    is_rainy,
    may_be_rain,
    word_of,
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
        Dates, with any separate times of day; or else years, months, days and so on. With no
        month, the days are of the year.
    end
        The date and any time of day at which each total ends, if that is given beside its start.
    gauge, units
        Ids and units, if the table is long.
    rain
        One column; or with `wide`, one for each gauge under its id.
    """

    date: int | None
    clock: int | None
    parts: tuple[int | None, ...]
    end: tuple[int, ...]
    gauge: int | None = None
    units: int | None = None
    rain: tuple[int, ...] = ()
    wide: bool = False

    @property
    def times(self) -> list[int]:
        """The columns that together give a row's time."""
        return [n for n in (self.date, *self.parts, self.clock) if n is not None]

    @property
    def hours(self) -> list[int]:
        """The columns that may hold a row's hour, with the likeliest last."""
        return [n for n in (self.date, *self.parts[3:4], self.clock) if n is not None]

    @property
    def labels(self) -> list[int]:
        """The columns to read as text."""
        labels = self.date, self.clock, *self.end, self.gauge, self.units
        return [n for n in labels if n is not None]


def side_by_side(headings: Sequence[str], sample: Rows, is_gauge: IsGauge) -> list[slice]:
    """Divide the columns into tables, if each series has dates of its own on its left."""
    free = _Unclaimed(dict(enumerate(map(word_of, headings))), sample[:SAMPLE_ROWS])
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
    keys = {n: word_of(h) for n, h in enumerate(headings) if not h or key_of(h) not in ignored}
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
        return replace(times, units=units, rain=tuple(sorted(named + others)), wide=True)
    rain = _rain_columns(headings, others + named, settings)
    is_wide = len(rain) > 1 and gauge is None and not any(_is_no_rain(free.cells(n)) for n in rain)
    return replace(times, gauge=gauge, units=units, rain=rain, wide=is_wide)


def find_times(headings: Sequence[str], sample: Rows, lacking: int | None) -> Columns | None:
    """Find the columns of times and ids, if they give a date but for the part `lacking`."""
    free = _Unclaimed(dict(enumerate(map(word_of, headings))), sample[:SAMPLE_ROWS])
    with suppress(InputError):
        return replace(_take_times(free, headings, lacking), gauge=free.take(IDS))
    return None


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


def _take_times(free: _Unclaimed, headings: Sequence[str], lacking: int | None = None) -> Columns:
    # Beside a date, HR is more often the relative humidity of Spanish, Portuguese and French.
    free.claim(*(n for n, key in free.keys.items() if key == "hr" and free.share(n, _is_humidity)))
    dates = free.dates()
    parts = [] if dates else _take_parts(free, lacking)
    if not (dates or parts):
        # Ids may look like bare dates, but do not change.
        numbers = free.holding(partial(is_date, bare_numbers=True))
        dates = sorted(numbers, key=lambda n: len(set(free.cells(n))) < 2)[:1]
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
    if len(parts) == 4 and (clock is None or free.share(parts[3] or 0, is_clock) >= 0.5):
        clock = parts.pop()
    elif len(parts) == 3 and clock is None:
        clock = free.take(CLOCKS)
    end = [n for n in dates if n != date and is_end(headings[n])][:1]
    if end and clock is not None:
        end += [n for n in clocks if n != clock][:1]
    has_end = date is not None and not is_end(headings[date])
    return Columns(date, clock, tuple(parts), tuple(end) if has_end else ())


def _take_parts(free: _Unclaimed, lacking: int | None) -> list[int | None]:
    """Claim a year, a month, a day and any finer parts, or give none."""
    has_days_of_year = any(key in DAYS_OF_YEAR for key in free.keys.values())
    has_day = any(key in PARTS[2] for key in free.keys.values())
    year = free.take(PARTS[0])
    # Beside a day of the year, mm is the rain.
    month = None if has_days_of_year and not has_day else free.take(PARTS[1])
    day = free.take(PARTS[2] if month is not None else (*DAYS_OF_YEAR, *PARTS[2]))
    parts = [year, month, day]
    if lacking is not None:
        return parts if [n for n, part in enumerate(parts) if part is None] == [lacking] else []
    if year is None or day is None:
        return []
    if month is None and not has_days_of_year and _may_be_of_months(free.sample, day):
        raise InputError(
            "It has columns of years and days, but none of months. Call that one month or, if the "
            "days are counted through the year, call theirs doy."
        )
    for names in PARTS[3:]:
        # After the hour, mm may be the minute or the rain.
        after = (parts[-1] or 0) + 1
        is_minute = len(parts) == 4 and free.keys.get(after) == "mm"
        is_minute = is_minute and free.share(after, _is_past_the_hour) >= 0.5
        if (part := free.take((*names, "mm") if is_minute else names)) is None:
            break
        parts.append(part)
    return parts


def _may_be_of_months(sample: Rows, days: int) -> bool:
    return not any(cell.isdecimal() and int(cell) > 31 for row in sample for cell in row[days:][:1])


def _is_no_rain(cells: list[str]) -> bool:
    """Tell a column of codes, or of weather such as a pressure, by its never being dry."""
    is_dry = [re.fullmatch(r"-?(0*[.,]?0*|9+[.,]?9*)|n/?an?", cell.lower()) for cell in cells]
    return len(cells) >= SAMPLE_ROWS / 2 and not any(is_dry)


def _is_humidity(cell: str) -> bool:
    return re.fullmatch(r"(2[5-9]|[3-9]\d)([.,]\d+)?", cell) is not None and cell != "30"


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
    counts = [n for n in choices if is_rainy(word_of(headings[n])) or is_unit(headings[n])]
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
    likely = ([n for n in choices if sign.search(word_of(headings[n]))] for sign in RAIN)
    chosen = next(filter(None, likely), choices)
    if len(chosen) != 1 or len(choices) == 1:
        return tuple(choices)
    others = listing(headings[n] for n in choices if n not in chosen)
    note(
        f"The rain was read from {headings[chosen[0]]}, not {others}. If that is wrong, set column."
    )
    return tuple(chosen)
