"""A sheet or a DataFrame as headings and rows of cells, whether it holds rain or weather."""

import pandas as pd

from rainband.core.errors import InputError
from rainband.records.tables.columns import SAMPLE_ROWS
from rainband.records.tables.header import Header, IsGauge, Rows, find_header, is_dated
from rainband.tabular.aligned import by_position
from rainband.tabular.sheets import SPACES, Sheet
from rainband.tabular.tables import check_width


def headed_sheet(sheet: Sheet, is_gauge: IsGauge) -> tuple[Header, Sheet]:
    """Find a sheet's headings, and cut it into columns if spaces line them up."""
    header = find_header(sheet.rows, is_gauge)
    if sheet.separator == SPACES:
        sheet = by_position(sheet, header.first, is_dated)
        header = find_header(sheet.rows, is_gauge)
    return header, sheet


def headed_frame(frame: pd.DataFrame) -> tuple[Header, pd.DataFrame]:
    """Give a DataFrame's headings, and its cells by position. Its times may be its index."""
    if frame.empty:
        raise InputError("It holds no rows.")
    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.to_timestamp()
    is_spare = frame.index.dtype.kind == "i" and frame.index.name is None
    frame = pd.DataFrame(frame).reset_index(drop=is_spare or frame.index.name in frame.columns)
    headings = [str(name).strip() for name in frame.columns]
    return Header(headings, 0), frame.set_axis(range(len(headings)), axis=1)


def first_rows(body: pd.DataFrame) -> Rows:
    """Give a sample of the rows, as text."""
    rows: Rows = body.head(SAMPLE_ROWS).astype("string").fillna("").to_numpy().tolist()
    return rows


def within_headings(body: pd.DataFrame, header: Header) -> pd.DataFrame:
    """Refuse cells that have no heading."""
    beyond = body.iloc[:, len(header.headings) :]
    check_width(beyond.notna() & ~beyond.isin(["", " "]), len(header.headings))
    return body
