"""Raw series from a table: wide, long, or of one gauge."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from rainband.core.arrays import Floats, Integers, Times
from rainband.core.errors import InputError, listing
from rainband.core.notes import note
from rainband.network.network import Gauge
from rainband.records.agencies.fields import position
from rainband.records.depths import read_numbers, to_raw_series
from rainband.records.gauge_names import GaugeNames
from rainband.records.raw_series import RawSeries
from rainband.records.regular.zones import at_day_start, on_standard_time, zone_in_heading
from rainband.records.settings import ReadSettings
from rainband.records.tables.accumulations import Accumulations
from rainband.records.tables.cells import first_rows, headed_frame, headed_sheet, within_headings
from rainband.records.tables.checks import (
    check_headings_fit,
    check_rain_columns,
    check_repeats,
    check_times_of_day,
)
from rainband.records.tables.columns import Columns, find_columns, side_by_side
from rainband.records.tables.header import Header, Rows
from rainband.records.tables.matrices import Matrix
from rainband.records.tables.times import counts_to_24, timed_rows
from rainband.records.tables.vocabulary import (
    LATITUDES,
    LONGITUDES,
    implied_settings,
    is_end,
    is_rainy,
    word_of,
)
from rainband.records.units import Units, units_in_title
from rainband.tabular.numbers import to_numbers
from rainband.tabular.sheets import SPACES, Sheet
from rainband.tabular.tables import without_brackets


def read_sheet(sheet: Sheet, names: GaugeNames, settings: ReadSettings) -> Iterator[RawSeries]:
    """Read delimited text or a workbook's sheet."""
    header, sheet = headed_sheet(sheet, is_gauge := names.is_gauge)
    headings, first = header.headings, header.first
    settings = settings.model_copy(update={"gauge": settings.gauge or header.gauge})
    sample = [row for row in sheet.rows[first:] if row]
    matrix = Matrix.find(headings, sample, is_gauge, settings)
    if matrix or settings.dry or len(side_by_side(headings, sample, is_gauge)) > 1:
        body = within_headings(sheet.body(first), header)
        return _read_each(body, header, sample, matrix, names, settings)
    columns = find_columns(headings, sample, is_gauge, settings)
    if sheet.separator == SPACES:
        check_headings_fit(headings, sample, columns)
    dates = [] if columns.date is None else [columns.date, *columns.end[:1]]
    clean = sheet.clean_body(first, dates[0], columns.rain, dates[1:]) if dates else None
    body = sheet.body(first, as_text=columns.labels) if clean is None else clean
    return _read(within_headings(body, header), header, columns, names, settings)


def read_frame(
    frame: pd.DataFrame, names: GaugeNames, settings: ReadSettings
) -> Iterator[RawSeries]:
    """Read a DataFrame, whose times may be its index."""
    header, body = headed_frame(frame)
    sample = first_rows(body)
    matrix = Matrix.find(header.headings, sample, names.is_gauge, settings)
    return _read_each(body, header, sample, matrix, names, settings)


def _read_each(
    body: pd.DataFrame,
    header: Header,
    sample: Rows,
    matrix: Matrix | None,
    names: GaugeNames,
    settings: ReadSettings,
) -> Iterator[RawSeries]:
    """Read a matrix, or each of the tables that stand side by side."""
    is_gauge = names.is_gauge
    if matrix:
        body, headings = matrix.unfolded(body, header.headings)
        header, sample = header._replace(headings=headings), first_rows(body)
    for table in (tables := side_by_side(header.headings, sample, is_gauge)):
        headings = header.headings[table]
        if len(tables) > 1 and not any(map(is_gauge, headings)):
            note(f"Left out the columns that name no gauge: {listing(filter(None, headings))}.")
            continue
        columns = find_columns(headings, [row[table] for row in sample], is_gauge, settings)
        own = body.iloc[:, table].set_axis(range(len(headings)), axis=1)
        yield from _read(own, header._replace(headings=headings), columns, names, settings)


