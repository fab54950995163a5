"""SWMM's user-prepared rain file: station, year, month, day, hour, minute and value.

It was checked against `rain.c` in EPA SWMM.
"""

import re
from collections.abc import Iterator

from rainband.core.durations import HOUR
from rainband.core.errors import InputError
from rainband.core.notes import note
from rainband.records.agencies import fields
from rainband.records.raw_series import RawSeries
from rainband.records.settings import ReadSettings
from rainband.tabular.sources import Source

_ROW = re.compile(r"\s*[^\s,;]+\s+\d{4}(\s+\d\d?){4}\s+-?[\d.]+(e[-+]?\d+)?\s*", re.IGNORECASE)
_NAMES = ["station", "year", "month", "day", "hour", "minute", "value"]


def recognises(source: Source) -> bool:
    """Look for the seven fields in the first line that is not a comment."""
    return _ROW.fullmatch(next(_lines(source.head), "")) is not None


def read(source: Source, settings: ReadSettings) -> Iterator[RawSeries]:
    """Read each station's wet steps. SWMM keeps their units and kind in the model's own file."""
    frame = fields.table(_NAMES, [line.split() for line in _lines(source.text)])
    scale = fields.mm_per_unit("", settings) * _hours_per_value(settings)
    for station, part in frame.groupby("station", sort=False):
        year, month, day, hour, minute = (part[name].str.zfill(2) for name in _NAMES[1:6])
        yield RawSeries(
            str(station),
            fields.clock_times(year + month + day, "%Y%m%d", hour + minute),
            fields.numbers(part["value"], *settings.missing) * scale,
            kind="wet_steps",
            stamps=settings.stamps or "start",
            step=settings.seconds,
        )


def _lines(text: str) -> Iterator[str]:
    return (data for line in text.split("\n") if (data := line.partition(";")[0]).strip())


def _hours_per_value(settings: ReadSettings) -> float:
    if settings.kind is None:
        note("SWMM rain is taken as depths (VOLUME). If it is not, set `kind` to 'intensities'.")
    if settings.kind in ("cumulative", "tips"):
        raise InputError("SWMM rain must be VOLUME or INTENSITY. Export it as one of those.")
    if settings.kind != "intensities":
        return 1
    if settings.seconds is None:
        raise InputError("Set `step` to the recording interval of these intensities.")
    return settings.seconds / HOUR
