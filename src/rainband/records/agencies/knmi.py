"""KNMI's hourly and daily station files, downloaded whole or from its selection service.

It was checked against the legend in KNMI's hourly file, and the station lines and `RD` legend in
public copies of its output.
"""

import re
from collections.abc import Iterator

import numpy as np

from rainband.core.durations import DAY, HOUR
from rainband.records.agencies import fields
from rainband.records.raw_series import RawSeries
from rainband.records.settings import ReadSettings
from rainband.tabular.sources import Source

_HEADER = re.compile(r"^[# ]*(STN, *YYYYMMDD,.*)", re.MULTILINE)
_SITE = re.compile(r"^[# ]+(\d+):? +(-?\d+\.\d+) +(\d+\.\d+) +(\S+) *(.*)", re.MULTILINE)
_TRACE = -1


def recognises(source: Source) -> bool:
    """Look for the line of column names, below the notes."""
    return _HEADER.search(source.head) is not None


def read(source: Source, settings: ReadSettings) -> Iterator[RawSeries]:
    """Read each station's totals, in UTC."""
    notes, header, body = _HEADER.split(source.text, maxsplit=1)
    names = [name.strip() for name in header.split(",")]
    column = "RD" if "RD" in names else "RH"
    hour = next((name for name in ("HH", "H") if name in names), None)
    rows = [row for row in fields.split(body) if not row[0].startswith("#")]
    sites = {site[0]: fields.position(*site) for site in _SITE.findall(notes)}
    for station, part in fields.table(names, rows, column).groupby("STN", sort=False):
        if hour:
            ends = fields.clock_times(part["YYYYMMDD"], "%Y%m%d", part[hour].str.zfill(2) + "00")
        else:  # Observers read RD at 08:00 on its date, but RH is for the calendar day.
            hours = np.timedelta64(8 if column == "RD" else 24, "h")
            ends = fields.times(part["YYYYMMDD"], "%Y%m%d") + hours
        tenths = fields.numbers(part[column])
        yield RawSeries(
            str(station),
            ends,
            np.where(tenths == _TRACE, 0, tenths / 10),
            stamps="end",
            step=HOUR if hour else DAY,
            utc_offset=0,
            position=sites.get(str(station)),
        )
