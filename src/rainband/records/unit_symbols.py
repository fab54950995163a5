"""The meaning of written units of rain, such as ``kg m-2 s-1`` and ``tenths of a mm``.

Pint knows the names and their sizes. It does not read CF's exponents, and would take mm/10min
for a length times a time, so the names are combined here.
"""

import math
import re
import unicodedata
from functools import cache
from typing import Any, NamedTuple

from rainband.core.durations import DAY, HOUR, MINUTE
from rainband.records.raw_series import MM_PER_INCH


class Measure(NamedTuple):
    """The mm in one unit, and the seconds that it is a rate over, or 0 if it is a depth."""

    size: float
    per: int


class _Name(NamedTuple):
    """A size in mm, cubic mm of water or seconds, and its power of length, which is 0 for time."""

    size: float
    lengths: int


# Pint takes half a second to start, which the usual files are spared.
_USUAL = {
    "mm": _Name(1, 1),
    "cm": _Name(10, 1),
    "m": _Name(1000, 1),
    **dict.fromkeys(["kg", "l"], _Name(1e6, 3)),
    **dict.fromkeys(["s", "sec"], _Name(1, 0)),
    **dict.fromkeys(["min", "minute", "minutes"], _Name(MINUTE, 0)),
    **dict.fromkeys(["in", "inch", "inches"], _Name(MM_PER_INCH, 1)),
    **dict.fromkeys(["h", "hr", "hour", "hours"], _Name(HOUR, 0)),
    **dict.fromkeys(["d", "day"], _Name(DAY, 0)),
}
# Pint's other units would mislead: its point is a printer's, and not 0.01 inch of rain.
_LENGTHS = {"meter": 1, "inch": 1, "foot": 1, "gram": 3, "liter": 3}
_TIMES = ("second", "minute", "hour", "day")
_PREFIXES = ("", "kilo", "deci", "centi", "milli", "micro")

_LONGEST = 100
_AS_SYMBOLS = {
    r"(?:/|\bper )\s*(?:time ?)?(?:step|interval|period|tip|dt)\b": " ",
    r"(?<=mm)h2o|(?<=[a-z]) \((?:mm|cm|m|in)\)": "",
    r"\bw\.? ?e\b\.?|\b(?:water|equiv(?:alent)?|liquid|lwe|h2o)\b": " ",
    r"\b(?:of(?: an?)?|de|the)\b": " ",
    r"\b(?:rain(?:fall)?|precip(?:itation)?|depth|tot|totals?|sum|(?:ac)?cum\w*)\b": " ",
    r"\bmill?imet\w+|\bмм\b": "mm",
    r"\b(?:pulgadas?|polegadas?|pouces?|zoll)\b": "in",
    r"\blitros?\b": "l",
    r"(?<![a-z])mn\b": "min",
    r"\b(?:std|stunde|hora|heure)\b": "h",
    r"\b(?:tag|dia|jour|j)\b": "d",
    r"\b(?:tenths?|zehntel|decim[ao]s?|dixiemes?)\b|^\s*1/10\b": "0.1",
    r"\bhundredths?\b|^\s*1/100\b": "0.01",
    r"^\s*10-(?=\d)": "1e-",
    r"\b(?:per|pro|por|par)\b": "/",
    r"\bmmp?(?=(?:h|hr|d|day|s|min)\b)": "mm/",
    r"/(?=[a-z]+-\d)": " ",
    r"\bkgm": "kg m",
    r"\bm(?=s-1)": "m ",
    r"(?<=\d),(?=\d)": ".",
    r"\s+": " ",
}
_SCALED = re.compile(r"([a-z]+) ?[/*x] ?(10+)")
_FRACTION = re.compile(r"0?\.0*1(?!\d)|1(?:\.0*)?e-0?\d\b|1(?![\d.])")
_TERM = re.compile(
    r"[ .*·()]*(?P<over>/?)[ (]*(?P<count>0?[1-9]\d{0,4})?[ -]?(?P<name>[^\W\d]+)"
    r"(?P<power>-?[1-3](?!\d))?[ .)]*"
)


def plain(text: str) -> str:
    """Give text in lower case, without accents, and with its exponents written as in m-2."""
    text = re.sub(r"[\u0300-\u036f{}]|\^|\*\*", "", unicodedata.normalize("NFKD", text))
    return text.lower().replace("_", " ").replace("\u2212", "-").strip()


@cache
def measure_of(written: str) -> Measure | None:
    """Read units of depth, or of depth in up to a day. Any other text gives None.

    A kilogram of water over a square metre is a millimetre deep.
    """
    text = plain(written)
    for words, symbol in _AS_SYMBOLS.items():
        text = re.sub(words, symbol, text)
    text, size = text.strip(" ()[]"), 1.0
    if scaled := _SCALED.fullmatch(text):  # Both mm/10 and mm*10 are written for tenths.
        text, size = scaled[1], 1 / int(scaled[2])
    elif fraction := _FRACTION.match(text):
        text, size = text[fraction.end() :], float(fraction[0])
    terms = list(_TERM.finditer(text[:_LONGEST]))
    if "".join(term[0] for term in terms) != text:
        return None
    lengths, periods, is_below = 0, [], False
    for term in terms:
        # People write kg/m2 s for kg/(m2 s).
        is_below = is_below or bool(term["over"])
        power = int(term["power"] or 1)
        power = -abs(power) if is_below else power
        if (name := _USUAL.get(term["name"]) or _look_up(term["name"])) is None:
            return None
        if name.lengths and not term["count"]:
            size, lengths = size * name.size**power, lengths + name.lengths * power
        elif not name.lengths and power == -1:
            periods.append(int(term["count"] or 1) * name.size)
        else:
            return None
    per = sum(periods)
    if lengths != 1 or len(periods) > 1 or per > DAY or not math.isclose(per, round(per)):
        return None
    return Measure(float(f"{size:.12g}"), round(per))


@cache
def _look_up(word: str) -> _Name | None:
    registry = _registry()
    for prefix, unit, _ in registry.parse_unit_name(word)[:1]:
        if prefix in _PREFIXES and (unit in _LENGTHS or unit in _TIMES):
            amount, lengths = registry.Quantity(1, prefix + unit), _LENGTHS.get(unit, 0)
            if unit == "gram":
                amount /= registry.Quantity(1, "kg/l")
            return _Name(amount.m_as(f"mm**{lengths}" if lengths else "s"), lengths)
    return None


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
