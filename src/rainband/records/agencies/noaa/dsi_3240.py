"""NOAA's Hourly Precipitation Data in the DSI-3240 layout, with a line for each day."""

import re
from collections.abc import Iterator

from rainband.records.agencies import fields
from rainband.records.agencies.noaa.flags import hourly_totals
from rainband.records.raw_series import MM_PER_INCH, RawSeries
from rainband.records.settings import ReadSettings
from rainband.tabular.sources import Source

# The station's name may follow its number. Either spaces or commas separate the fields.
_DAY = re.compile(r"^(\d{6})[ ,].{2,34}HPCP.H[IT].(\d{4}).(\d\d).(\d\d)(.*)", re.MULTILINE)
_ENTRY = re.compile(r"[ ,](\d{4})[ ,]([ \d]\d{5})[ ,](.)[ ,](.)")
_ENTRY_WIDTH = 16
_DAILY_TOTAL = "2500"


def recognises(source: Source) -> bool:
    """Look for a line that starts with a station, the element HPCP and a date."""
    return _DAY.search(source.head[:2000]) is not None


def read(source: Source, settings: ReadSettings) -> Iterator[RawSeries]:
    """Read each station's totals, in local standard time."""
    lines = [line for line in source.text.split("\n") if line.strip()]
    rows = [row for line in lines if not line.startswith(("COOPID", "--")) for row in _hours(line)]
    frame = fields.table(["station", "date", "clock", "value", "flag", "quality"], rows)
    frame = frame.assign(
        end=fields.clock_times(frame["date"], "%Y%m%d", frame["clock"]),
        depth=fields.numbers(frame["value"], 99999) * MM_PER_INCH / 100,
    )
    for station, part in frame.groupby("station", sort=False):
        yield hourly_totals(str(station), part, settings)


def _hours(line: str) -> list[tuple[str, ...]]:
    if day := _DAY.match(line):
        rest = day[5].rstrip()
        entries = _ENTRY.findall(rest + "    ")  # Editors strip the last entry's blank flags.
        if entries and entries[-1][0] == _DAILY_TOTAL and len(rest) <= len(entries) * _ENTRY_WIDTH:
            return [(day[1], day[2] + day[3] + day[4], *entry) for entry in entries[:-1]]
    raise fields.damaged(f"the line {line[:40]!r} is not a whole day")
