"""GHCN-Daily: a .dly file, a row for each day and element, or a column for each element.

It was checked against a real `.dly` file, and the flags of NOAA's readme as quoted in public code.
"""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from rainband.core.arrays import Floats
from rainband.core.durations import DAY, HOUR
from rainband.core.errors import InputError, counted
from rainband.core.notes import note
from rainband.network.network import Gauge
from rainband.records.agencies import fields
from rainband.records.agencies.headed import HeadedTable, from_line, heading_line
from rainband.records.agencies.noaa.units import unstated_size
from rainband.records.raw_series import RawSeries
from rainband.records.regular.zones import standard_offset
from rainband.records.settings import ReadSettings
from rainband.tabular.sources import Source

# A day's rain, a total over several days, and the number of days in that.
_ELEMENTS = ("PRCP", "MDPR", "DAPR")
_ID = r"[A-Z]{2}[01CEMNPRSW][\w-]{8}"
_MONTH = re.compile(rf"{_ID}\d{{6}}[A-Z][A-Z\d*]{{3}}[ \d-]{{4}}\d")
_ROW = re.compile(rf"{_ID},\d{{8}},[A-Z][A-Z\d*]{{3}},")
_ROW_HEADINGS = b"ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG,S_FLAG,OBS_TIME"
_STATION = re.compile(rf'(^|[\s,;":]){_ID}(?![\w-])')
_MONTH_WIDTH, _DAY_WIDTH, _DAYS_FROM = 269, 8, 21
_MISSING = -9999
_PRESUMED_ZERO = "P"
_NO_RAIN = "It has no rain, which GHCN-Daily calls PRCP. Use another station."

# A station's id and position, and its rows of date, element, value, flag, quality and hour.
_Station = tuple[str | None, Gauge | None, pd.DataFrame]


def recognises(source: Source) -> bool:
    """Look for a station's id, with a date and an element after it or among the headings."""
    if _MONTH.match(source.head) or _ROW.match(source.head):
        return True
    line = _heading_line(source)
    rows = "" if line is None else "\n".join(source.head.split("\n", line + 4)[line + 1 : line + 4])
    return _STATION.search(rows) is not None


def read(source: Source, settings: ReadSettings) -> Iterator[RawSeries]:
    """Read each station's days, under the dates on which they were read."""
    text = from_line(source, _heading_line(source))
    if _MONTH.match(source.head):
        stations = _months(source.text, settings)
    elif _ROW.match(source.head):
        stations = _rows(_ROW_HEADINGS, text, settings)
    elif b"prcp" in (headings := text.partition(b"\n")[0]).lower():
        stations = _columns(text, settings)
    else:
        stations = _rows(headings, text, settings)
    for station in stations:
        yield _days(*station, settings)


def _heading_line(source: Source) -> int | None:
    layouts = ("prcp", "station"), ("element", "id"), ("element", "station"), ("datatype",)
    lines = (heading_line(source, *words, "date") for words in layouts)
    return next((line for line in lines if line is not None), None)


def _months(text: str, settings: ReadSettings) -> Iterator[_Station]:
    lines = [line for line in text.split("\n") if line.strip()]
    for line in lines:
        # Editors strip the last day's blank flags.
        if not (_MONTH.match(line) and _MONTH_WIDTH - 3 <= len(line.rstrip()) <= _MONTH_WIDTH):
            raise fields.damaged(f"the line {line[:30]!r} is not a whole month")
    cells = [
        (line[:11], f"{line[11:17]}{day:02}", line[17:21], line[at : at + _DAY_WIDTH])
        for line in lines
        if line[17:21] in _ELEMENTS
        for day, at in enumerate(range(_DAYS_FROM, _MONTH_WIDTH, _DAY_WIDTH), 1)
    ]
    if not cells:
        raise InputError(_NO_RAIN)
    rows = pd.DataFrame(cells, columns=["id", "date", "element", "entry"])
    entry = rows["entry"].str
    values = fields.numbers(entry[:5].str.strip(), _MISSING, *settings.missing)
    size = np.where(rows["element"] == "DAPR", 1, fields.mm_per_unit("tenths", settings))
    rows = rows.assign(
        value=values * size, flag=entry[5:6], quality=entry[6:7].str.strip(), hour=""
    )
    # Every month is filled out to 31 days.
    is_day = pd.to_datetime(rows["date"], format="%Y%m%d", errors="coerce").notna()
    for station, part in rows[is_day | np.isfinite(values)].groupby("id", sort=False):
        yield str(station), None, part.assign(date=fields.times(part["date"], "%Y%m%d"))


def _rows(headings: bytes, text: bytes, settings: ReadSettings) -> Iterator[_Station]:
    is_rain = re.compile("|".join(_ELEMENTS).encode()).search
    if not (lines := list(filter(is_rain, text.split(b"\n")))):
        raise InputError(_NO_RAIN)
    table = HeadedTable.of(b"\n".join([headings, *lines]), "date", settings)
    column = table.rain_column([key for key in table.headings if "value" in key], settings)
    elements = table["element" if "element" in table else "datatype"].to_numpy()
    values, is_depth = _numbers(table, column, settings), elements != "DAPR"
    size = np.where(is_depth, unstated_size(values[is_depth], settings, "tenths"), 1)
    rows = _flags(table, "").assign(date=table.times, element=elements, value=values * size)
    for name, key in {"flag": "mflag", "quality": "qflag", "hour": "obstime"}.items():
        if key in table:
            rows[name] = table[key].to_numpy()
    for station, part in rows.groupby(table["id" if "id" in table else "station"].to_numpy()):
        yield str(station), None, part


