"""The time of each row of a table, and the rows that have none."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rainband.core.arrays import Flags, Floats, Times
from rainband.core.durations import DAY, HOUR
from rainband.core.errors import InputError, counted, listing
from rainband.core.notes import note
from rainband.records.tables.columns import Columns
from rainband.records.tables.stamps import Stamps, parse_stamps, stamps_from_parts
from rainband.records.tables.vocabulary import month_named
from rainband.tabular.numbers import to_numbers

_ROWS_IN_A_DAY = 1441
_HOUR_24 = r"^\s*24(?:[:h]?00)*(?:\.0)?\s*[A-Za-z]*\s*$|\d[ T_]+24(?::00|00|$)|^\d{8}24(?:00)*$"


def timed_rows(
    body: pd.DataFrame, headings: Sequence[str], columns: Columns, order: str | None
) -> tuple[pd.DataFrame, Stamps]:
    """Give the rows of data, and their stamps."""
    times, offsets = _stamps(body, columns, order)
    if not (untimed := np.isnat(times)).any():
        return body, Stamps(times, offsets)
    _check_untimed_rows(body, headings, columns, untimed, order)
    kept = ~untimed
    return body[kept], Stamps(times[kept], None if offsets is None else offsets[kept])


def counts_to_24(body: pd.DataFrame, columns: Columns, times: Times) -> bool:
    """Tell whether hours run to 24 and never from 0, so that each time ends its step."""
    if not _has_hour_24(body.head(_ROWS_IN_A_DAY), columns).any():
        return False
    clocks = times.astype(np.int64) % DAY
    first, last = clocks[times.argmin()], clocks[times.argmax()]
    # Some programs write every midnight as 24:00, even that which starts a record.
    is_only_spelling = last > 0 and (first == 0 or last >= DAY - HOUR)
    hour = body[columns.hours[-1]].head(1).astype("string")
    is_numbered = hour.str.fullmatch(r"\s*\d\d?(\.0)?\s*").all()
    if not _has_hour_24(body[clocks == 0], columns).all():
        note("Midnight is written both as hour 24 and as hour 0. Times were taken to start steps.")
        return False
    if is_only_spelling and not is_numbered:
        if first == 0 and last >= DAY - HOUR:
            note("Despite hour 24, times were taken to start steps, as the days are then whole.")
            return False
        raise InputError(
            "Every midnight is written as 24:00, as if times marked the ends of steps, but the "
            "first or last row suggests starts. Set stamps to 'end' or 'start'."
        )
    note("The hours run up to 24, so each time was taken to mark the end of its step.")
    return True


def _has_hour_24(rows: pd.DataFrame, columns: Columns) -> Flags:
    cells = rows[columns.hours].select_dtypes(exclude=["datetime", "datetimetz"])
    found = np.zeros(len(rows), dtype=bool)
    for n in cells:
        found |= cells[n].astype("string").str.contains(_HOUR_24, na=False).to_numpy(bool)
    return found


def _stamps(body: pd.DataFrame, columns: Columns, order: str | None) -> Stamps:
    clocks = None if columns.clock is None else body[columns.clock]
    if columns.date is None:
        year, month, day, *clock = (None if n is None else body[n] for n in columns.parts)
        assert year is not None
        days = stamps_from_parts(
            _numbers(_filled_down(year)),
            None if month is None else _months(month),
            np.ones(len(body)) if day is None else _numbers(day),
            [_numbers(part) for part in clock if part is not None],
        )
        return parse_stamps(pd.Series(days), clocks, None)
    dates = body[columns.date] if clocks is None else _filled_down(body[columns.date])
    return parse_stamps(
        dates, clocks, order, None if columns.gauge is None else body[columns.gauge]
    )


def _filled_down(cells: "pd.Series") -> "pd.Series":
    """Repeat a date or a year that is written only where it changes."""
    blank = cells.isna() | (cells == "")
    return cells.mask(blank).ffill() if blank.mean() > 0.5 else cells


def _numbers(cells: "pd.Series") -> Floats:
    numbers, is_word = to_numbers(cells)
    return np.where(is_word, np.nan, numbers)


def _months(cells: "pd.Series") -> Floats:
    numbers, is_word = to_numbers(cells)
    if is_word.any():
        codes, words = pd.factorize(cells[is_word])
        numbers = numbers.copy()
        numbers[is_word] = np.array([month_named(str(w).strip()) or np.nan for w in words])[codes]
    return numbers


def _check_untimed_rows(
    body: pd.DataFrame, headings: Sequence[str], columns: Columns, untimed: Flags, order: str | None
) -> None:
    """Refuse rows with no time that are not blanks, remarks, repeated headings or a footer."""
    rows = body[untimed].astype("string").fillna("").apply(lambda cells: cells.str.strip())
    stamps, position = rows[columns.times[0]], np.flatnonzero(untimed)
    is_heading = (stamps == headings[columns.times[0]]) & (rows != "").any(axis=1)
    is_remark = (rows == "").all(axis=1) | rows[0].str.startswith("#") | is_heading
    for number, (_, row) in zip(position[is_heading], rows[is_heading].iterrows(), strict=True):
        # A row of units may have been added to the first headings.
        if any(not f"{headings[n]} (".startswith(f"{row[n]} (") for n in columns.rain):
            raise InputError(
                f"Row {number + 1} of its data has other headings than the first: "
                f"{listing(filter(None, row))}. Split the file there, and name both parts."
            )
    last = len(body) if untimed.all() else np.flatnonzero(~untimed)[-1]
    is_footer = ~stamps.str.match(r"\d") & (position > last) & ~is_remark
    if (wrong := ~(is_remark | is_footer)).any():
        written = " ".join(rows[wrong].iloc[0][columns.times])
        remedy = f", or check that date_order is {order!r}" if order else ""
        raise InputError(
            f"Row {position[wrong][0] + 1} of its data has {written!r} as its time, which cannot "
            f"be read. Write it as in 2020-01-31 13:00{remedy}."
        )
    if is_footer.any():
        note(f"Skipped {counted(int(is_footer.sum()), 'row')} with no time at the end of a table.")
