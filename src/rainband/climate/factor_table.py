"""Reading and checking monthly change factors."""

import calendar
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from rainband.core.arrays import Floats
from rainband.core.errors import InputError, listing, unknown
from rainband.core.files import PathLike, existing_file, naming_file
from rainband.core.notes import note
from rainband.tabular.numbers import to_numbers
from rainband.tabular.tables import key_of, read_table

STATISTICS = {"mean": 1, "variance": 2, "skewness": 0, "wet_fraction": 0}
"""What can be changed, and the power of a factor on all the rain that each grows with."""

Factors = PathLike | pd.DataFrame | Mapping[str, float | Sequence[float | None] | None]

_MONTHS = range(1, 13)
_NAMES = {name.lower(): str(n) for n, name in enumerate(calendar.month_abbr) if name}
_HOW = "Give future over present as a ratio: 1.1 for a rise of 10%, and 0.9 for a fall of 10%."
_REMARKS = re.compile(
    r"(mean|variance|skewness|wet.?fraction).?(low|high)$|remark|note|comment|source|reference|scenario|bemerk|observa|remarque"
)
_FIGURE = r"\W*\d[\d\W]*"
_LARGEST, _LEAST_USUAL, _MOST_USUAL_MEAN = 5.0, 0.4, 2.0


def read_factors(source: Factors) -> pd.DataFrame:
    """Give checked ratios by month and statistic, with NaN where one is left blank."""
    if isinstance(source, str | Path):
        file = existing_file(source, "change factors")
        with naming_file(file):
            return _checked(read_table(file, {key_of(name) for name in ("month", *STATISTICS)}))
    if isinstance(source, pd.DataFrame):
        return _checked(source.reset_index(drop=source.index.name is None))
    if not isinstance(source, Mapping) or {np.array(v).size for v in source.values()} - {1, 12}:
        raise InputError(
            "Give the factors as a file, a table, or one or twelve for each statistic."
        )
    return _checked(pd.DataFrame({"month": _MONTHS, **source}))


def completed(table: pd.DataFrame) -> pd.DataFrame:
    """Fill blanks with the factors of rain that is scaled by the mean's."""
    return table.fillna({name: table["mean"] ** STATISTICS[name] for name in table.columns})


def _checked(table: pd.DataFrame) -> pd.DataFrame:
    known = {key_of(name): name for name in ("month", *STATISTICS)}
    is_known = [key_of(heading) in known for heading in table.columns]
    for heading, cells in table.loc[:, np.logical_not(is_known)].items():
        # A column of numbers may be a misspelt statistic, which must not be passed over.
        if not _REMARKS.match(key_of(heading)) and cells.astype(str).str.fullmatch(_FIGURE).any():
            raise InputError(unknown("column", heading, known.values()))
    table = table.loc[:, is_known].rename(columns=lambda heading: known[key_of(heading)])
    if table.columns.has_duplicates or not {"month", "mean"} <= set(table.columns):
        raise InputError("It needs one column called month, one called mean, and none twice.")
    months = to_numbers(table["month"].map(lambda m: _NAMES.get(str(m).lower()[:3], m)))[0]
    if absent := [month for month in _MONTHS if month not in months]:
        raise InputError(f"It has no row for month {listing(absent)}. Give 1 if nothing changes.")
    if len(months) != len(_MONTHS):
        raise InputError(f"It has {len(months)} rows. Give one for each month, from 1 to 12.")
    table = table.iloc[np.argsort(months)]
    ratios = {name: _ratios(table[name], name) for name in STATISTICS if name in table}
    ratios = {name: column for name, column in ratios.items() if not np.isnan(column).all()}
    for name, column in ratios.items():
        # Drier rain has less variance, even if it is only scaled.
        drying = min(float(np.median(ratios["mean"])), 1) if name == "variance" else 1
        if np.nanmedian(column) < _LEAST_USUAL * drying**2:
            raise InputError(f"Its {name} factors look like changes, not ratios. {_HOW}")
    # A dry month's rain may well double, but not that of most months.
    if np.median(ratios["mean"]) > _MOST_USUAL_MEAN:
        raise InputError(f"Its mean factors look like percentages, as most are over 2. {_HOW}")
    if (large := np.flatnonzero(ratios["mean"] > _MOST_USUAL_MEAN)).size:
        note(f"The mean rain is to more than double in month {listing(large + 1)}. {_HOW}")
    return pd.DataFrame(ratios, pd.Index(_MONTHS, name="month"))


def _ratios(cells: "pd.Series", name: str) -> Floats:
    ratios = to_numbers(cells)[0]
    # Small percentages could pass for ratios, were it not that all are whole.
    are_whole = not (ratios % 1).any() if np.isfinite(ratios).all() else False
    for month, cell, ratio in zip(_MONTHS, cells, ratios, strict=True):
        if np.isnan(ratio):
            if name == "mean":
                raise InputError(f"Month {month} has no mean factor. Give 1 if nothing changes.")
            continue
        fault = "is not a positive number" if ratio <= 0 or np.isinf(ratio) else ""
        if "%" in str(cell) or _LARGEST <= ratio < np.inf or (are_whole and ratio >= 3):
            fault = "looks like a percentage"
        if fault:
            raise InputError(f"The {name} factor of month {month}, {cell!s:.20}, {fault}. {_HOW}")
    return ratios
