"""Raw series from a table: wide, long, or of one gauge."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from rainband.core.arrays import Floats, Integers, Times
from rainband.core.errors import InputError, listing
from rainband.core.notes import note
from rainband.records.depths import read_numbers, to_raw_series
from rainband.records.raw_series import RawSeries
from rainband.records.regular.zones import at_day_start, on_standard_time, zone_in_heading
from rainband.records.settings import ReadSettings
from rainband.records.tables.columns import SAMPLE_ROWS, Columns, find_columns, side_by_side
from rainband.records.tables.header import Header, IsGauge, Rows, find_header
from rainband.records.tables.times import has_hour_24, timed_rows
from rainband.records.tables.vocabulary import is_end
from rainband.records.units import Units
from rainband.tabular.sheets import Sheet
from rainband.tabular.tables import check_width, refuse_repeats, without_brackets


def read_sheet(sheet: Sheet, is_gauge: IsGauge, settings: ReadSettings) -> Iterator[RawSeries]:
    """Read delimited text or a workbook's sheet."""
    header = find_header(sheet.rows, is_gauge)
    headings, first = header.headings, header.first
    settings = settings.model_copy(update={"gauge": settings.gauge or header.gauge})
    sample = [row for row in sheet.rows[first:] if row]
    if settings.dry or len(side_by_side(headings, sample, is_gauge)) > 1:
        body = _checked(sheet.body(first), len(headings))
        return _read_each(body, header, sample, is_gauge, settings)
    columns = find_columns(headings, sample, is_gauge, settings)
    clean = None if columns.date is None else sheet.clean_body(first, columns.date, columns.rain)
    body = sheet.body(first, as_text=columns.labels) if clean is None else clean
    return _read(_checked(body, len(headings)), header, columns, settings)


def read_frame(
    frame: pd.DataFrame, is_gauge: IsGauge, settings: ReadSettings
) -> Iterator[RawSeries]:
    """Read a DataFrame, whose times may be its index."""
    if frame.empty:
        raise InputError("It holds no rows.")
    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.to_timestamp()
    frame = frame.reset_index(drop=frame.index.dtype.kind == "i" and frame.index.name is None)
    header = Header([str(name).strip() for name in frame.columns], 0)
    sample = frame.head(SAMPLE_ROWS).astype("string").fillna("").to_numpy().tolist()
    return _read_each(frame, header, sample, is_gauge, settings)


def _checked(body: pd.DataFrame, width: int) -> pd.DataFrame:
    beyond = body.iloc[:, width:]
    check_width(beyond.notna() & ~beyond.isin(["", " "]), width)
    return body


def _read_each(
    body: pd.DataFrame, header: Header, sample: Rows, is_gauge: IsGauge, settings: ReadSettings
) -> Iterator[RawSeries]:
    """Read each of the tables that stand side by side."""
    for table in (tables := side_by_side(header.headings, sample, is_gauge)):
        headings = header.headings[table]
        if len(tables) > 1 and not any(map(is_gauge, headings)):
            note(f"Left out the columns that name no gauge: {listing(filter(None, headings))}.")
            continue
        columns = find_columns(headings, [row[table] for row in sample], is_gauge, settings)
        own = body.iloc[:, table].set_axis(range(len(headings)), axis=1)
        yield from _read(own, header._replace(headings=headings), columns, settings)


def _read(
    body: pd.DataFrame, header: Header, columns: Columns, settings: ReadSettings
) -> Iterator[RawSeries]:
    headings = header.headings
    body, stamps = timed_rows(body, headings, columns, settings.date_order)
    codes, ids = _gauges(body, columns, stamps.times, settings)
    timing = " ".join(headings[n] for n in columns.times)
    times, offset = on_standard_time(stamps, settings.time_zone or zone_in_heading(timing), codes)
    if (unplaced := np.isnat(times)).any():
        body, times, codes = body[~unplaced], times[~unplaced], codes[~unplaced]
    times = at_day_start(times, settings.day_start)
    ends = any(is_end(headings[n]) for n in columns.times)
    if not (ends or settings.stamps or settings.kind) and has_hour_24(body, columns):
        note("There is an hour 24, so the stamps may mark the ends of steps. If so, set stamps.")

    _check_rain_columns(headings, columns, settings)
    order = np.argsort(codes, kind="stable")
    groups = np.split(order, np.cumsum(np.bincount(codes, minlength=len(ids)))[:-1])
    values: Floats
    for column in columns.rain or [None]:
        heading = "" if column is None else headings[column]
        if column is None:
            values = np.ones(len(body))
        else:
            name = f"Gauge {heading}" if columns.wide else f"The column {heading}".strip()
            values = read_numbers(body[column], name, times, settings)
        for gauge, rows in zip(ids, groups, strict=True):
            # The gauges of a wide table share one array of times, and so its axis.
            when, own = (times, values) if len(ids) == 1 else (times[rows], values[rows])
            cells = (
                [] if columns.units is None else body[columns.units].iloc[rows].dropna().unique()
            )
            said = _remark(heading) if columns.wide else heading
            units = _units([said, _one_unit(cells, settings), header.units], own, settings)
            gauge = heading if columns.wide else gauge
            yield to_raw_series(gauge, when, own, units, settings, offset, ends)


def _gauges(
    body: pd.DataFrame, columns: Columns, times: Times, settings: ReadSettings
) -> tuple[Integers, list[str | None]]:
    """Number each row's gauge, and list the ids."""
    if columns.gauge is None:
        return np.zeros(len(body), np.intp), [settings.gauge]
    written, names = pd.factorize(body[columns.gauge], use_na_sentinel=False)
    texts = np.array(["" if pd.isna(name) else str(name).strip() for name in names])
    if (nameless := (texts == "")[written]).any():
        raise InputError(f"The row for {times[nameless][0]} has no gauge.")
    tidy, distinct = pd.factorize(texts)
    return tidy[written], distinct.tolist()


def _remark(heading: str) -> str:
    """Keep what follows a gauge's name, so that one called Inch Abbey is not read in inches."""
    suffix = re.search(r"(?i)_(mm|in|inches)$| (mm|inches)$", heading)
    return suffix[0] if suffix else heading.removeprefix(without_brackets(heading))


def _one_unit(cells: Sequence[object], settings: ReadSettings) -> str:
    written = sorted({str(cell).strip() for cell in cells} - {""})
    if len({Units.of([text], settings) for text in written}) > 1:
        raise InputError(
            f"One gauge has rows in {listing(written)}. Keep only its rain, in one unit."
        )
    return written[0] if written else ""


def _units(said: Sequence[str], values: Floats, settings: ReadSettings) -> Units:
    units = Units.of(said, settings, values)
    if (units.size != 1 and not (settings.units or settings.tip)) or (
        units.per and not settings.kind
    ):
        note(f"Rain was read in {units}, as the file says. If that is wrong, set units or kind.")
    return units


def _check_rain_columns(headings: Sequence[str], columns: Columns, settings: ReadSettings) -> None:
    names = [headings[n] for n in columns.rain]
    if columns.wide:
        refuse_repeats(names, "gauges")
    elif len(names) > 1:
        raise InputError(f"Its rain could be any of {listing(names)}. Set column to the right one.")
    elif not names and (settings.kind != "tips" or settings.tip is None):
        raise InputError(
            "It has times but no column of rain. If each is a tip of the bucket, set kind = 'tips' "
            "and tip to the mm in one, such as 0.2."
        )
