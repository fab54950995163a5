"""The Met Office's MIDAS Open hourly rain, in BADC-CSV.

It was checked against the file's header, and CEDA's description of the RH table.
"""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from rainband.core.durations import HOUR
from rainband.core.errors import InputError, counted, listing
from rainband.core.notes import note
from rainband.records.agencies import fields
from rainband.records.raw_series import RawSeries
from rainband.records.settings import ReadSettings
from rainband.tabular.sources import Source

_MARKER = re.compile(r"^(?:end )?data,*$", re.MULTILINE)
_NEEDED = ("ob_end_time", "id", "ob_hour_count", "version_num", "src_id", "prcp_amt")


def recognises(source: Source) -> bool:
    """Look for the convention's first line, and the database's name."""
    return source.head.startswith("Conventions,G,BADC-CSV") and "midas" in source.head.lower()


def read(source: Source, settings: ReadSettings) -> Iterator[RawSeries]:
    """Read the station's one-hour totals, in UTC."""
    header, *blocks = _MARKER.split(source.text)
    if len(blocks) != 2 or not blocks[0].strip(",\n "):
        raise fields.damaged("its rows are not between one 'data' line and one 'end data' line")
    facts = {row[0]: row[2:] for row in fields.split(header) if row[1:2] == ["G"] and row[2:]}
    names, *rows = fields.split(blocks[0])
    frame = fields.table(names, rows, *_NEEDED)
    station = frame["src_id"].iloc[0].zfill(5)
    frame = frame.assign(
        end=fields.times(frame["ob_end_time"], "%Y-%m-%d %H:%M:%S"),
        depth=fields.numbers(frame["prcp_amt"], "NA"),
    )
    if (is_checked := frame["version_num"] == "1").any():
        frame = frame[is_checked]
    frame = _one_gauge(_single_hours(frame, station), station, settings)
    latitude, longitude, *_ = *facts.get("location", []), "", ""
    height, name = (facts.get(key, [""])[0] for key in ("height", "observation_station"))
    yield RawSeries(
        station,
        frame["end"].to_numpy("datetime64[s]"),
        frame["depth"].to_numpy(float),
        stamps="end",
        step=HOUR,
        utc_offset=0,
        position=fields.position(station, longitude, latitude, height, name),
    )


def _single_hours(frame: pd.DataFrame, station: str) -> pd.DataFrame:
    is_single = frame["ob_hour_count"] == "1"
    if not is_single.any():
        raise InputError("It has only totals over several hours. Use an hourly gauge.")
    if dropped := int((~is_single).sum()):
        note(f"Left out {counted(dropped, 'total')} over several hours at station {station}.")
    return frame[is_single]


def _one_gauge(frame: pd.DataFrame, station: str, settings: ReadSettings) -> pd.DataFrame:
    gauges = sorted(set(frame["id"]))
    if settings.column is not None or len(gauges) == 1:
        return frame[frame["id"] == fields.rain_column(gauges, gauges, settings)]
    note(
        f"Station {station} has the gauges {listing(gauges)}. Each day is from the one with most "
        "hours that day. Set `column` to a gauge's number to read only that one."
    )
    # Gauges disagree on the hour of a shower, so mixing them within a day could count it twice.
    days = (frame["end"] - np.timedelta64(1, "h")).dt.floor("D")
    fullest = frame.groupby([days, "id"])["depth"].count().unstack().idxmax(axis="columns")
    return frame[frame["id"] == days.map(fullest)]
