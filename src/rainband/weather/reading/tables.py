"""Each station's rows from a table of weather, in the package's units."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np
import pandas as pd

from rainband.core.arrays import Floats, Times
from rainband.core.durations import DAY
from rainband.core.errors import InputError, listing
from rainband.core.notes import note
from rainband.network.network import Gauge
from rainband.records.agencies import dwd
from rainband.records.agencies.routine_reports import report_offsets
from rainband.records.gauge_names import GaugeNames
from rainband.records.regular.time_axis import usual_gap
from rainband.records.regular.zones import on_standard_time, zone_in_heading
from rainband.records.tables.columns import SAMPLE_ROWS, find_times
from rainband.records.tables.header import Header, find_header, is_dated
from rainband.records.tables.times import timed_rows
from rainband.records.tables.vocabulary import word_of
from rainband.tabular.aligned import by_position
from rainband.tabular.numbers import BLANKS, to_numbers
from rainband.tabular.sheets import SPACES, Sheet
from rainband.tabular.sources import Source
from rainband.tabular.tables import check_width, read_parquet
from rainband.weather.reading.quantities import (
    TEMPERATURE_UNITS,
    TEMPERATURES,
    WATTS,
    Column,
    conversion,
    find_quantities,
    quantity_of,
)
from rainband.weather.settings import WeatherSettings

_CODES = (-99, -99.9, -99.99, -999, -999.9, -9999, -9999.9, 999, 999.9, 9999, 9999.9, -32768, 32767)
# GHCN gives EVAP in the same system of units as its temperatures.
_GHCN_DEPTHS = {"tenths": "01mm", "fahrenheit": "in"}


@dataclass(frozen=True, eq=False)
class Rows:
    """A station's quantities by time, with its clock and position if the file gives them."""

    station: str
    table: pd.DataFrame
    utc_offset: float | None
    position: Gauge | None


def read_rows(source: Source, names: GaugeNames, settings: WeatherSettings) -> Iterator[Rows]:
    """Read text, a workbook or Parquet, with a column for each quantity."""
    header, body = _cells(source, names)
    headings = header.headings
    keys = [word_of(heading) for heading in headings]
    if "evapattributes" in keys:  # It is GHCN's, though its capitals may have been lost.
        headings = ["EVAP" if own == "evap" else own for own in headings]
    if not (quantities := find_quantities(headings, settings.columns)):
        raise InputError(
            f"None of its columns ({listing(headings)}) is known as weather. Call them tmean, tmin "
            "and tmax, or say which is which, as in columns = {least = 'Low'}."
        )
    sample = body.head(SAMPLE_ROWS).astype("string").fillna("").to_numpy().tolist()
    # Numbers such as a pressure of 1013 must not be taken for times.
    weather = {column.position for column in quantities.values()}
    sample = [["" if n in weather else cell for n, cell in enumerate(row)] for row in sample]
    if (columns := find_times(headings, sample, None)) is None:
        raise InputError(
            f"None of its columns ({listing(headings)}) holds dates. Call that one date."
        )
    body, stamps = timed_rows(body, headings, columns, settings.date_order)
    own = header.gauge or names.in_file_name(source.name) or PurePath(source.name).stem
    ids = pd.Series(own, body.index) if columns.gauge is None else body[columns.gauge]
    codes, stations = pd.factorize(ids.astype("string").fillna("").str.strip())
    is_dwd = dwd.recognises(source)
    zone = settings.time_zone or zone_in_heading(" ".join(headings[n] for n in columns.times))
    if zone is None and stamps.offsets is None and "metar" in keys:
        reports = body[keys.index("metar")].astype("string")
        stamps = stamps._replace(offsets=report_offsets(stamps.times, reports))
    body = _without_failed(body, keys, weather)
    times, offset = on_standard_time(stamps, zone or ("utc" if is_dwd else None), codes)
    for number, written in enumerate(stations):
        rows = (codes == number) & ~np.isnat(times)
        table = {
            name: _values(body.loc[rows, at.position], name, at, headings, times[rows], settings)
            for name, at in quantities.items()
        }
        station = written.zfill(5) if is_dwd else written or own
        if len(stations) == 1 and not names.is_gauge(station) and names.is_gauge(own):
            station = own
        position = dwd.position(source, station) if is_dwd else None
        yield Rows(station, pd.DataFrame(table, times[rows]), offset, position)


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


def _cells(source: Source, names: GaugeNames) -> tuple[Header, pd.DataFrame]:
    if source.format == "parquet":
        frame = read_parquet(source)
        frame = frame.reset_index(drop=frame.index.dtype.kind == "i")
        headings = [str(name).strip() for name in frame.columns]
        return Header(headings, 0), frame.set_axis(range(len(headings)), axis=1)
    if source.format == "netcdf":
        raise InputError("Weather is read from tables. Save it as CSV, with a row for each day.")
    sheet = Sheet.of(source)
    header = find_header(sheet.rows, names.is_gauge)
    if sheet.separator == SPACES:
        sheet = by_position(sheet, header.first, is_dated)
        header = find_header(sheet.rows, names.is_gauge)
    body, width = sheet.body(header.first), len(header.headings)
    check_width(body.iloc[:, width:].fillna("").map(str.strip) != "", width)
    return _with_units(header, sheet), body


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
    heading, missing = headings[column.position], [str(c).strip().lower() for c in settings.missing]
    values, wrong = to_numbers(cells, blanks=BLANKS | set(missing))
    if wrong.any():
        text = str(cells.iloc[int(np.argmax(wrong))])
        raise InputError(
            f"The column {heading} has {text!r} at {times[wrong][0]}, which is not a number. Mend "
            f"it or, if it means missing data, set missing = [{text!r}]."
        )
    if (usual := np.isin(values, _CODES)).any():
        codes = listing(f"{code:g}" for code in np.unique(values[usual]))
        note(f"In the weather, these numbers were taken as codes for missing data: {codes}.")
    own = to_numbers(pd.Series(missing, dtype=object))[0]
    values = np.where(usual | np.isin(values, own), np.nan, values)
    if settings.temperature_units and name in (*TEMPERATURES, "dew_point"):
        factor, added = TEMPERATURE_UNITS[settings.temperature_units]
    else:
        implied = (
            _GHCN_DEPTHS.get(settings.temperature_units or "", "") if heading == "EVAP" else ""
        )
        factor, added = conversion(name, column.units or implied, heading)
    if column.units == WATTS:
        factor *= usual_gap(times) / DAY
    return values * factor + added