def _columns(text: bytes, settings: ReadSettings) -> Iterator[_Station]:
    table = HeadedTable.of(text, "date", settings, numbers=("prcp", "mdpr", "dapr"))
    rain = table.rain_column(["prcp"], settings)
    keys = dict(zip(_ELEMENTS, (rain, "mdpr", "dapr"), strict=True))
    if not (has_flags := f"{rain}attributes" in table or "qualityflag" in table):
        note("This NOAA file has no flags, so values that failed its checks are kept.")
    # Only the archive's own files are in tenths. Orders have a decimal point in every value.
    whole = "tenths" if has_flags and rain not in table.with_points else None
    size = unstated_size(_numbers(table, rain, settings), settings, whole)
    for station, part in table.by_station("station"):
        elements = [
            _flags(part, key).assign(
                date=part.times,
                element=pd.Categorical([element], _ELEMENTS).repeat(len(part.times)),
                value=_numbers(part, key, settings) * (1 if element == "DAPR" else size),
            )
            for element, key in keys.items()
            if key in table
        ]
        name = "name" if "name" in table else "stationname"
        place = part.position(station, "longitude", "latitude", "elevation", name)
        yield station, place, pd.concat(elements, ignore_index=True)


def _numbers(table: HeadedTable, key: str, settings: ReadSettings) -> Floats:
    values = table.numbers(key, settings)
    return np.where(values == _MISSING, np.nan, values)


def _flags(table: HeadedTable, key: str) -> pd.DataFrame:
    """Split the attributes of an element. Older orders have a column for each, after its own."""
    if f"{key}attributes" in table:
        codes, distinct = pd.factorize(table[f"{key}attributes"])
    else:
        codes, distinct = np.zeros(len(table.times), np.intp), pd.Index([""])
    parts = [[part.strip() for part in f"{text},,,".split(",")[:4]] for text in distinct]
    names = ["flag", "quality", "source", "hour"]
    flags = pd.DataFrame(parts, columns=names, dtype="category").take(codes)
    for name, heading in {"flag": "measurementflag", "quality": "qualityflag"}.items():
        if (own := table.key_after(key, heading)) is not None:
            flags[name] = table[own].to_numpy()
    return flags


def _days(
    gauge: str | None, place: Gauge | None, rows: pd.DataFrame, settings: ReadSettings
) -> RawSeries:
    rain, days = _with_lengths(rows)
    dates = rain["date"].to_numpy("datetime64[s]")
    gaps = np.abs(np.diff(dates).astype(np.int64))
    # Summaries of months come under the same headings.
    is_daily = ((gaps > 0) & (gaps < 28 * DAY)).any()
    return RawSeries(
        gauge,
        dates + np.timedelta64(round(_hour_of_reading(rain["hour"], settings) * HOUR), "s"),
        _trusted(gauge, rain, settings),
        stamps="end",
        step=DAY if is_daily or len(dates) == 1 else None,
        utc_offset=standard_offset(settings.time_zone, dates),
        position=place,
        durations=None if days is None else days * DAY,
    )


def _with_lengths(rows: pd.DataFrame) -> tuple[pd.DataFrame, Floats | None]:
    """Give the rows of rain, and the days that each covers if any covers several."""
    if (rows["element"] == "PRCP").all():
        return rows, None
    rain, totals, counts = (rows[rows["element"] == element] for element in _ELEMENTS)
    totals, counts = totals.dropna(subset="value"), counts.dropna(subset="value")
    rain = pd.concat([rain[~rain["date"].isin(totals["date"])], totals])
    days = counts.groupby("date")["value"].max().reindex(rain["date"]).to_numpy(float)
    # With no count of its days, a total is taken to cover the fewest that it can.
    return rain, np.where(np.isnan(days) & (rain["element"] == "MDPR"), 2, days)


def _trusted(gauge: str | None, rain: pd.DataFrame, settings: ReadSettings) -> Floats:
    depths = rain["value"].to_numpy(float)
    has_failed = (rain["quality"] != "").to_numpy(bool) & np.isfinite(depths)
    if has_failed.any():
        note(
            f"Left out {counted(int(has_failed.sum()), 'day')} ({depths[has_failed].sum():.1f} mm) "
            f"at gauge {gauge} that failed NOAA's checks."
        )
    is_presumed = (rain["flag"] == _PRESUMED_ZERO).to_numpy(bool) & (depths == 0)
    is_presumed &= _PRESUMED_ZERO not in settings.dry
    if is_presumed.any():
        note(
            f"Gauge {gauge} has {counted(int(is_presumed.sum()), 'day')} with no reading that NOAA "
            "presumes were dry. They count as missing, unless you set dry = ['P']."
        )
    return np.where(has_failed | is_presumed, np.nan, depths)


def _hour_of_reading(hours: "pd.Series[str]", settings: ReadSettings) -> float:
    """Give the hours from the start of a row's date to the end of its rain."""
    hour, counts = settings.day_start, hours.value_counts()
    clocks = [int(own) for own in counts.index[counts > 0] if str(own).isdecimal()]
    if hour is None and clocks and 100 <= clocks[0] < 2330:
        hour = (clocks[0] + 70) // 100
        note(f"NOAA says that a gauge was mostly read at {hour} h, so its days end then.")
    elif settings.stamps == "start":
        return 24 + (hour or 0)
    return hour or (0 if settings.stamps == "end" else 24)
