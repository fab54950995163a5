"""Files as weather services and loggers deliver them, with a module for each format.

A module has `recognises(source)`, and `read(source, settings)`, which yields `RawSeries`.
"""

from collections.abc import Callable, Iterable

from rainband.records.agencies import (
    asos,
    campbell,
    dwd,
    gsdr,
    hobo,
    knmi,
    midas,
    storm_breakpoints,
    swmm,
    usgs,
)
from rainband.records.agencies.noaa import dsi_3240, ghcn_daily, local_data, online
from rainband.records.raw_series import RawSeries
from rainband.records.settings import ReadSettings
from rainband.tabular.sources import Source

Reader = Callable[[Source, ReadSettings], Iterable[RawSeries]]

_FORMATS = (
    *(campbell, dwd, gsdr, hobo, knmi, midas, dsi_3240, online, swmm),
    # These are known only by their headings, so they come last.
    *(asos, ghcn_daily, local_data, storm_breakpoints, usgs),
)


def reader_for(source: Source) -> Reader | None:
    """Find the reader of a file that is in a known format."""
    return next((module.read for module in _FORMATS if module.recognises(source)), None)
