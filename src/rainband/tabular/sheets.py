"""Rows of cells from delimited text or a workbook, however it was saved."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any

import pandas as pd

from rainband.core.errors import InputError
from rainband.tabular.numbers import decimal_mark
from rainband.tabular.sources import Source
from rainband.tabular.workbook import Workbook

_HEAD_BYTES, _HEAD_LINES = 2**20, 400
# In order of trust, since a comma may also be a decimal mark.
_SEPARATORS = "\t;|,"
_NUMBER = re.compile(r"-?\d+([.,]\d+)?")
SPACES = " "
"""The separator of cells that any run of spaces divides."""


@dataclass(frozen=True)
class Sheet:
    """UTF-8 text with a `separator` between its cells. Its first `rows` tell how it is laid out."""

    text: bytes
    separator: str

    @classmethod
    def of(cls, source: Source) -> "Sheet":
        """Open a text file, or the longest sheet of a workbook."""
        if source.format == "excel":
            book = Workbook(source)
            book.note_left_out(book.names[:1])
            return cls(book.text(book.names[0]), "\t")
        text = source.utf8
        if text[:4].lower() == b"sep=" and text[5:6] == b"\n":  # Excel's own hint.
            return cls(text[6:], chr(text[4]))
        return cls(text, _separator([line.decode() for line in _first_lines(text)]))

    @property
    def rows(self) -> list[list[str]]:
        """The first rows, with cells stripped, and without the empty ones that end a row."""
        return self._head[0]

    def body(self, first: int, as_text: Collection[int] | None = None) -> pd.DataFrame:
        """Read from a row on, with columns by position. Some are text, or by default all."""
        width = max(map(len, self.rows), default=0)
        spare = max(line.count(self.separator.encode()) for line in self._lines) + 2
        names = range(width + 1 if self.separator == SPACES else max(width + 1, spare))
        stream = io.BytesIO(self.text)
        stream.seek(self._head[1][first])
        cells = [cell for row in self.rows[first:] for cell in row[:50]]
        options: dict[str, Any] = {"dtype": object, "na_filter": False}
        if as_text is not None:
            options = {"dtype": dict.fromkeys(as_text, object), "na_values": ["", "NA", "NaN"]}
        try:
            with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
                table: pd.DataFrame = pd.read_csv(
                    stream,
                    sep=r"\s+" if self.separator == SPACES else self.separator,
                    decimal="." if self.separator == "," else decimal_mark(cells) or ".",
                    names=names,
                    skipinitialspace=True,
                    keep_default_na=False,
                    **options,
                )
        except (ValueError, csv.Error) as error:
            raise InputError(
                f"Its rows differ in length ({str(error).strip()}). Look for a stray separator or "
                "quotation mark, and for decimal commas in a file that commas also divide."
            ) from error
        return table

    def clean_body(
        self, first: int, dates: int, numbers: Collection[int], more_dates: Collection[int] = ()
    ) -> pd.DataFrame | None:
        """Do as `body` twice as fast, if all rows have ISO 8601 `dates` and plain `numbers`."""
        import pyarrow as pa
        from pyarrow import csv as arrow_csv

        start = self._head[1][first]
        line = self.text[start : self._head[1][first + 1]].decode()
        names = [str(n) for n in range(len(next(_reader([line], self.separator))))]
        types = dict.fromkeys(names, pa.string()) | {str(n): pa.float64() for n in numbers}
        try:
            table = arrow_csv.read_csv(
                pa.py_buffer(self.text)[start:],
                arrow_csv.ReadOptions(column_names=names, use_threads=False),
                arrow_csv.ParseOptions(delimiter=self.separator),
                arrow_csv.ConvertOptions(
                    column_types=types | {str(n): pa.timestamp("s") for n in (dates, *more_dates)},
                    null_values=[""],
                    strings_can_be_null=True,
                ),
            )
        except pa.ArrowException:
            return None
        if len(names) <= max(numbers, default=0):
            return None
        frame: pd.DataFrame = table.to_pandas(split_blocks=True, self_destruct=True)
        return frame.rename(columns=int)

    @cached_property
    def _lines(self) -> list[bytes]:
        return _first_lines(self.text)

    @cached_property
    def _head(self) -> tuple[list[list[str]], list[int]]:
        """The first rows, and the byte at which each starts, and then the next."""
        offsets = [0, *accumulate(len(line) for line in self._lines)]
        reader = _reader([line.decode() for line in self._lines], self.separator)
        rows, starts = [], [0]
        for row in reader:
            cells = [cell.strip() for cell in row]
            rows.append(cells[: max((n + 1 for n, cell in enumerate(cells) if cell), default=0)])
            starts.append(offsets[reader.line_num])
        if not any(rows):
            raise InputError("It holds no rows. Check that it is the right file.")
        return rows, starts


def _first_lines(text: bytes) -> list[bytes]:
    lines = text[:_HEAD_BYTES].splitlines(keepends=True)
    if len(text) > _HEAD_BYTES and len(lines) < 2:
        raise InputError("Its first line is over a megabyte long, so it is not a table.")
    return (lines[:-1] if len(text) > _HEAD_BYTES else lines)[:_HEAD_LINES]


def _reader(lines: Iterable[str], separator: str) -> Any:
    if separator == SPACES:
        lines = (line.replace("\t", " ").strip() for line in lines)
    csv.field_size_limit(max(csv.field_size_limit(), 2 * _HEAD_BYTES))
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _separator(lines: list[str]) -> str:
    """Choose what divides the most lines into one number of cells."""
    filled = [line for line in lines if line.strip() and not line.startswith("#")] or lines

    def agreement(separator: str) -> int:
        counts = Counter(len(row) for row in _reader(filled, separator) if len(row) > 1)
        return max(counts.values(), default=0)

    best = max(_SEPARATORS, key=agreement)
    is_aligned = 2 * sum(map(_is_aligned, filled)) >= len(filled) > 0
    if 2 * agreement(best) >= len(filled) and not (best == "," and is_aligned):
        return best
    # A lone column of stamps has spaces too, but does not end in a plain number.
    spaced = sum(
        line.split()[-1].replace(".", "").lstrip("-").isdigit()
        for line in filled
        if " " in line.strip()
    )
    return SPACES if is_aligned or 2 * spaced >= len(filled) > 0 else best


def _is_aligned(line: str) -> bool:
    """Tell whether runs of spaces set numbers apart, and any comma is a decimal mark."""
    if "  " not in line.strip() or ":" in line.split()[-1]:
        return False
    first, *cells = line.split()
    others = [cell for cell in cells if not _NUMBER.fullmatch(cell)]
    return len(others) < len(cells) and "," not in "".join([first, *others])
