"""NOAA's Local Climatological Data: an airport's reports, mixed with summaries of each day.

It was checked against a real file, whose hours add up to its days, and NOAA's marks as quoted in
public code.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from rainband.core.arrays import Flags, Floats
from rainband.core.durations import DAY, HOUR
from rainband.core.errors import InputError, counted
from rainband.core.notes import note
from rainband.records.agencies import fields
from rainband.records.agencies.headed import HeadedTable, from_line, heading_line
from rainband.records.agencies.noaa.units import unstated_size
from rainband.records.agencies.routine_reports import hourly_series, report_offsets, routine_rows
from rainband.records.depths import read_numbers
from rainband.records.raw_series import RawSeries
from rainband.records.regular.long_totals import note_long_totals
from rainband.records.regular.zones import standard_offset
from rainband.records.settings import ReadSettings
from rainband.tabular.sources import Source

# The second of each is from before 2019, when NOAA misspelt the type of report.
_HOURLY = ("hourlyprecipitation", "hourlyprecip")
_DAILY = ("dailyprecipitation", "dailyprecip")
_TYPES = ("reporttype", "reporttpye")
# Special and synoptic reports, and summaries of the day or month.
_NOT_ROUTINE = ["FM-16", "SAOSP", "FM-12", "SHEF", "SOD", "SOM"]
_LEEWAY_MINUTES = 10
_FIRST_VERSION_ID = re.compile(r"WBAN:\d+|\w?\d{9,11}|[\d.]+E\+\d+")


def recognises(source: Source) -> bool:
    """Look for the headings of the date and the rain."""
    return _heading_line(source) is not None


def read(source: Source, settings: ReadSettings) -> Iterator[RawSeries]:
    """Read each station's routine reports, or else its days, in local standard time."""
    table = HeadedTable.of(from_line(source, _heading_line(source)), "date", settings)
    for station, part in table.by_station("station"):
        kinds = part[_first(_TYPES, part)]
        is_report = ~kinds.isin(_NOT_ROUTINE).to_numpy()
        hourly, daily = _first(_HOURLY, part), _first(_DAILY, part)
        is_hourly = daily not in part or (part[hourly][is_report] != "").any()
        column = part.rain_column([hourly if is_hourly else daily], settings)
        if column in _DAILY:
            raw = _days(station, part.where((part[column] != "").to_numpy(bool)), column, settings)
        else:
            raw = _hours(station, part, column, is_report, settings)
        name = _first(("name", "stationname"), part)
        yield replace(
            raw,
            utc_offset=_offset(part, settings),
            position=part.position(station, "longitude", "latitude", "elevation", name),
        )


def _heading_line(source: Source) -> int | None:
    lines = (heading_line(source, key, "date") for key in (*_HOURLY, *_DAILY))
    line = next((line for line in lines if line is not None), None)
    if line is None or re.search(r"(?i)report_?t[yp]{2}e", source.head):
        return line
    # Without the types of report, their times must show that the table is not someone's own.
    minutes = re.findall(r"[ T]\d\d?:(\d\d)", source.head)
    return line if 2 * sum("50" < minute < "59" for minute in minutes) > len(minutes) else None


def _offset(table: HeadedTable, settings: ReadSettings) -> float | None:
    """Give the hours of local standard time ahead of UTC, by the setting or by the reports."""
    if settings.time_zone or (offsets := report_offsets(table.times, table["rem"])) is None:
        return standard_offset(settings.time_zone, table.times)
    return float(offsets.min()) / HOUR


def _first(keys: tuple[str, ...], table: HeadedTable) -> str:
    return next((key for key in keys if key in table), keys[0])


def _hours(
    station: str | None, table: HeadedTable, column: str, is_report: Flags, settings: ReadSettings
) -> RawSeries:
    if not is_report.any():
        raise InputError("It has no routine hourly reports. Leave `column` out, to read its days.")
    reports = table.where(is_report)
    reports = reports.where(np.argsort(reports.times, kind="stable"))
    values = _numbers(reports, column, settings)
    kept = routine_rows(reports.times, values, _LEEWAY_MINUTES)
    reports, values = reports.where(kept), values[kept]
    size = _size(station, values, settings)
    values = _without_long_totals(station, reports[column], values, size)
    if (is_suspect := reports[column].str.endswith("s").to_numpy(bool) & (values > 0)).any():
        days = pd.Series(_numbers(table, _first(_DAILY, table), settings))
        totals = days.groupby(table.times.astype(np.int64) // DAY).max()
        is_wrong = is_suspect & (values > totals.reindex(reports.times.astype(np.int64) // DAY))
        note(
            f"NOAA marks {counted(int(is_suspect.sum()), 'hour')} as suspect. "
            f"Those with more rain than their whole day count as missing: {is_wrong.sum()}."
        )
        values = np.where(is_wrong, np.nan, values)
    return hourly_series(station, reports.times, values, size, settings)


def _days(
    station: str | None, table: HeadedTable, column: str, settings: ReadSettings
) -> RawSeries:
    values = _numbers(table, column, settings)
    size = _size(station, values, settings)
    days = table.times.astype("datetime64[D]").astype("datetime64[s]")
    depths = _without_long_totals(station, table[column], values, size) * size
    return RawSeries(station, days, depths, step=DAY)


def _numbers(table: HeadedTable, column: str, settings: ReadSettings) -> Floats:
    cells = table[column].str.removesuffix("s").replace("*", "M")
    return read_numbers(cells, f"The column {column}", table.times, settings)


def _size(station: str | None, values: Floats, settings: ReadSettings) -> float:
    """Give the mm in one unit. The first version, known by its ids, is always in inches."""
    if _FIRST_VERSION_ID.fullmatch(station or ""):
        return fields.mm_per_unit("inches", settings)
    return unstated_size(values, settings)


def _without_long_totals(
    station: str | None, cells: "pd.Series[str]", values: Floats, size: float
) -> Floats:
    """Blank each total that follows a *, which means that rain was left to the next reading."""
    is_star = (cells == "*").to_numpy(bool)
    rows = np.flatnonzero(is_star | np.isfinite(values))
    is_long = np.isin(np.arange(len(values)), rows[1:][is_star[rows[:-1]]])
    note_long_totals(values[is_long] * size, "steps", station)
    return np.where(is_long, np.nan, values)
