"""Deutscher Wetterdienst's station products: a produkt_*.txt file, alone or in its zip.

It was checked against the metadata in DWD's hourly zip, and DWD's statement on time zones as quoted
by the wetterdienst project.
"""

from collections.abc import Iterator

import numpy as np

from rainband.core.arrays import Flags, Times
from rainband.core.durations import DAY, HOUR, MINUTE
from rainband.core.errors import InputError
from rainband.core.notes import note
from rainband.network.network import Gauge
from rainband.records.agencies import fields
from rainband.records.raw_series import RawSeries
from rainband.records.settings import ReadSettings
from rainband.tabular.sources import Source

_STEPS = {
    "RS_01": MINUTE,
    "RS_05": 5 * MINUTE,
    "RWS_10": 10 * MINUTE,
    "R1": HOUR,
    "RS": DAY,
    "RSK": DAY,
}
_PATTERNS = {HOUR: "%Y%m%d%H", DAY: "%Y%m%d"}
_RAIN_DAY_START = np.timedelta64(6, "h")


def recognises(source: Source) -> bool:
    """Look for the station, date and quality columns in the first line."""
    names = [name.strip() for name in source.head.partition("\n")[0].upper().split(";")]
    starts = ("STATIONS_ID", "MESS_DATUM", "QN")
    return all(any(name.startswith(start) for name in names) for start in starts)


def read(source: Source, settings: ReadSettings) -> Iterator[RawSeries]:
    """Read each station's totals, in UTC."""
    names, *rows = fields.split(source.text.upper(), ";")
    frame = fields.table(names, rows, "STATIONS_ID")
    column = next((name for name in _STEPS if name in frame), None)
    if column is None or "MESS_DATUM" not in frame:
        raise InputError(
            "This DWD product is not one that can be read. Fetch precipitation with a MESS_DATUM "
            "column: daily, hourly, 10-minute, or recent 5-minute or 1-minute."
        )
    step = _STEPS[column]
    for station, part in frame.groupby("STATIONS_ID", sort=False):
        gauge = str(station).zfill(5)
        times = fields.times(part["MESS_DATUM"], _PATTERNS.get(step, "%Y%m%d%H%M"))
        if step == DAY:
            note("DWD's daily totals are taken to start at 06:00 UTC on their date.")
            times = times + _RAIN_DAY_START
        elif (is_ahead := _is_central_european(source, gauge, column, times)).any():
            note(f"DWD stamped part of gauge {gauge} in UTC+1. Those times were moved to UTC.")
            times = times - is_ahead * np.timedelta64(1, "h")
        yield RawSeries(
            gauge,
            times,
            fields.numbers(part[column], -999),
            stamps="start" if step == DAY else "end",
            step=step,
            utc_offset=0,
            position=position(source, gauge),
        )


def _is_central_european(source: Source, gauge: str, column: str, times: Times) -> Flags:
    if _STEPS[column] < HOUR:
        return times < np.datetime64("2000-01-01")
    days, is_ahead = times.astype("datetime64[D]"), np.zeros(len(times), bool)
    for row in _metadata(source, "Parameter", gauge, 9):
        if row[4] == column and "MEZ" in row[8] and "UTC" not in row[8]:
            first, last = fields.times(row[1:3], "%Y%m%d")
            is_ahead |= (first <= days) & (days <= last)
    return is_ahead


def position(source: Source, gauge: str) -> Gauge | None:
    """Find where a station last stood, if its archive says."""
    sites = _metadata(source, "Geographie", gauge, 7)
    if not sites:
        return None
    _, elevation, latitude, longitude, _, _, name = max(sites, key=lambda site: site[4])
    return fields.position(gauge, longitude, latitude, elevation, name)


def _metadata(source: Source, topic: str, gauge: str, width: int) -> list[list[str]]:
    """Find the first `width` fields of a station's rows in the archive's metadata."""
    return [
        [field.strip() for field in row[:width]]
        for name, sibling in source.siblings.items()
        if name.startswith(f"Metadaten_{topic}") and name.endswith(f"{gauge}.txt")
        for row in fields.split(sibling.text, ";")
        if len(row) >= width and row[0].strip().zfill(5) == gauge
    ]
