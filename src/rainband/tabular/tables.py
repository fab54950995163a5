"""Small tables with a row of headings, such as that of the gauges."""

import io
import re
from collections.abc import Collection, Iterable
from pathlib import Path

import pandas as pd

from rainband.core.errors import InputError, listing
from rainband.tabular.sheets import Sheet
from rainband.tabular.sources import Source, open_sources

_UNITS = {"", "m", "km", "ft", "feet", "deg", "degrees", "n", "e", "mm", "unit", "units"}
_SUMS = {"total", "totals", "sum", "summe", "mean", "average"}
_BRACKETS = re.compile(r"\s*[(\[].*[)\]]\s*$")


def read_table(path: Path, known: Collection[str], encoding: str | None = None) -> pd.DataFrame:
    """Read a table as text, from below the row with the most `known` keys as its headings."""
    source, *others = open_sources(path, encoding)
    if others:
        raise InputError("It holds several files. Unpack it, and name the one to read.")
    if source.format == "parquet":
        return read_parquet(source)
    sheet = Sheet.of(source)

    def heading_score(number: int) -> tuple[int, int]:
        row = sheet.rows[number]
        return sum(key_of(cell.lstrip("#")) in known for cell in row), len(row)

    header = max(range(len(sheet.rows)), key=heading_score)
    headings = [cell.lstrip("# ") for cell in sheet.rows[header]]
    body = sheet.body(header + 1).fillna("").map(str.strip)
    is_remark = body[0].str.startswith("#") & (body.iloc[:, 1:] == "").all(axis=1)
    is_header = (body.iloc[:, : len(headings)] == headings).all(axis=1)
    body = body[(body != "").any(axis=1) & ~is_remark & ~is_header]
    if len(body) and body.iloc[0].map(lambda cell: key_of(cell) in _UNITS).all():
        units = body.iloc[0, : len(headings)]
        headings = [
            f"{name} ({unit})" if unit else name for name, unit in zip(headings, units, strict=True)
        ]
        body = body[1:]
    if len(body) > 1 and key_of(body.iloc[-1, 0]) in _SUMS:
        body = body[:-1]
    check_width(body.iloc[:, len(headings) :] != "", len(headings))
    return body.iloc[:, : len(headings)].set_axis(headings, axis=1).reset_index(drop=True)


def read_parquet(source: Source) -> pd.DataFrame:
    """Read a Parquet file."""
    try:
        return pd.read_parquet(io.BytesIO(source.data))
    except (OSError, ValueError) as error:
        raise InputError(f"It cannot be read as Parquet: {error}") from error


def check_width(beyond: pd.DataFrame, headings: int) -> None:
    """Refuse a table with any filled cells `beyond` its headings."""
    if (rows := beyond.any(axis=1)).any():
        raise InputError(
            f"Row {rows.to_numpy().argmax() + 1} of its data has more cells than its {headings} "
            "headings. Give each column a heading. If decimals have commas, divide the cells "
            "with semicolons or put them in quotation marks."
        )


def without_brackets(heading: str) -> str:
    """Drop a closing remark such as (mm) from a heading."""
    return _BRACKETS.sub("", heading).strip()


def key_of(heading: object) -> str:
    """Reduce a heading to its lower-case letters and digits, without any closing remark."""
    return re.sub(r"[\W_]+", "", without_brackets(str(heading)).casefold())


def refuse_repeats(names: Iterable[str], what: str) -> None:
    """Raise an error if a name occurs twice."""
    index = pd.Index(list(names))
    if index.has_duplicates:
        raise InputError(
            f"These {what} appear more than once: {listing(index[index.duplicated()].unique())}. "
            "Remove or rename the repeats."
        )
