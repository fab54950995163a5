"""The words that people put over the columns of a table of rain, as `word_of` reduces them."""

import re
import unicodedata
from functools import lru_cache

from rainband.network.columns import COLUMN_NAMES
from rainband.tabular.tables import key_of

PARTS = (
    ("year", "yr", "yyyy", "jahr", "ano", "anio", "annee", "an", "aaaa"),
    ("month", "mon", "mo", "monat", "mes", "mois", "mm"),
    ("day", "dy", "dd", "tag", "dia", "jour", "jj"),
    ("hour", "hr", "hh", "stunde", "hora", "heure", "hourending", "hourend"),
    ("minute", "min", "mi", "minuto"),
    ("second", "sec", "ss", "segundo", "seconde"),
)
DAYS_OF_YEAR = (
    *("doy", "dayofyear", "dayoftheyear", "yday", "yearday", "ddd", "jday", "jd", "julianday"),
    *("julian", "juliandate", "diajuliano", "diadelano", "diadoano", "jourjulien", "jourdelannee"),
)
CLOCKS = (*PARTS[3], "time", "hhmm", "hrmn", "hourminute", "zeit", "uhrzeit", "timeofday")
TIMELY = re.compile(
    r"date|time|datum|zeit|stamp|epoch|fecha|^data(hora|medicao|$)|^(yyyy|aaaa)(mm|ddd)"
    r"|^(day|dia|jour|start|end|from|to)$"
)
IDS = (*COLUMN_NAMES["id"], "location", "locationid", "sensor", "sensorid", "estacaocodigo")
IDS += ("stationabbr", "stationlocation", "abbr")
BOOKKEEPING = re.compile(r"updated|modified|created|entered|loaded")
UNITS = (
    *("unit", "units", "einheit", "uom", "unitofmeasure", "unitname", "unitsymbol"),
    *("unidad", "unidade", "unite"),
)
LONGITUDES, LATITUDES = COLUMN_NAMES["longitude"], COLUMN_NAMES["latitude"]

_WORDS_FOR_RAIN = (
    "rain|prec|prcp|ppt|nieders|regen|neerslag|nedb|nederb|plui|pluv|lluv|chuva|piogg|opad"
)
_METEOSWISS = re.compile(r"r(re|ka)150([zhd])0")
RAIN = (
    re.compile(rf"^({_WORDS_FOR_RAIN}|rre150[zhd]0)"),
    re.compile(rf"{_WORDS_FOR_RAIN}|^(rr|rs|p|pp|pr)(\d+(h|min|i)?)?(mm|in)?$|^tip"),
    re.compile(r"^(value|wert|valor|valeur|amount|total|depth|count|intensity|mm)(mm|in|inches)?$"),
)
"""Signs of a column of rain, with the surest first."""

FLAGS = re.compile(
    r"flag|quali[td]|calidad|comm?ent|remar[kq]|status|observac|bemerk|qc$|^not[ae]s?$"
)
PERIODS = re.compile(
    r"(n|no|nb|num|number|numero|nombre)?(of|de)?(ac{1,2}um[a-z]*?)?(days|dias|jours|tage)"
    r"((of|de|d)?(ac{1,2}um|cumul|cover|total|measur)\w*)?|dapr"
    r"|(ac{1,2}um[a-z]*?|measure[a-z]*?|obs[a-z]*?)?"
    r"(period[oe]?|duration|duracion|duracao|duree|dauer)"
    r"(overwhich\w+|length|(of|de|d)?ac{1,2}um\w*|(in)?(days?|dias|jours|h|hours|min|minutes))?"
)
"""The whole heading of a column that may say how long each total covers."""

_MONTHS = (
    "jan ene",
    "feb fev",
    "mar mrz mrt",
    "apr abr avr",
    "may mai mei",
    "jun juin",
    "jul juil",
    "aug ago aou",
    "sep set",
    "oct okt out",
    "nov",
    "dec dez dic",
)
_MONTH_NUMBERS = {name: n + 1 for n, names in enumerate(_MONTHS) for name in names.split()}
_NOT_RAIN = re.compile(
    rf"{FLAGS.pattern}|(type|form|duration|dauer)$|^(qn\d*|index|row|no|unnamed\d*)$"
)
_OTHERS = {
    *(name for names in (*COLUMN_NAMES.values(), *PARTS) for name in names if name != "mm"),
    *IDS,
    *UNITS,
    *DAYS_OF_YEAR,
    "weekday",
}
_END = re.compile(
    r"\b(end|ending|until|to|bis|ende|fin|fim|final|hasta)\b|endtime|enddate|(hour|period|time)end"
)
_START = re.compile(r"\b(start|begin|from|von|inicio|inicial|debut|desde)\b|start(time|date)")
_OVER_TIMES = re.compile(
    r"(start|end)?(date|time|datum|zeit){1,2}(stamp|stempel)?(utc|local)?|year|ano|annee"
    r"|fecha(y?hora)?|datae?hora|date(et)?heure"
)
_ZONE_OF_HOUR = re.compile(r"^(hour|hora|heure|hhmm|time)(utc|gmt|tu|lst|locale?|medicao)$")


def without_accents(text: str) -> str:
    """Write é as e, and so on."""
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))


@lru_cache(maxsize=2**12)
def word_of(heading: str) -> str:
    """Reduce a heading as `key_of` does, and drop its accents and the zone of an hour."""
    return _ZONE_OF_HOUR.sub(r"\1", without_accents(key_of(heading)))


@lru_cache(maxsize=2**8)
def month_named(word: str) -> int | None:
    """Give the number of the month that a word begins with."""
    word = without_accents(word.lower())
    return _MONTH_NUMBERS.get(word[:4]) or _MONTH_NUMBERS.get(word[:3])


def may_be_rain(key: str) -> bool:
    """Tell whether a column is not known to hold something else."""
    return key not in _OTHERS and not (_NOT_RAIN.search(key) or PERIODS.fullmatch(key))


def is_known(key: str) -> bool:
    """Tell whether a word is one that would head a column."""
    return key in (*IDS, *PARTS[0], *PARTS[3]) or bool(TIMELY.search(key)) or is_rainy(key)


def is_end(heading: str) -> bool:
    """Tell whether a heading says that its times mark the ends of steps."""
    words = _words(heading)
    return bool(_END.search(words) and not _START.search(words))


def is_start(heading: str) -> bool:
    """Tell whether a heading says that its times mark the starts of steps."""
    return _START.search(_words(heading)) is not None


def heads_times(key: str) -> bool:
    """Tell whether a word can be nothing but the heading of a column of times."""
    return _OVER_TIMES.fullmatch(key) is not None


def is_rainy(key: str) -> bool:
    """Tell whether a word shows any sign of heading a column of rain."""
    return any(sign.search(key) for sign in RAIN)


def implied_settings(key: str) -> dict[str, str | int]:
    """Give what the heading of some rain says of its times, as MeteoSwiss's codes do."""
    if not (code := _METEOSWISS.fullmatch(key)):
        return {}
    if code[2] != "d":
        return {"time_zone": "utc", "stamps": "end"}
    return {"time_zone": "utc", "day_start": 6 if code[1] == "re" else 0}


def _words(heading: str) -> str:
    return without_accents(re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", heading).lower())
