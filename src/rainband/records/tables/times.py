"""The time of each row of a table, and the rows that have none."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rainband.core.arrays import Flags
from rainband.core.errors import InputError, counted, listing
from rainband.core.notes import note
from rainband.records.tables.columns import Columns
from rainband.records.tables.stamps import Stamps, parse_stamps, stamps_from_parts
from rainband.tabular.numbers import to_numbers

_ROWS_IN_A_DAY = 1441


def timed_rows(
    body: pd.DataFrame, headings: Sequence[str], columns: Columns, order: str | None
) -> tuple[pd.DataFrame, Stamps]:
    """Give the rows of data, and their stamps."""
    times, offsets = _stamps(body, columns, order)
    if not (untimed := np.isnat(times)).any():
        return body, Stamps(times, offsets)
    _check_untimed_rows(body, headings, columns, untimed)
    kept = ~untimed
    return body[kept], Stamps(times[kept], None if offsets is None else offsets[kept])


def has_hour_24(body: pd.DataFrame, columns: Columns) -> bool:
    """Tell whether midnight is written as the end of a day."""
    hours = [n for n in (columns.date, *columns.parts[3:4], columns.clock) if n is not None]
    cells = body[hours].head(_ROWS_IN_A_DAY).select_dtypes(exclude=["datetime", "datetimetz"])
    return any(
        cells[n].astype("string").str.contains(r"^24(?::?00)*(?:\.0)?$|[ T]24:00").any()
        for n in cells
    )


def _stamps(body: pd.DataFrame, columns: Columns, order: str | None) -> Stamps:
    clocks = None if columns.clock is None else body[columns.clock]
    if columns.date is None:
        parts = [to_numbers(body[column])[0] for column in columns.parts]
        days = stamps_from_parts([np.where(np.isinf(part), np.nan, part) for part in parts])
        return parse_stamps(pd.Series(days.times), clocks, None)
    dates = body[columns.date]
    if clocks is not None and (blank := dates.isna() | (dates == "")).mean() > 0.5:
        dates = dates.mask(blank).ffill()  # Each day's date is written once.
    return parse_stamps(dates, clocks, order)


def _check_untimed_rows(
    body: pd.DataFrame, headings: Sequence[str], columns: Columns, untimed: Flags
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
        raise InputError(
            f"Row {position[wrong][0] + 1} of its data has {written!r} as its time, which cannot "
            "be read. Write it as in 2020-01-31 13:00, or if its day and month are the other way "
            "round, set date_order."
        )
    if is_footer.any():
        note(f"Skipped {counted(int(is_footer.sum()), 'row')} with no time at the end of a table.")
