"""Airports' ASOS, AWOS and METAR reports, as the Iowa Environmental Mesonet delivers them.

It was checked against a real file, and the Mesonet's notes on `p01i` and the hourly reset.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rainband.core.durations import HOUR
from rainband.core.notes import note
from rainband.records.agencies import fields
from rainband.records.agencies.headed import HeadedTable, from_line, heading_line
from rainband.records.agencies.routine_reports import hourly_series, report_offsets, routine_rows
from rainband.records.raw_series import RawSeries
from rainband.records.regular.zones import check_summer_time, zone_in_heading
from rainband.records.settings import ReadSettings
from rainband.records.units import Units
from rainband.tabular.sources import Source

_UNITS = {"p01i": "inches", "p01m": "mm"}
_LARGEST_TRACE = 0.003  # A trace may be written as 0.0001 inch, in either unit.


def recognises(source: Source) -> bool:
    """Look for the headings of the time and the hour's rain, over several times of day."""
    return _heading_line(source) is not None and len({*re.findall(r"\d\d?:\d\d", source.head)}) > 1


def read(source: Source, settings: ReadSettings) -> Iterator[RawSeries]:
    """Read each station's routine reports."""
    table = HeadedTable.of(
        from_line(source, _heading_line(source)), "valid", settings, None, _UNITS
    )
    column = table.rain_column([key for key in _UNITS if key in table][:1], settings)
    if column in _UNITS:
        size = fields.mm_per_unit(_UNITS[column], settings)
    else:
        size = Units.of([table.headings[column]], settings).size
    zone = settings.time_zone or zone_in_heading(table.headings["valid"])
    for station, part in table.by_station("station"):
        part, offset = (part if zone else _with_clock(part)).on_standard_time(zone)
        values = part.numbers(column, settings)
        values = np.where((values > 0) & (values < _LARGEST_TRACE), 0, values)
        if "metar" in part:  # The remark PNO says that the gauge is not operating.
            values[part["metar"].str.contains(r"\bPNO\b").to_numpy(bool) & (values == 0)] = np.nan
        kept = routine_rows(part.times, values)
        raw = hourly_series(station, part.times[kept], values[kept], size, settings)
        place = part.position(station, "lon", "lat", "elevation")
        yield replace(raw, utc_offset=offset, position=place)


def _with_clock(table: HeadedTable) -> HeadedTable:
    """Find the stamps' offsets from the reports, or else take the Mesonet's default of UTC."""
    if table.stamps.offsets is not None:
        return table
    if (offsets := report_offsets(table.times, table["metar"])) is None:
        check_summer_time(table.times.astype("datetime64[h]").astype(table.times.dtype), HOUR)
        note("Airport reports are taken to be in UTC. If they are not, set time_zone.")
        offsets = np.zeros(len(table.times))
    return table.with_offsets(offsets)


def _heading_line(source: Source) -> int | None:
    lines = (heading_line(source, key, "valid") for key in _UNITS)
    return next((line for line in lines if line is not None), None)
