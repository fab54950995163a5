"""NOAA's Hourly Precipitation Data from Climate Data Online, as text or CSV."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from rainband.core.arrays import Floats
from rainband.core.errors import InputError
from rainband.core.notes import note
from rainband.records.agencies import fields
from rainband.records.agencies.noaa.flags import hourly_totals
from rainband.records.raw_series import MM_PER_INCH, RawSeries
from rainband.records.settings import ReadSettings
from rainband.tabular.sources import Source

_NEEDED = ("STATION", "DATE", "HPCP")
_PLACE = ("LONGITUDE", "LATITUDE", "ELEVATION", "STATION_NAME")
_MISSING = (999.99, 9999, 99999, 25399.75)  # The last is 999.99 inches, in mm.


def recognises(source: Source) -> bool:
    """Look for the three columns that every order has, and a cooperative station."""
    names = re.findall(r"\w+", source.head.partition("\n")[0])
    return set(_NEEDED) <= set(names) and "COOP:" in source.head


def read(source: Source, settings: ReadSettings) -> Iterator[RawSeries]:
    """Read each station's totals, in local standard time."""
    frame = _table(source.text)
    if "Measurement Flag" not in frame:
        note("This NOAA file has no flags, so missing periods may read as dry. Order it with them.")
    frame = frame.assign(
        end=fields.clock_times(frame["DATE"].str[:8], "%Y%m%d", frame["DATE"].str[9:]),
        depth=_depths(frame["HPCP"], settings),
        flag=frame.get("Measurement Flag", ""),
        quality=frame.get("Quality Flag", ""),
    )
    for station, part in frame.groupby("STATION", sort=False):
        gauge = str(station).removeprefix("COOP:")
        latest = part.iloc[part["end"].argmax()]
        place = fields.position(gauge, *(latest.get(name, "") for name in _PLACE))
        yield hourly_totals(gauge, part, place)


def _table(text: str) -> pd.DataFrame:
    header, *lines = [line for line in text.split("\n") if line.strip()]
    if "," in header:
        names, *rows = fields.split(text)
    else:  # A rule of dashes under the names marks out the columns.
        spans = [slice(*dashes.span()) for dashes in re.finditer("-+", "".join(lines[:1]))]
        names, *rows = ([line[span] for span in spans] for line in [header, *lines[1:]])
    frame = fields.table(names, rows, *_NEEDED)
    if (frame["HPCP"] == "").any():
        raise fields.damaged("a row has no HPCP value")
    return frame


def _depths(texts: "pd.Series[str]", settings: ReadSettings) -> Floats:
    """Convert to mm. Older orders are in whole hundredths of an inch, or tenths of a mm."""
    values = fields.numbers(texts, *_MISSING)
    is_decimal = texts.str.contains(".", regex=False).any()
    inch, metric = (MM_PER_INCH, 1) if is_decimal else (MM_PER_INCH / 100, 0.1)
    if settings.units is not None:
        return values * (inch if settings.units == "inches" else metric)
    # The file does not name its units, but no gauge resolves under 0.01 inch, or 0.254 mm.
    wet = values[values > 0]
    if wet.size and np.min(wet) * metric >= 0.25:
        raise InputError("It may be in inches or metric. Set `units` to 'inches' or 'mm'.")
    return values * inch
