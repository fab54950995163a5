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
        note("This NOAA file has no flags, so faulty periods may go unseen. Order it with them.")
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
        rows = part if "Measurement Flag" in frame else _with_likely_flags(part)
        yield hourly_totals(gauge, rows, settings, place)


def _with_likely_flags(rows: pd.DataFrame) -> pd.DataFrame:
    """Let each missing value open a period, which the next row closes, perhaps with its total."""
    rows, flags = rows.sort_values("end", kind="stable"), [""]
    for is_missing in rows["depth"].isna():
        flags.append("A" if flags[-1] == "a" else "a" if is_missing else "")
    return rows.assign(flag=flags[1:])


def _table(text: str) -> pd.DataFrame:
    has_commas = "," in text.partition("\n")[0]
    names, *rows = fields.split(text) if has_commas else fields.split_by_rule(text)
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
