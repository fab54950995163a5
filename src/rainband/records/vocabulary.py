"""The words that people put over the columns of a table of rain, as `key_of` reduces them."""

import re

from rainband.network.columns import COLUMN_NAMES

PARTS = (
    ("year", "yr", "yyyy", "jahr"),
    ("month", "mon", "mo", "monat", "mm"),
    ("day", "dy", "dd", "tag"),
    ("hour", "hr", "hh", "stunde", "hourending", "hourend"),
    ("minute", "min", "mi"),
    ("second", "sec", "ss"),
)
CLOCKS = (*PARTS[3], "time", "hhmm", "zeit", "uhrzeit", "timeofday")
TIMELY = re.compile(r"date|time|datum|zeit|stamp|epoch|fecha|^(day|start|end|from|to)$")
IDS = COLUMN_NAMES["id"]
UNITS = ("unit", "units", "einheit")

_WORDS_FOR_RAIN = "rain|prec|prcp|ppt|nieders|regen|neerslag|nedb|plui|pluv|lluv|chuva|piogg|opad"
RAIN = (
    re.compile(rf"^({_WORDS_FOR_RAIN})"),
    re.compile(rf"{_WORDS_FOR_RAIN}|^(rr|rs|p|pr)(\d+(h|min)?)?(mm|in)?$|^tip"),
    re.compile(r"^(value|wert|amount|total|depth|count|intensity|mm)(mm|in|inches)?$"),
)
"""Signs of a column of rain, with the surest first."""

_ASIDE = re.compile(r"flag|quality|comment|remark|status|^(qc|notes?|index|row|no|unnamed\d*)$")
_OTHERS = {
    *(name for names in (*COLUMN_NAMES.values(), *PARTS) for name in names if name != "mm"),
    *UNITS,
    "weekday",
}
_END = re.compile(r"(^|[\W_])(end|ending|until|to|bis|ende)([\W_]|$)|endtime|enddate|hourend")


def may_be_rain(key: str) -> bool:
    """Tell whether a column is not known to hold something else."""
    return key not in _OTHERS and not _ASIDE.search(key)


def is_known(key: str) -> bool:
    """Tell whether a word is one that would head a column."""
    return key in (*IDS, *PARTS[0]) or any(words.search(key) for words in (TIMELY, *RAIN))


def is_end(heading: str) -> bool:
    """Tell whether a heading says that its times mark the ends of steps."""
    return _END.search(heading.lower()) is not None
