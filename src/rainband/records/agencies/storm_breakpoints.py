"""Breakpoints by storm, as the US Agricultural Research Service delivers them.

Each row repeats its storm's start, and gives the time since then and the depth so far.

It was checked against a real file from Walnut Gulch.
"""

import re
from collections.abc import Iterator
from itertools import compress, pairwise

import numpy as np
import pandas as pd

from rainband.core.arrays import Floats, Integers
from rainband.core.durations import DAY, HOUR, MINUTE
from rainband.core.errors import InputError, counted
from rainband.core.notes import note
from rainband.records.agencies import fields
from rainband.records.agencies.headed import HeadedTable, from_line, heading_line
from rainband.records.raw_series import RawSeries
from rainband.records.settings import ReadSettings
from rainband.records.units import Units, units_in_title
from rainband.tabular.sources import Source
from rainband.tabular.tables import key_of

_ELAPSED = ("duration", "elapsed", "elapsed_time")
_START = re.compile(r"\d+[-/.]\w+[-/.]\d+\W{0,3}T?\d\d?:\d\d")
_OUTAGE = re.compile(r"Gau?ge (\w+) was turned off ([\d/]+)(?:.*? back on ([\d/]+))?")
_SECONDS_IN = {r"\b(h|hrs?|hours?)\b": HOUR, r"\b(s|secs?|seconds?)\b": 1, "": MINUTE}
_FIRST_ROWS = 20


def recognises(source: Source) -> bool:
    """Look for a duration and a depth, in rows that share a start. A list of storms does not."""
    if (line := _heading_line(source)) is None:
        return False
    headings, *rows = source.head.split("\n")[line : line + _FIRST_ROWS]
    is_elapsed = [key.startswith(_ELAPSED) for key in _keys(headings)]
    points = [
        (row[: start.end()], list(compress(_cells(row, headings), is_elapsed)))
        for row in rows
        if (start := _START.search(row))
    ]
    goes_on = [one[0] == other[0] and one[1] != other[1] for one, other in pairwise(points)]
    return 3 * sum(goes_on) > len(goes_on)


def read(source: Source, settings: ReadSettings) -> Iterator[RawSeries]:
    """Read the rain between each gauge's breakpoints. The time between storms is dry."""
    line = _heading_line(source) or 0
    *title, headings = source.head.split("\n")[: line + 1]
    if any(re.search(r"(?i)\bfor\b(?! all months).*\bmonths\b", text) for text in title):
        raise InputError("It has only some months, and the rest would read as dry. Fetch them all.")
    if settings.kind not in (None, "cumulative"):
        note("Its rows are breakpoints, with the depth so far in each storm, so kind was not used.")
    keys = _keys(headings)
    date = next((key for key in keys if "date" in key or "start" in key), "time")
    clock = next((key for key in ("time", "starttime") if key in keys and key != date), None)
    table = HeadedTable.of(from_line(source, line), date, settings, clock)
    elapsed = next((key for key in keys if key.startswith(_ELAPSED)), "duration")
    column = table.rain_column([key for key in table.headings if "depth" in key], settings)
    plain = settings.model_copy(update={"kind": None})
    size = Units.of([table.headings[column], units_in_title(title)], plain).size
    unit = table.headings.get(elapsed, "").lower().replace("_", " ")
    seconds = next(each for words, each in _SECONDS_IN.items() if re.search(words, unit))
    for gauge, part in table.by_station("gage", "gauge", "station", "id"):
        part, offset = part.on_standard_time(settings.time_zone)
        since = np.round(fields.numbers(part[elapsed].str.replace(",", ".")) * seconds)
        so_far = part.numbers(column, settings) * size
        spells = _spells(part.times.astype(np.int64), since, so_far)
        spells = _with_outages(spells, gauge, "\n".join(title))
        yield RawSeries(
            gauge,
            spells["start"].to_numpy(np.int64).astype("datetime64[s]"),
            spells["depth"].to_numpy(float),
            kind="breakpoints",
            utc_offset=offset,
            durations=(spells["end"] - spells["start"]).to_numpy(float),
        )


def _heading_line(source: Source) -> int | None:
    lines = (heading_line(source, word, "depth") for word in _ELAPSED)
    return next((line for line in lines if line is not None), None)


def _cells(row: str, headings: str) -> list[str]:
    return row.split(max(",;\t", key=headings.count))


def _keys(headings: str) -> list[str]:
    return [key_of(name) for name in _cells(headings, headings)]


def _spells(storms: Integers, since: Floats, so_far: Floats) -> pd.DataFrame:
    """Give the start, end and depth of the spell up to each breakpoint, in order."""
    if not (since >= 0).all():
        raise fields.damaged("a breakpoint has no duration, or a negative one")
    rows = pd.DataFrame({"storm": storms, "end": storms + since, "total": so_far})
    rows = rows.drop_duplicates().sort_values(["storm", "end"], kind="stable")
    is_first = rows["storm"].diff() != 0
    rows["start"] = rows["end"].shift().mask(is_first, rows["storm"])
    rows["depth"] = rows["total"] - rows["total"].shift().mask(is_first, 0)
    faults = {
        "has a depth that falls as its duration rises": (rows["depth"] < 0) | (rows["total"] < 0),
        "begins before the last one ends": rows["start"] < rows["end"].shift(),
    }
    for fault, is_wrong in faults.items():
        if is_wrong.any():
            raise InputError(
                f"The storm of {np.datetime64(int(rows['storm'][is_wrong].iloc[0]), 's')} {fault}. "
                "Breakpoints must give the time and the depth since each storm began."
            )
    return rows[["start", "end", "depth"]]


def _with_outages(spells: pd.DataFrame, gauge: str | None, title: str) -> pd.DataFrame:
    """Add a spell of unknown depth wherever the title says that the gauge was off."""
    dry = pd.DataFrame({"start": spells["end"], "end": spells["start"].shift(-1), "depth": np.nan})
    outages = []
    for name, *dates in _OUTAGE.findall(title):
        if name.lstrip("0") == (gauge or name).lstrip("0"):
            off, on = pd.to_datetime(dates, format="%m/%d/%Y", errors="coerce")
            if pd.isna(off):
                raise fields.damaged(f"{dates[0]!r} is not a date")
            last = np.inf if pd.isna(on) else on.timestamp() + DAY
            part = dry.clip(off.timestamp(), last)
            outages.append(part[part["start"] < part["end"]])
    if count := sum(not outage.empty for outage in outages):
        note(f"Gauge {gauge} was turned off {counted(count, 'time')}. Those days count as missing.")
    return pd.concat([spells, *outages]).sort_values(["start", "end"], kind="stable")
