"""Strict parsing that the formats share. Whatever does not parse is refused, never skipped."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from rainband.core.arrays import Flags, Floats, Times
from rainband.core.errors import InputError, listing, unknown
from rainband.core.notes import note
from rainband.network.network import Gauge
from rainband.records.raw_series import MM_PER
from rainband.records.settings import ReadSettings

_YEARS = (1700, 2200)
_SPELLINGS = {
    **dict.fromkeys(["mm", "millimeters", "millimetres", "kg m-2"], "mm"),
    **dict.fromkeys(["in", "inch", "inches"], "inches"),
    "tenths": "tenths",
    **dict.fromkeys(["tips", "counts", "pulses"], "tips"),
}


def damaged(fault: str) -> InputError:
    """Make the error for a file that breaks its own format."""
    return InputError(f"It is damaged or cut short: {fault}. Mend it, or fetch it again.")


def split(text: str, separator: str = ",") -> list[list[str]]:
    """Split the lines that are not blank into fields."""
    try:
        rows = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        return [row for row in rows if any(row)]
    except csv.Error as error:
        raise damaged(str(error)) from error


def split_by_rule(text: str) -> list[list[str]]:
    """Split lines into the columns that a rule of dashes under the headings marks out."""
    header, *lines = [line for line in text.split("\n") if line.strip()]
    spans = [slice(*dashes.span()) for dashes in re.finditer("-+", "".join(lines[:1]))]
    return [[line[span] for span in spans] for line in [header, *lines[1:]]]


def table(names: Sequence[str], rows: Sequence[Sequence[str]], *needed: str) -> pd.DataFrame:
    """Make a table of stripped text, checking that it has whole rows and the `needed` columns."""
    names = [name.strip() for name in names]
    if not rows:
        raise damaged("it has no rows of data")
    if absent := [name for name in needed if name not in names]:
        raise InputError(f"It has no column {listing(absent)}. Its columns are {listing(names)}.")
    for row in rows:
        if len(row) != len(names):
            start = ",".join(row)[:60]
            raise damaged(f"the row {start!r} has {len(row)} fields, not {len(names)}")
    frame = pd.DataFrame(rows, columns=names, dtype=str)
    frame = frame.loc[:, ~frame.columns.duplicated()]
    return pd.DataFrame({name: column.str.strip() for name, column in frame.items()})


def numbers(texts: Iterable[str], *missing: float | str) -> Floats:
    """Parse numbers, giving NaN for blanks and the `missing` codes."""
    words = pd.Series(texts, dtype=str)
    is_blank = words.isin(["", *map(str, missing)]).to_numpy()
    values = pd.to_numeric(words, errors="coerce").to_numpy(float)
    _refuse(words, ~np.isfinite(values) & ~is_blank, "a number")
    codes = [code for code in missing if not isinstance(code, str)]
    return np.where(is_blank | np.isin(values, codes), np.nan, values)


def times(texts: Iterable[str], pattern: str) -> Times:
    """Parse dates and times that follow a `strptime` pattern to the letter."""
    words = pd.Series(texts, dtype=str)
    parsed = pd.to_datetime(words, format=pattern, errors="coerce")
    # A stamp that has lost a digit would parse as some other time.
    is_whole = words.str.len() == len(pd.Timestamp(2000, 1, 1).strftime(pattern))
    _refuse(words, ~(parsed.dt.year.between(*_YEARS) & is_whole).to_numpy(), "a date")
    return parsed.to_numpy("datetime64[s]")


def clock_times(dates: Iterable[str], pattern: str, clocks: "pd.Series[str]") -> Times:
    """Parse dates with times of day as 0930, 09:30 or 09:30:00. Hour 24 ends the day."""
    parts = clocks.str.extract(r"^([01]\d|2[0-4]):?([0-5]\d)(?::([0-5]\d)(?:\.\d+)?)?$")
    _refuse(clocks, parts[0].isna().to_numpy(), "a time of day")
    seconds = parts.fillna("0").to_numpy(int) @ [3600, 60, 1]
    return np.asarray(times(dates, pattern) + seconds.astype("timedelta64[s]"))


def position(
    gauge: str, longitude: object, latitude: object, elevation: object = "", name: str = ""
) -> Gauge | None:
    """Place a gauge, unless its coordinates are absent or impossible."""
    fields = pd.Series([longitude, latitude, elevation], dtype=object)
    east, north, height = pd.to_numeric(fields, errors="coerce").astype(float).tolist()
    if not (abs(east) <= 180 and abs(north) <= 90):
        return None
    return Gauge(gauge, east, north, height if -500 < height < 9000 else None, name.strip())


def rain_column(names: Sequence[str], likely: Sequence[str], settings: ReadSettings) -> str:
    """Pick the column that the user names, or else the only `likely` one."""
    if settings.column is None:
        if len(likely) == 1:
            return likely[0]
        raise InputError(
            f"It is not clear which column holds the rain. "
            f"Set `column` to one of: {listing(likely or names)}."
        )
    for name in names:
        if name.casefold() == settings.column.strip().casefold():
            return name
    raise InputError(unknown("column", settings.column, names))


def mm_per_unit(stated: str, settings: ReadSettings) -> float:
    """Find the depth of one unit: by the user's word, or else by the units that the file states."""
    own = _SPELLINGS.get(stated.strip().lower())
    units = settings.units or own
    if own and units != own:
        note(f"Rain was read in {units}, as `units` says, but the file's own units are {own}.")
    if units in MM_PER:
        return MM_PER[units]
    if settings.tip is not None:
        return settings.tip
    if units == "tips":
        raise InputError("It counts tips. Set `tip` to the depth of one in mm, such as 0.2.")
    raise InputError(
        "It does not say what its units are. Set `units` to 'mm', 'tenths' or 'inches', "
        "or `tip` to the depth of a tip in mm."
    )


def _refuse(words: "pd.Series[str]", is_bad: Flags, expected: str) -> None:
    if is_bad.any():
        raise damaged(f"{words[is_bad].iloc[0]!r:.60} is not {expected}")
