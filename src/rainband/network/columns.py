"""Recognising the columns of a table of gauges, and reading their numbers."""

import re
from itertools import product, takewhile

import numpy as np
import pandas as pd

from rainband.core.arrays import Floats
from rainband.core.errors import InputError
from rainband.tabular.numbers import decimal_mark, to_numbers
from rainband.tabular.tables import key_of


def _joined(stems: str, endings: str) -> tuple[str, ...]:
    """Give each stem with each ending, of which a dash stands for none."""
    pairs = product(endings.split(), stems.split())
    return tuple(stem + ending.strip("-") for ending, stem in pairs)


_GAUGES = "gauge gage raingauge raingage station stations site stn"
_NAMES = ("name", *_joined(_GAUGES, "name"))
# Spanish, Portuguese and French put the word for a gauge last.
_POSTS = "estacion estación estacao estação posto poste station"
_POST_IDS = (
    *_joined("id codigo código cod code clave numero número numéro num", _POSTS),
    *("codigo", "código", "clave", "indicativo"),
)
_POST_NAMES = _joined("nombre nome nom", f"- {_POSTS} usuel")

COLUMN_NAMES = {
    "id": (
        *("id", *_joined(_GAUGES, "id - no nr number nummer code"), "code", *_NAMES),
        *(*_POST_IDS, *_POSTS.split(), *_POST_NAMES),
    ),
    "name": (*_NAMES, *_POST_NAMES),
    "elevation": _joined(
        "elevation elev altitude alt height höhe hoehe stationshoehe masl z altitud alti "
        "elevacion elevación elevacao elevação élévation",
        "- m masl maod ft feet msnm",
    ),
    "longitude": _joined("lon longitude long lng länge geolaenge longitud", "- dd deg"),
    "latitude": _joined("lat latitude breite geobreite latitud", "- dd deg"),
    "x": _joined("x easting utmx xutm coordx", "- m km"),
    "y": _joined("y northing utmy yutm coordy", "- m km"),
}
"""The headings that each column may have, as `key_of` reduces them."""

# Beside rain, these could head a gauge or its depths.
_ONLY_OF_GAUGES = {"elevation": ("altura", "cota"), "x": ("este", "leste"), "y": ("norte",)}

KEYS = {name for names in COLUMN_NAMES.values() for name in names}

_NO_DATA = (-999, -999.9, -9999, -99999, 9999, 99999)
_METRES_PER_FOOT = 0.3048
# Columns that continue an angle.
_MORE = re.compile(
    r"(lat|lon|long|latitude|longitude)?(min|minutes|sec|seconds|ns|ew|hemisphere)\d?"
)
_REVERSED = re.compile(
    r"[(\[](°|º|(decimal )?deg\w*\.?)? ?(w|s|west|south|oeste|ouest|su[rld])[)\]]"
)
_PART = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"([-nsew]?) ?({_PART})(?:[°º: ]+({_PART})(?:['\u2019\u2032: ]+({_PART}))?)?"
    r"[°º'\"\u2019\u201d\u2032\u2033 ]*([nsew]?)"
)


def recognise_columns(table: pd.DataFrame) -> pd.DataFrame:
    """Give the columns that matter their standard names. Those absent, but id, come back blank."""
    text = table.convert_dtypes().astype("string").fillna("")
    keys = [key_of(name) for name in table.columns]
    known, headings = pd.DataFrame(index=table.index), dict.fromkeys(COLUMN_NAMES, "")
    for role, names in COLUMN_NAMES.items():
        choices = (*names, *_ONLY_OF_GAUGES.get(role, ()))
        if key := next((name for name in choices if name in keys), None):
            if keys.count(key) > 1:
                raise InputError(f"It has two columns for the {role}. Remove or rename one.")
            column = keys.index(key)
            if role in ("longitude", "latitude"):
                known[role] = _whole_angles(text, keys, column)
            else:
                known[role] = text.iloc[:, column].str.strip()
            headings[role] = str(table.columns[column]).lower().replace("_", " ")
        elif role != "id":
            known[role] = ""
    known.attrs = {"headings": headings, "written": list(table.columns)}
    return known


def numbers_in(table: pd.DataFrame, column: str) -> Floats:
    """Read a recognised column, in degrees east or north, or else in metres if it has units."""
    cells = table[["longitude", "latitude", "x", "y", "elevation"]].to_numpy().ravel()
    numbers, wrong = to_numbers(table[column], decimal_mark(cells))
    heading = table.attrs["headings"][column]
    if column in ("longitude", "latitude"):
        angles = np.array([_angle(text) for text in table[column]], dtype=float)
        numbers, wrong = np.where(np.isnan(angles), numbers, angles), wrong & np.isnan(angles)
    if wrong.any():
        row = table[wrong].iloc[0]
        name = f"Gauge {row['id']}" if "id" in row else f"Row {np.argmax(wrong) + 1}"
        raise InputError(
            f"{name} has {row[column]!r} as its {column}. Write a plain number, or leave it empty."
        )
    if column in ("x", "y"):
        return numbers * (1000 if re.search(r"\bkm\b", heading) else 1)
    numbers = np.where(np.isin(numbers, _NO_DATA), np.nan, numbers)
    if column == "elevation":
        return numbers * (_METRES_PER_FOOT if re.search(r"(ft|feet)\b", heading) else 1)
    # Under (W), numbers that are all negative have been given their sign already.
    return -numbers if _REVERSED.search(heading) and (numbers > 0).any() else numbers


def _whole_angles(text: pd.DataFrame, keys: list[str], first: int) -> "pd.Series[str]":
    """Join degrees to any minutes, seconds and compass point in the columns that follow."""
    count = 1 + len(list(takewhile(_MORE.fullmatch, keys[first + 1 :])))
    rows = text.iloc[:, first : first + count].to_numpy()
    return pd.Series([" ".join(row).strip() for row in rows], text.index, dtype="string")


def _angle(text: str) -> float:
    """Read an angle with minutes or a compass point, such as 5°06'W. Anything else gives NaN."""
    if not (found := _ANGLE.fullmatch(text.lower().replace("\u2212", "-"))):
        return np.nan
    before, *parts, after = found.groups()
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    if not (parts[1] or before.isalpha() or after) or max(minutes, seconds) >= 60:
        return np.nan
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if {before, after} & set("-sw") else 1)
