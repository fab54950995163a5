"""Formats that are tables under known headings, as delivered or as a spreadsheet saved them."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import dropwhile, pairwise, starmap
from typing import Self

import numpy as np
import pandas as pd

from rainband.core.arrays import Flags, Floats, Integers, Times
from rainband.core.errors import InputError, listing
from rainband.network.network import Gauge
from rainband.records.agencies import fields
from rainband.records.depths import read_numbers
from rainband.records.regular.zones import on_standard_time
from rainband.records.settings import ReadSettings
from rainband.records.tables.stamps import Stamps, parse_stamps
from rainband.tabular.sheets import Sheet
from rainband.tabular.sources import Source
from rainband.tabular.tables import key_of


def from_line(source: Source, line: int | None) -> bytes:
    """Give a file's text from one of its lines on."""
    return source.utf8.split(b"\n", line or 0)[-1]


def heading_line(source: Source, *words: str) -> int | None:
    """Give the number of the first line that has each of some lower-case `words`."""
    head = source.head.lower()
    for number, line in enumerate(head.split("\n") if words[0] in head else ()):
        if all(word in line for word in words) and set(words) <= set(re.findall(r"\w+", line)):
            return number
    return None


@dataclass(frozen=True)
class HeadedTable:
    """Rows with their stamps. Columns go by their headings, as `key_of` reduces them.

    `with_points` names the columns whose first rows are written with decimal points.
    """

    headings: dict[str, str]
    rows: pd.DataFrame
    stamps: Stamps
    with_points: set[str]

    @classmethod
    def of(
        cls,
        text: bytes,
        date: str,
        settings: ReadSettings,
        clock: str | None = None,
        numbers: Collection[str] = (),
    ) -> Self:
        """Read text that starts with its headings. A row with no figure in its date is skipped.

        Naming the columns that are likely to be plain `numbers` saves time.
        """
        names, sample, rows = _cells(text.lstrip(b"# "), date, numbers)
        keys = [key_of(name) for name in names]
        keys = [f"{key}.{n}" if key in keys[:n] else key for n, key in enumerate(keys)]
        rows = rows.reindex(columns=range(len(keys))).set_axis(keys, axis="columns")
        if absent := [key for key in (date, clock) if key and key not in keys]:
            raise InputError(f"It has no column {listing(absent)}, but only {listing(names)}.")
        if rows[date].dtype.kind != "M":
            is_remark = rows.iloc[:, 0].astype("string").str.startswith("#", na=False)
            rows = rows[rows[date].astype("string").str.contains(r"\d", na=False) & ~is_remark]
        if rows.empty:
            raise fields.damaged("it has no rows of data")
        stamps = parse_stamps(rows[date], rows[clock] if clock else None, settings.date_order)
        if (is_bad := np.isnat(stamps.times)).any():
            raise fields.damaged(f"{rows[date][is_bad].iloc[0]!r:.60} is not a date and time")
        points = {
            key for row in sample for key, cell in zip(keys, row, strict=False) if "." in cell
        }
        return cls(dict(zip(keys, names, strict=True)), rows, stamps, points)

    def __contains__(self, key: str) -> bool:
        return key in self.headings

    def __getitem__(self, key: str) -> "pd.Series[str]":
        """Give a column as stripped text, which is blank if there is no such column."""
        cells = self.rows[key] if key in self else pd.Series("", self.rows.index)
        return cells.astype("string").fillna("").str.strip()

    def numbers(self, key: str, settings: ReadSettings) -> Floats:
        """Read a column of rain, with the user's marks for missing and dry."""
        return read_numbers(
            self.rows[key], f"The column {self.headings[key]}", self.times, settings
        )

    def key_after(self, key: str, repeated: str) -> str | None:
        """Find the first column beyond `key` with a heading that may be `repeated`."""
        later = dropwhile(key.__ne__, self.headings)
        return next((own for own in later if own.partition(".")[0] == repeated), None)

    def where(self, kept: Flags | Integers | slice) -> Self:
        """Keep the rows that are marked, or those at some positions."""
        times, offsets = self.stamps
        stamps = Stamps(times[kept], None if offsets is None else offsets[kept])
        return replace(self, rows=self.rows.iloc[kept], stamps=stamps)

    def with_offsets(self, seconds: Floats) -> Self:
        """Say how far each row's clock is ahead of UTC."""
        return replace(self, stamps=Stamps(self.stamps.times, seconds))

    def by_station(self, *keys: str) -> Iterator[tuple[str | None, Self]]:
        """Divide the rows by the first of some columns of ids that the table has."""
        codes, ids = pd.factorize(self[next((key for key in keys if key in self), keys[0])])
        order, edges = np.argsort(codes, kind="stable"), np.append(0, np.bincount(codes).cumsum())
        table = self.where(order) if (np.diff(codes) < 0).any() else self
        for station, rows in zip(ids, starmap(slice, pairwise(edges)), strict=True):
            yield str(station) or None, table.where(rows)

    def on_standard_time(self, zone: str | None) -> tuple[Self, float | None]:
        """Take out any summer time. Give the hours ahead of UTC too, if those are known."""
        if zone is None and self.stamps.offsets is None:
            return self, None
        times, offset = on_standard_time(self.stamps, zone, np.zeros(len(self.rows), np.intp))
        return replace(self, stamps=Stamps(times, None)).where(~np.isnat(times)), offset

    @property
    def times(self) -> Times:
        """The time of each row."""
        return self.stamps.times

    def rain_column(self, likely: list[str], settings: ReadSettings) -> str:
        """Give the key of the column that the user names, or else of the only `likely` one."""
        names = [self.headings[key] for key in likely]
        if settings.column is not None and key_of(settings.column) in self:
            return key_of(settings.column)
        return key_of(fields.rain_column(list(self.headings.values()), names, settings))

    def position(self, gauge: str | None, *keys: str) -> Gauge | None:
        """Place a gauge by the latest row's longitude, latitude, elevation and name."""
        latest = self.rows.iloc[self.times.argmax()].fillna("")
        return fields.position(gauge or "", *(str(latest.get(key, "")) for key in keys))


def _cells(
    text: bytes, date: str, numbers: Collection[str]
) -> tuple[list[str], list[list[str]], pd.DataFrame]:
    """Give the headings, the first rows as they are written, and all the rows."""
    if re.match(rb".*\n-+ -[- ]*\n", text):
        names, *rows = fields.split_by_rule(text.decode())
        return [name.strip() for name in names], rows[:400], pd.DataFrame(rows)
    sheet = Sheet.of(Source("", text, encoding=None if text.isascii() else "utf-8"))
    names, *rows = sheet.rows
    keys = [key_of(name) for name in names]
    if date not in keys or not any(rows):
        return names, [], pd.DataFrame()
    dates, plain = keys.index(date), [n for n, key in enumerate(keys) if key in numbers]
    body = sheet.clean_body(1, dates, plain)
    if body is None and plain:
        body = sheet.clean_body(1, dates, ())
    return names, rows, sheet.body(1) if body is None or body[dates].hasnans else body
