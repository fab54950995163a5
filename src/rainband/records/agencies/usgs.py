"""The US Geological Survey's tab-delimited RDB files, with a table for each site.

It was checked against a real file and its header.
"""

import re
from collections.abc import Iterator

import numpy as np

from rainband.core.durations import HOUR
from rainband.core.errors import InputError
from rainband.records.agencies import fields
from rainband.records.agencies.headed import HeadedTable, heading_line
from rainband.records.depths import read_numbers, to_raw_series
from rainband.records.raw_series import RawSeries
from rainband.records.regular.zones import at_day_start
from rainband.records.settings import ReadSettings
from rainband.records.units import Units
from rainband.tabular.sources import Source

# The parameter for total precipitation in inches, and perhaps the statistic for a day's sum.
_RAIN = re.compile(r"\w*_00045(_00006)?")
_NOT_DATA = re.compile(rb"^(#|\d+s[\t,;]\d+s).*\n?", re.MULTILINE)
_STANDARD = {"A": -4, "E": -5, "C": -6, "M": -7, "P": -8, "AK": -9, "H": -10, "S": -11, "G": 10}
_OFFSETS = {
    **dict.fromkeys(["UTC", "GMT"], 0),
    **{f"{zone}ST": hours for zone, hours in _STANDARD.items()},
    **{f"{zone}DT": hours + 1 for zone, hours in _STANDARD.items()},
}
# Words in place of a value say why there is none, such as Eqp for faulty equipment.
_REASONS = r"[A-Z][A-Za-z]{2}|\*+"


def recognises(source: Source) -> bool:
    """Look for the three headings that begin every table."""
    return heading_line(source, "agency_cd", "site_no", "datetime") is not None


def read(source: Source, settings: ReadSettings) -> Iterator[RawSeries]:
    """Read the rain of each site that measures it, in standard time."""
    blocks = re.split(rb'(?m)^(?="?agency_cd)', _NOT_DATA.sub(b"", source.utf8))[1:]
    blocks = [
        block for block in blocks if settings.column or b"_00045" in block.partition(b"\n")[0]
    ]
    if not blocks:
        raise InputError("It has no rain, which is USGS parameter 00045. Fetch that parameter.")
    for block in blocks:
        table = HeadedTable.of(block, "datetime", settings)
        likely = [key for key, name in table.headings.items() if _RAIN.fullmatch(name)]
        column = table.rain_column(likely, settings)
        size = fields.mm_per_unit("inches" if column in likely else "", settings)
        for site, part in table.by_station("siteno"):
            yield _series(site, part, column, size, settings)


def _series(
    site: str | None, table: HeadedTable, column: str, size: float, settings: ReadSettings
) -> RawSeries:
    hours = table["tzcd"].map(_OFFSETS).to_numpy(float, na_value=np.nan)
    if np.isfinite(hours).all():
        table = table.with_offsets(np.asarray(hours * HOUR, float))
    table, offset = table.on_standard_time(settings.time_zone)
    cells = table[column].mask(table[column].str.fullmatch(_REASONS), "M")
    values = read_numbers(cells, f"The column {table.headings[column]}", table.times, settings)
    times, units = at_day_start(table.times, settings.day_start), Units(size, 0, False)
    return to_raw_series(site, times, values, units, settings, offset, ends="tzcd" in table)