def _read(
    body: pd.DataFrame, header: Header, columns: Columns, names: GaugeNames, settings: ReadSettings
) -> Iterator[RawSeries]:
    headings = header.headings
    if columns.rain:
        settings = settings.with_defaults(implied_settings(word_of(headings[columns.rain[0]])))
    body, stamps = timed_rows(body, headings, columns, settings.date_order)
    check_times_of_day(headings, columns, stamps.times, settings)
    codes, ids = _gauges(body, columns, stamps.times, settings)
    timing = " ".join(headings[n] for n in columns.times)
    times, offset = on_standard_time(stamps, settings.time_zone or zone_in_heading(timing), codes)
    ends = any(is_end(headings[n]) for n in columns.times)
    if not (ends or settings.stamps or settings.kind in ("tips", "cumulative")):
        ends = counts_to_24(body, columns, stamps.times)
    if (unplaced := np.isnat(times)).any():
        body, times, codes = body[~unplaced], times[~unplaced], codes[~unplaced]
    times = at_day_start(times, settings.day_start)

    check_rain_columns(headings, columns, times, settings)
    order = np.argsort(codes, kind="stable")
    groups = np.split(order, np.cumsum(np.bincount(codes, minlength=len(ids)))[:-1])
    accumulations, title = (
        Accumulations(body, header, columns, settings),
        units_in_title(header.title),
    )
    values: Floats
    for column in columns.rain or [None]:
        heading = "" if column is None else headings[column]
        if column is None:
            values, marks = np.ones(len(body)), None
        else:
            name = f"Gauge {heading}" if columns.wide else f"The column {heading}".strip()
            cells, marks = accumulations.without_marks(column)
            values = read_numbers(cells, name, times, settings)
        said = [_remark(heading, columns, names, settings), title]
        for gauge, rows in zip(ids, groups, strict=True):
            # The gauges of a wide table share one array of times, and so its axis.
            when, own = (times, values) if len(ids) == 1 else (times[rows], values[rows])
            if settings.conflicts == "refuse" and settings.kind != "tips" and not columns.wide:
                check_repeats(body, rows, headings, columns, when, own)
            written = (
                [] if columns.units is None else body[columns.units].iloc[rows].dropna().unique()
            )
            units = _units(said, _one_unit(written, settings), own, settings)
            gauge = heading if columns.wide else gauge
            raw = to_raw_series(gauge, when, own, units, settings, offset, ends=ends)
            if column is not None:
                raw = accumulations.added_to(raw, column, rows, marks)
            if not (names or columns.wide) and len(rows):
                raw = _described(raw, heading, body.iloc[rows[-1]], headings)
            yield raw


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


def _described(
    raw: RawSeries, heading: str, row: "pd.Series", headings: Sequence[str]
) -> RawSeries:
    """With no table of gauges, take a position from a `row`, or else an id from the `heading`."""
    if position := position_in(row, headings):
        return replace(raw, position=position)
    is_name = not (raw.gauge or is_rainy(word_of(heading)))
    return replace(raw, gauge=without_brackets(heading) or None) if is_name else raw


def position_in(row: "pd.Series", headings: Sequence[str]) -> Gauge | None:
    """Give the position in a row's columns of longitude and latitude, and any of elevation."""
    keys = list(map(word_of, headings))
    found = [keys.index(key) for names in (LONGITUDES, LATITUDES) for key in set(names) & set(keys)]
    if len(found) != 2:
        return None
    longitude, latitude = to_numbers(row.iloc[found].astype(object))[0]
    heights = [
        row.iloc[n] for n, key in enumerate(keys) if key in ("elevation", "elev", "altitude")
    ]
    return position("", longitude, latitude, *heights[:1])


def _remark(heading: str, columns: Columns, names: GaugeNames, settings: ReadSettings) -> str:
    """Keep what follows a gauge's name, so that one called Inch Abbey is not read in inches."""
    is_name = names.is_gauge(heading) or (columns.wide and settings.column is None)
    remark = names.remark(heading) if is_name else heading
    words = heading.removesuffix("(IN)")
    may_be_place = words != words.upper() and not is_rainy(word_of(words))
    if remark.endswith("(IN)") and may_be_place and not settings.units:
        raise InputError(
            f"The (IN) of {heading} could be inches, or part of a name. Set units to 'inches' or "
            "'mm'."
        )
    return remark


def _one_unit(cells: Sequence[object], settings: ReadSettings) -> str:
    written = sorted({str(cell).strip() for cell in cells} - {""})
    if len({Units.of([text], settings) for text in written}) > 1:
        raise InputError(
            f"One gauge has rows in {listing(written)}. Keep only its rain, in one unit."
        )
    return written[0] if written else ""


def _units(said: Sequence[str], cell: str, values: Floats, settings: ReadSettings) -> Units:
    """Go by a heading, then by a `cell` of a column of units, and then by the title."""
    heading, title = said
    if cell:  # Units that stand alone must be known.
        Units.stated(cell, settings, values)
    units = Units.of([heading, cell, title], settings, values)
    if (units.size != 1 and not (settings.units or settings.tip)) or (
        units.per and not settings.kind
    ):
        setting = "units or kind" if units.per else "units"
        note(f"Rain was read in {units}, as the file says. If that is wrong, set {setting}.")
    return units
