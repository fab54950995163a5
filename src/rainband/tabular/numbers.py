"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from rainband.core.arrays import Flags, Floats

BLANKS = frozenset(
    [
        "",
        "-",
        "--",
        "---",
        "\u2013",
        "\u2014",
        "?",
        ".",
        "na",
        "n/a",
        "#n/a",
        "nan",
        "null",
        "none",
        "missing",
        "m",
    ]
)

_PLAIN_MARKS = str.maketrans("\u2212\u2019\u00a0\u202f\u2009", "-'   ")
# A spreadsheet keeps a number as text by an apostrophe before it.
_WRAPPED = re.compile(r"^'(.*?)'?$|(?<=^[+-]) +| *°$")
# Marks between digits divide thousands only if each group has three.
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ ',.])(?:\d{3}\1)*\d{3}(?:(?!\1)[.,]\d*)?")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
_MARKED = re.compile(r"[+-]?[\d., ']*([.,])\d+")


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Tell whether some cells mark decimals by a point or by a comma, if they show that."""
    marks = {
        match[1]
        for cell in set(cells)
        if (match := _MARKED.fullmatch(_tidy(cell)))
        and cell.count(match[1]) == 1
        and not _MAYBE_THOUSANDS.fullmatch(match[0])
    }
    return marks.pop() if len(marks) == 1 else None


def to_numbers(
    cells: "pd.Series", mark: str | None = None, blanks: Collection[str] = BLANKS
) -> tuple[Floats, Flags]:
    """Give a column's numbers, with NaN for blanks, and tell which cells are neither.

    A cell such as 1,234 is over a thousand only if decimals have another `mark`.
    """
    if cells.dtype.kind in "fiu":
        numbers = cells.to_numpy(float, na_value=np.nan)
        return numbers, np.isinf(numbers)
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    texts = ["" if pd.isna(cell) else str(cell).strip().lower() for cell in distinct]
    mark = mark or decimal_mark(texts)
    values = np.array([math.nan if text in blanks else _number(text, mark) for text in texts])
    return values[codes], np.isinf(values)[codes]


def _tidy(text: str) -> str:
    return _WRAPPED.sub(r"\1", text.strip().translate(_PLAIN_MARKS))


def _number(text: str, mark: str | None) -> float:
    """Read a number, or give infinity. A slip such as 0 4 or 1,2.3 is no number."""
    if mark != "," and _NUMBER.fullmatch(text):
        return float(text)
    text = _tidy(text)
    if grouped := _GROUPED.fullmatch(text):
        may_be_decimal = _MAYBE_THOUSANDS.fullmatch(text) and text.count(grouped[1]) == 1
        if not (may_be_decimal and mark in (None, grouped[1])):
            text = text.replace(grouped[1], "")
    text = text.replace(",", ".")
    return float(text) if _NUMBER.fullmatch(text) else math.inf
