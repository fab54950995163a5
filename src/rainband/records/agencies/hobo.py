"""HOBOware's export of an event logger: a row for each tip, with the count so far.

It was checked against a real file, and headers quoted in public code.
"""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from rainband.core.arrays import Times
from rainband.core.errors import InputError
from rainband.records.agencies import fields
from rainband.records.raw_series import RawSeries
from rainband.records.settings import ReadSettings
from rainband.tabular.sources import Source

# The words change with the language, but the offset and the logger's serial number do not.
_OFFSET = re.compile(r", GMT ?([+-])(\d\d):(\d\d)")
_RAIN = re.compile(r"event|ereignis|v[eé]nement|rain|prec|regen|nieder|plui|lluvia", re.IGNORECASE)
_STAMP = r"^(\d+)[-/.](\d+)[-/.](\d+) +(\d+):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? *([AP]M)?$"
_ORDERS = {
    "month_first": ["month", "day", "year"],
    "day_first": ["day", "month", "year"],
    "year_first": ["year", "month", "day"],
}


def recognises(source: Source) -> bool:
    """Look for a time column with its offset, beside a row number or a serial number."""
    return any(
        _OFFSET.search(line) and ("LGR S/N" in line or line.startswith(('"#"', "#,")))
        for line in source.head.split("\n", 2)[:2]
    )


def read(source: Source, settings: ReadSettings) -> Iterator[RawSeries]:
    """Read the tips between the logger's launch and its readout."""
    first, _, rest = source.text.partition("\n")
    title, text = ("", source.text) if _OFFSET.search(first) else (first, rest)
    header = re.sub(r'"[^"]*"', "", text.partition("\n")[0])
    names, *rows = fields.split(text, max(",;\t", key=header.count))
    clock = next((index for index, name in enumerate(names) if _OFFSET.search(name)), None)
    if clock is None:
        raise fields.damaged("its column names have lost their quotes")
    # The logger's details may run down the side, beyond the named columns and below the rows.
    rows = [row[: len(names)] for row in rows if any(row[: len(names)])]
    frame = fields.table([name.partition(" (")[0] for name in names], rows)
    stamps = frame.iloc[:, clock]
    if not stamps.str.contains(r"\d[-/.]\d+[-/.]\d").any():
        stamps = frame.iloc[:, clock - 1] + " " + stamps
    times = _times(stamps, settings)

    likely = [name for name in frame.columns if _RAIN.search(name)]
    column = fields.rain_column(list(frame.columns), likely, settings)
    counts = fields.numbers(frame[column].str.replace(",", "."))
    is_event = ~np.isnan(counts)
    rises = np.diff(counts[is_event], prepend=counts[is_event][:1])
    if not rises.size or (rises < 0).any():
        raise InputError(
            f"{column!r} is not a running count. Export each launch's events to a file of its own."
        )
    units = column.rpartition(",")[2].strip()
    is_counted = units.lower() not in ("mm", "in") and (rises % 1 == 0).all()
    sign, hours, minutes = _OFFSET.findall(names[clock])[0]
    yield RawSeries(
        title.partition(":")[2].strip('",;\t ') or None,
        times[is_event],
        rises * fields.mm_per_unit("tips" if is_counted else units, settings),
        kind="tips",
        utc_offset=float(sign + "1") * (int(hours) + int(minutes) / 60),
        span=(times[0], times[-1]),
    )


def _times(stamps: "pd.Series[str]", settings: ReadSettings) -> Times:
    """Parse in the one order of day, month and year that makes time run forward."""
    parts = stamps.str.upper().str.extract(_STAMP)
    if (is_bad := parts[0].isna()).any():
        raise fields.damaged(f"{stamps[is_bad].iloc[0]!r:.60} is not a date and time")
    hours = parts[3].astype(int)
    hours = hours.where(parts[6].isna(), hours % 12 + 12 * (parts[6] == "PM"))
    clocks = hours.astype(str).str.zfill(2) + ":" + parts[4] + ":" + parts[5].fillna("00")
    found: list[Times] = []
    for order in [settings.date_order] if settings.date_order else list(_ORDERS):
        date = {name: parts[index].str.zfill(2) for index, name in enumerate(_ORDERS[order])}
        pattern = "%Y%m%d" if len(date["year"].iloc[0]) == 4 else "%y%m%d"
        try:
            times = fields.clock_times(date["year"] + date["month"] + date["day"], pattern, clocks)
        except InputError:
            continue
        if (times[1:] >= times[:-1]).all():
            found.append(times)
    if not found:
        way = (settings.date_order or "in any order").replace("_", " ")
        raise InputError(f"Its dates do not run forward, read {way}. Check them and `date_order`.")
    if any((times != found[0]).any() for times in found):
        raise InputError(
            f"Dates such as {stamps.iloc[0]!r} can be read in several ways. "
            "Set `date_order` to 'month_first', 'day_first' or 'year_first'."
        )
    return found[0]
