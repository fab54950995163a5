"""Each station's rows from a table of weather, in the package's units."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np
import pandas as pd
import xarray as xr

from rainband.core.arrays import Floats, Times
from rainband.core.durations import DAY
from rainband.core.errors import InputError, listing
from rainband.core.notes import note
from rainband.network.network import Gauge
from rainband.records.agencies import dwd
from rainband.records.agencies.routine_reports import report_offsets
from rainband.records.depths import refuse_words, without_codes
from rainband.records.gauge_names import GaugeNames
from rainband.records.netcdf.gauges import open_netcdf
from rainband.records.regular.time_axis import usual_gap
from rainband.records.regular.zones import on_standard_time, zone_in_heading
from rainband.records.tables.cells import first_rows, headed_frame, headed_sheet, within_headings
from rainband.records.tables.columns import find_times
from rainband.records.tables.header import Header
from rainband.records.tables.reader import position_in
from rainband.records.tables.times import timed_rows
from rainband.records.tables.vocabulary import word_of
from rainband.tabular.sheets import Sheet
from rainband.tabular.sources import Source
from rainband.tabular.tables import read_parquet
from rainband.weather.reading.quantities import (
    DAYLIGHT_WATTS,
    WATTS,
    Column,
    conversion,
    find_quantities,
    is_knmi,
    quantity_of,
)
from rainband.weather.settings import WeatherSettings

_CODES = (-99, -99.9, -99.99, -999, -999.9, -9999, -9999.9, 999, 999.9, 9999, 9999.9, -32768, 32767)
# GHCN gives EVAP in the same system of units as its temperatures.
_GHCN_DEPTHS = {"tenths": "01mm", "fahrenheit": "in"}


@dataclass(frozen=True, eq=False)
class Rows:
    """A station's quantities by time, with its clock and position if the file gives them.

    With `by_daylight`, its radiation is what the sun would give if it kept its mean all day.
    """

    station: str
    table: pd.DataFrame
    utc_offset: float | None
    position: Gauge | None
    by_daylight: bool = False


def read_file(source: Source, names: GaugeNames, settings: WeatherSettings) -> Iterator[Rows]:
    """Read text, a workbook, Parquet or NetCDF."""
    own = names.in_file_name(source.name) or PurePath(source.name).stem
    if source.format in ("parquet", "netcdf"):
        table = read_parquet(source) if source.format == "parquet" else open_netcdf(source)
        yield from read_object(table, own, names, settings)
        return
    header, sheet = headed_sheet(Sheet.of(source), names.is_gauge)
    header, body = _with_units(header, sheet), within_headings(sheet.body(header.first), header)
    is_dwd = dwd.recognises(source)
    if (is_dwd or is_knmi(header.headings)) and not settings.time_zone:
        settings = settings.model_copy(update={"time_zone": "utc"})
    for rows in _read(header, body, header.gauge or own, names, settings):
        if is_dwd:
            station = rows.station if rows.station == own else rows.station.zfill(5)
            rows = replace(rows, station=station, position=dwd.position(source, station))
        yield rows


def read_object(
    table: pd.DataFrame | xr.Dataset, own: str, names: GaugeNames, settings: WeatherSettings
) -> Iterator[Rows]:
    """Read a DataFrame or a Dataset, whose station is called `own` unless it has ids."""
    return _read(*headed_frame(_as_frame(table)), own, names, settings)


def _as_frame(table: pd.DataFrame | xr.Dataset) -> pd.DataFrame:
    """Give a Dataset a row for each time and station, and its units in its headings."""
    if isinstance(table, pd.DataFrame):
        return table
    units = {
        n: data.attrs.get("units") for n, data in table.data_vars.items() if quantity_of(str(n))
    }
    if any(table[name].squeeze().ndim > 2 for name in units):
        raise InputError("It is a grid. Choose a cell for each station, and give those.")
    # Bounds and the like have dimensions that would repeat every row.
    spare = set(table.dims).difference(*(table[name].dims for name in units)) if units else ()
    frame = table.drop_dims(spare).to_dataframe().reset_index()
    return frame.rename(columns={name: f"{name} ({own})" for name, own in units.items() if own})


def _read(
    header: Header, body: pd.DataFrame, own: str, names: GaugeNames, settings: WeatherSettings
) -> Iterator[Rows]:
    headings = header.headings
    keys = [word_of(heading) for heading in headings]
    if "evapattributes" in keys:  # It is GHCN's, though its capitals may have been lost.
        headings = ["EVAP" if own == "evap" else own for own in headings]
    if not (quantities := find_quantities(headings, settings)):
        raise InputError(
            f"None of its columns ({listing(headings)}) is known as weather. Call them tmean, tmin "
            "and tmax, or say which is which, as in columns = {least = 'Low'}."
        )
    # Numbers such as a pressure of 1013 must not be taken for times.
    weather = {column.position for column in quantities.values()}
    unread = weather | {n for n, key in enumerate(keys) if key in map(word_of, settings.ignore)}
    sample = [["" if n in unread else c for n, c in enumerate(row)] for row in first_rows(body)]
    if (columns := find_times(headings, sample, None)) is None:
        raise InputError(
            f"None of its columns ({listing(headings)}) holds dates. Call that one date."
        )
    body, stamps = timed_rows(body, headings, columns, settings.date_order)
    ids = pd.Series(own, body.index) if columns.gauge is None else body[columns.gauge]
    codes, stations = pd.factorize(ids.astype("string").fillna("").str.strip())
    zone = settings.time_zone or zone_in_heading(" ".join(headings[n] for n in columns.times))
    if zone is None and stamps.offsets is None and "metar" in keys:
        reports = body[keys.index("metar")].astype("string")
        stamps = stamps._replace(offsets=report_offsets(stamps.times, reports))
    body = _without_failed(body, keys, weather)
    times, offset = on_standard_time(stamps, zone, codes)
    for number, written in enumerate(stations):
        rows = (codes == number) & ~np.isnat(times)
        table = {
            name: _values(body.loc[rows, at.position], name, at, headings, times[rows], settings)
            for name, at in quantities.items()
        }
        station = written or own
        if len(stations) == 1 and not names.is_gauge(station) and names.is_gauge(own):
            station = own
        position = position_in(body[rows].iloc[-1], headings) if rows.any() else None
        position = position and replace(position, id=station)
        by_daylight = any(at.units == DAYLIGHT_WATTS for at in quantities.values())
        yield Rows(station, pd.DataFrame(table, times[rows]), offset, position, by_daylight)


def _without_failed(body: pd.DataFrame, keys: list[str], positions: set[int]) -> pd.DataFrame:
    """Blank the values that failed NOAA's checks, as the second of their attributes tells."""
    for position in positions:
        if (key := f"{keys[position]}attributes") in keys:
            flags = body[keys.index(key)].astype("string").fillna("")
            if (has_failed := flags.str.match(r"[^,]*,\s*[A-Z]").to_numpy(bool)).any():
                note("Weather that failed NOAA's checks counts as missing.")
                body = body.copy()
                body[position] = body[position].mask(has_failed)
    return body


