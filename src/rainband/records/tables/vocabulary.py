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
IDS = (*COLUMN_NAMES["id"], "location", "locationid", "sensor", "sensorid")
BOOKKEEPING = re.compile(r"updated|modified|created|entered|loaded")
UNITS = ("unit", "units", "einheit", "uom", "unitofmeasure", "unitname", "unitsymbol")

_WORDS_FOR_RAIN = "rain|prec|prcp|ppt|nieders|regen|neerslag|nedb|plui|pluv|lluv|chuva|piogg|opad"
RAIN = (
    re.compile(rf"^({_WORDS_FOR_RAIN})"),
    re.compile(rf"{_WORDS_FOR_RAIN}|^(rr|rs|p|pr)(\d+(h|min)?)?(mm|in)?$|^tip"),
    re.compile(r"^(value|wert|amount|total|depth|count|intensity|mm)(mm|in|inches)?$"),
)
"""Signs of a column of rain, with the surest first."""

_NOT_RAIN = re.compile(
    r"flag|qualit|comment|remark|status|(type|form|duration|dauer|qc)$"
    r"|^(qn\d*|notes?|index|row|no|unnamed\d*)$"
)
_OTHERS = {
    *(name for names in (*COLUMN_NAMES.values(), *PARTS) for name in names if name != "mm"),
    *IDS,
    *UNITS,
    "weekday",
}
_END = re.compile(r"\b(end|ending|until|to|bis|ende)\b|endtime|enddate|(hour|period|time)end")
_START = re.compile(r"\b(start|begin|from|von)\b")
_OVER_TIMES = re.compile(
    r"(start|end)?(date|time|datum|zeit){1,2}(stamp|stempel)?(utc|local)?|year"
)


def may_be_rain(key: str) -> bool:
    """Tell whether a column is not known to hold something else."""
    return key not in _OTHERS and not _NOT_RAIN.search(key)


def is_known(key: str) -> bool:
    """Tell whether a word is one that would head a column."""
    return key in (*IDS, *PARTS[0]) or bool(TIMELY.search(key)) or is_rainy(key)


def is_end(heading: str) -> bool:
    """Tell whether a heading says that its times mark the ends of steps."""
    words = re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", heading).lower()
    return bool(_END.search(words) and not _START.search(words))


def heads_times(key: str) -> bool:
    """Tell whether a word can be nothing but the heading of a column of times."""
    return _OVER_TIMES.fullmatch(key) is not None


def is_rainy(key: str) -> bool:
    """Tell whether a word shows any sign of heading a column of rain."""
    return any(sign.search(key) for sign in RAIN)
