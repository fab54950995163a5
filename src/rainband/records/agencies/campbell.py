"""Campbell Scientific's TOA5 tables: four lines of header, then a row for each record.

It was checked against Campbell's manuals for LoggerNet and the CR5000.
"""

import re
from collections.abc import Iterator

from rainband.core.errors import InputError
from rainband.records.agencies import fields
from rainband.records.raw_series import Kind, RawSeries
from rainband.records.settings import ReadSettings
from rainband.tabular.sources import Source

_RAIN = re.compile(r"rain|prec|prcp|ppt|regen|nieder|plui|pluv|lluvia|chuva|piogg", re.IGNORECASE)
_MISSING = ("NAN", "NaN", "INF", "-INF", 7999, -7999, -6999)


def recognises(source: Source) -> bool:
    """Look for the format's name in the first field."""
    return source.head.startswith(('"TOA5",', "TOA5,"))


def read(source: Source, settings: ReadSettings) -> Iterator[RawSeries]:
    """Read the rain column, on the logger's clock."""
    lines = fields.split(source.text)
    if len(lines) < 5:
        raise fields.damaged("it has no rows below its four lines of header")
    station, names, rows = lines[0][1], lines[1], lines[2:]
    frame = fields.table(names, rows, "TIMESTAMP")
    units, processing, frame = frame.iloc[0], frame.iloc[1], frame.iloc[2:]
    likely = [name for name in frame.columns if _RAIN.search(name)]
    totals = [name for name in likely if processing[name] == "Tot"]
    column = fields.rain_column(list(frame.columns), totals or likely, settings)
    kind = _kind(column, processing[column], units[column], settings)
    stamps = frame["TIMESTAMP"].str
    values = fields.numbers(frame[column], *_MISSING, *settings.missing)
    yield RawSeries(
        station or None,
        fields.clock_times(stamps[:10], "%Y-%m-%d", stamps[11:]),
        values * fields.mm_per_unit(units[column], settings),
        kind=kind,
        stamps=settings.stamps or "end",
    )


def _kind(column: str, processing: str, units: str, settings: ReadSettings) -> Kind:
    """Only a sample can be of several kinds. An average or a rate is no depth."""
    lead = f"The logger does not total {column}. Set `column` to one that it does"
    is_summary = processing in ("Avg", "Max", "Min", "Std")
    kind = settings.kind or ("totals" if processing == "Tot" else None)
    is_rate = re.search(r"/ ?(h|min|s|d)", units) and processing != "Tot"
    if kind == "intensities" or is_rate or (is_summary and kind != "cumulative"):
        raise InputError(f"{lead}.")
    if kind is None:
        raise InputError(f"{lead}, or `kind` to 'totals', 'cumulative' or 'tips'.")
    return kind