def _with_units(header: Header, sheet: Sheet) -> Header:
    """Add any row of units that stands between the headings and the data."""
    above = [row for row in sheet.rows[: header.first] if row]
    if not above or any(map(quantity_of, above[-1])) or above[-1][0].startswith("#"):
        return header
    units = [cell.strip("()[]") for cell in above[-1]] + [""] * len(header.headings)
    headings = [
        f"{heading} ({unit})"
        if unit and quantity_of(heading) and heading[-1] not in ")]"
        else heading
        for heading, unit in zip(header.headings, units, strict=False)
    ]
    return header._replace(headings=headings) if any(map(str.strip, headings)) else header


def _values(
    cells: "pd.Series",
    name: str,
    column: Column,
    headings: list[str],
    times: Times,
    settings: WeatherSettings,
) -> Floats:
    heading = headings[column.position]
    values, is_word = without_codes(cells, settings.missing)
    refuse_words(cells, is_word, f"The column {heading}", times)
    if (usual := np.isin(values, _CODES)).any():
        codes = listing(f"{code:g}" for code in np.unique(values[usual]))
        note(f"In the weather, these numbers were taken as codes for missing data: {codes}.")
    values, units = np.where(usual, np.nan, values), column.units
    if heading == "EVAP":
        units = units or _GHCN_DEPTHS.get(settings.temperature_units or "", "")
    if units.startswith("01") and is_knmi(headings):
        # They may have been converted already. A trace of sunshine is -1.
        units = "" if (values % 1 > 0).any() else units
        values = values.clip(0) if name == "sunshine" else values
    factor, added = conversion(name, units, heading)
    return values * factor * (usual_gap(times) / DAY if units == WATTS else 1) + added
