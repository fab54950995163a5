"""Tables in which time also runs across: a column for each hour, day or month."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from rainband.core.arrays import Flags, Times
from rainband.core.durations import DAY, HOUR, MINUTE
from rainband.core.errors import InputError
from rainband.core.notes import note
from rainband.records.regular.zones import zone_in_heading
from rainband.records.settings import ReadSettings
from rainband.records.tables.columns import SAMPLE_ROWS, Columns, find_times
from rainband.records.tables.header import IsGauge, Rows, is_dated
from rainband.records.tables.stamps import is_clock, month_as_date, seconds_of_clock, time_of_day
from rainband.records.tables.times import timed_rows
from rainband.records.tables.vocabulary import (
    CLOCKS,
    IDS,
    PARTS,
    PERIODS,
    is_rainy,
    month_named,
    word_of,
)
from rainband.tabular.numbers import to_numbers
from rainband.tabular.tables import without_brackets

_MONTH, _DAY = 1, 2
_FEWEST_COLUMNS = 4
_NUMBERED = re.compile(
    r"(\D*)(\d{1,4}(?:[:h.]\d\d){0,2}(?: ?[ap]m)?)(\s*(?:-|to)\s*[\d:h]+)?(.*)", re.IGNORECASE
)
_ONLY_NUMBERING = {"", "h", "hs", "d", "v", "x", "he", "st", "utc", "z", *CLOCKS, *PARTS[_DAY]}
_FIRST_OF_MONTH = {
    "day_first": re.compile(r"0?1[-/. ](0?[1-9]|1[0-2]|[^\W\d]+)[-/. ]\d+([ T]0?0:00.*)?"),
    "month_first": re.compile(r"\d\d?[-/.]0?1[-/.]\d+([ T]0?0:00.*)?"),
    "year_first": re.compile(r"\d{4}[-/.]?\d\d?[-/.]?01([ T]0?0:00.*)?"),
}


@dataclass(frozen=True)
class Matrix:
    """Columns that each give a part of the time, and the `times` that give the rest.

    Attributes
    ----------
    part
        Which part of a date runs across, or None if the time of day does.
    places
        How many months, days or seconds each column lies after the time of its row.
    groups
        The columns of each thing that is listed so, such as the rain and its flags, by heading.
    """

    part: int | None
    places: tuple[int, ...]
    groups: dict[str, list[int]]
    times: Columns
    order: str | None

    @classmethod
    def find(
        cls, headings: Sequence[str], sample: Rows, is_gauge: IsGauge, settings: ReadSettings
    ) -> Self | None:
        """Recognise a matrix by headings that number all the hours, days or months."""
        runs = _runs(headings)
        if (named := next((name for name in runs if is_rainy(word_of(name))), None)) is None:
            return None
        part, places, own = runs[named]
        groups = {name: run[2] for name, run in runs.items() if run[:2] == (part, places)}
        across = {n for columns in groups.values() for n in columns}
        rows = [
            ["" if n in across else cell for n, cell in enumerate(row)]
            for row in filter(is_dated, sample[:SAMPLE_ROWS])
        ]
        times = find_times(headings, _with_first_days(rows) if part == _DAY else rows, part)
        if times is None or times.clock is not None or len(times.parts) > 3:
            return None
        order: str | None = settings.date_order
        if times.date is not None:
            dates = [row[times.date] for row in rows if len(row) > times.date]
            if part == _MONTH or any(map(time_of_day, dates)):
                return None
            if part == _DAY and not (order := _order_of_months(dates, order)):
                return None
            # Gauges may be numbered too.
            if _are_gauges([headings[n] for n in own], headings, is_gauge, settings):
                return None
        return cls(part, places, groups, times, order)

    def unfolded(
        self, body: pd.DataFrame, headings: Sequence[str]
    ) -> tuple[pd.DataFrame, list[str]]:
        """Give a row for each cell, and the headings of those rows."""
        if self.part == _DAY and (date := self.times.date) is not None:
            body = body.copy()
            body[date] = [month_as_date(str(cell)) or cell for cell in body[date]]
        body, stamps = timed_rows(body, headings, self.times, self.order)
        times, exists = self._cell_times(stamps.times)
        cells = {name: body[own].to_numpy().ravel() for name, own in self.groups.items()}
        rain = next(name for name in cells if is_rainy(word_of(name)))
        _check_spare_cells(cells[rain][~exists], times[~exists])

        used = {*self.times.times, *(n for own in self.groups.values() for n in own)}
        # Totals and counts of days are of the whole row.
        labels = {
            heading: body[n].to_numpy().repeat(len(self.places))
            for n, heading in enumerate(headings)
            if n not in used and not (is_rainy(key := word_of(heading)) or PERIODS.fullmatch(key))
        }
        ends = self.part is None and self.places[-1] == DAY
        across = {_MONTH: "month", _DAY: "day", None: "time of day"}[self.part]
        note(
            f"The table was read as having a column for each {across}"
            f"{', with each time marking the end of its step' if ends else ''}."
        )
        timing = " ".join(headings[n] for n in (*self.times.times, self.groups[rain][0]))
        time = f"{'end ' if ends else ''}time ({zone_in_heading(timing) or 'local'})"
        table = pd.DataFrame({time: times} | labels | cells)[exists].infer_objects()
        return table.set_axis(range(table.shape[1]), axis=1), list(table.columns)

    def _cell_times(self, rows: Times) -> tuple[Times, Flags]:
        """Give the time of each cell, and tell which are not such days as 30 February."""
        months, places = rows[:, None].astype("datetime64[M]"), np.array(self.places)
        if self.part is None:
            times = rows[:, None] + places.astype("timedelta64[s]")
            return times.ravel(), np.ones(times.size, dtype=bool)
        if self.part == _DAY:
            since, times = rows[:, None] - months, rows[:, None] + places.astype("timedelta64[D]")
            is_wrong = since.ravel() != np.timedelta64(0, "D")
        else:
            since, is_wrong = rows[:, None] - months, months.ravel().astype(np.int64) % 12 != 0
            months = months + places.astype("timedelta64[M]")
            times = months + since
        if is_wrong.any():
            raise InputError(
                f"Row {is_wrong.argmax() + 1} of its data has a date that does not suit a column "
                f"for each {'day' if self.part == _DAY else 'month'}. Mend it."
            )
        return times.ravel(), (times.astype("datetime64[M]") == months).ravel()


def _runs(headings: Sequence[str]) -> dict[str, tuple[int | None, tuple[int, ...], list[int]]]:
    """Find the sets of headings that differ only in a month, a day or a time, and name each."""
    alike: dict[tuple[str, str, bool], dict[int, str]] = defaultdict(dict)
    months = {}
    for n, heading in enumerate(headings):
        is_float = re.fullmatch(r"\d+\.0|\d(\.\d+)?[Ee]\+0[01]", heading)
        if match := _NUMBERED.fullmatch(f"{float(heading):g}" if is_float else heading):
            after = re.sub(r"^(st|nd|rd|th)\b", "", match[4])
            alike[match[1], after, bool(match[3])][n] = match[2]
        elif month := month_named(word_of(heading)):
            months[n] = month
    runs: dict[str, tuple[int | None, tuple[int, ...], list[int]]] = {}
    if list(months.values()) == list(range(1, 13)):
        first = headings[min(months)]
        name = f"rain{first.removeprefix(without_brackets(first))}"
        runs[name] = _MONTH, tuple(range(12)), list(months)
    for (before, after, _), labels in alike.items():
        if len(labels) >= _FEWEST_COLUMNS and (found := _places(list(labels.values()))):
            name = " ".join(filter(None, (before.strip(" _-."), after.strip(" _-."))))
            if word_of(name) in _ONLY_NUMBERING:
                name = f"rain {name.removeprefix(without_brackets(name))}".strip()
            runs[name] = *found, list(labels)
    return runs


def _places(labels: list[str]) -> tuple[int | None, tuple[int, ...]] | None:
    """Read labels that count the days of a month, or divide a day evenly."""
    numbers = [int(label) for label in labels if label.isdecimal()]
    if numbers == list(range(1, 32)):
        return _DAY, tuple(range(31))
    if len(numbers) == len(labels) and max(numbers) > 24:
        labels = [label.zfill(4) for label in labels]
    elif len(labels) != 24 and not all(map(is_clock, labels)):
        return None
    seconds, step = [seconds_of_clock(label) for label in labels], DAY // len(labels)
    seconds[-1] = seconds[-1] or DAY
    for first in (0, step):
        if not step % MINUTE and seconds == list(places := range(first, first + DAY, step)):
            return None, tuple(places)
    if len(labels) == 24 and sorted(each % DAY for each in seconds) == list(range(0, DAY, HOUR)):
        raise InputError(
            f"Its columns of hours begin at {labels[0]} and pass midnight, so it does not show "
            "which of them are on the date of their row. Give each hour a row, with its own date."
        )
    return None


def _with_first_days(rows: Rows) -> Rows:
    return [[month_as_date(cell) or cell for cell in row] for row in rows]


def _order_of_months(dates: list[str], order: str | None) -> str | None:
    """Give the order in which all the dates are the first of a month, if there is one."""
    dates = [month_as_date(date) or date for date in dates]
    fits = (name for name, form in _FIRST_OF_MONTH.items() if all(map(form.fullmatch, dates)))
    found = next(fits, None)
    return found and (order or found)


def _are_gauges(
    own: list[str], headings: Sequence[str], is_gauge: IsGauge, settings: ReadSettings
) -> bool:
    if settings.column in own or set(settings.ignore) & set(own):
        return True
    if settings.gauge or any(word_of(heading) in IDS for heading in headings):
        return False
    named = list(filter(is_gauge, own))
    if 0 < len(named) < len(own):
        raise InputError(
            f"Its columns {own[0]} to {own[-1]} could be times or gauges, since {named[0]} is a "
            "gauge's id. If they are the times of one gauge, set gauge to its id. If they are "
            "gauges, list those that are not in the network under ignore."
        )
    return bool(named)


def _check_spare_cells(cells: np.ndarray, times: Times) -> None:
    """Refuse rain on a day that its month lacks, which shows that the columns are out of place."""
    depths = to_numbers(pd.Series(cells))[0]
    if (is_wet := (depths > 0) & (depths < 99)).any():
        month = times[is_wet][0].astype("datetime64[M]") - np.timedelta64(1, "M")
        raise InputError(
            f"It has {depths[is_wet][0]:g} on a day that {month} does not have. Check that each "
            "depth of that month is in its own column."
        )
