"""The grammar of units of rain, such as ``kg m-2 s-1``, ``mm/10min`` and ``tenths of a mm``."""

import re
import unicodedata
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from rainband.core.durations import DAY, HOUR, MINUTE
from rainband.records.raw_series import MM_PER_INCH


class Measure(NamedTuple):
    """The mm in one unit, and the seconds that it is a rate over, or 0 if it is a depth."""

    size: float
    per: int


# Each name's size in mm, cubic mm of water or seconds, and its power of length.
_NAMES = {
    r"\u03bcm|um|micromet(re|er)s?": (1e-3, 1),
    r"mm|mill?imet\w+|мм": (1, 1),
    r"cm|centimet\w+": (10, 1),
    r"dm|decimet\w+": (100, 1),
    r"m|met(re|er)s?": (1000, 1),
    r"ins?|inch(es)?|pulgadas?|polegadas?|pouces?|zoll": (MM_PER_INCH, 1),
    r"ft|foot|feet": (12 * MM_PER_INCH, 1),
    r"kg|kilograms?|l|lit(re|er|ro)s?": (1e6, 3),
    r"g|grams?": (1e3, 3),
    r"s|secs?|seconds?": (1, 0),
    r"mn|mins?|minutes?": (MINUTE, 0),
    r"h|hrs?|hours?|std|stunde|hora|heure": (HOUR, 0),
    r"d|days?|tag|dia|jour|j": (DAY, 0),
}
_AS_SYMBOLS = {
    r"(?:/|\bper )\s*(?:time ?)?(?:step|interval|period|tip|dt)\b": " ",
    r"(?<=mm)h2o|(?<=[a-z]) \((?:mm|cm|m|in)\)": "",
    r"\bw\.? ?e\b\.?|\b(?:water|equiv(?:alent)?|liquid|lwe|h2o|of(?: an?)?|de|the)\b": " ",
    r"\b(?:rain(?:fall)?|precip(?:itation)?|depth|tot|totals?|sum|avg|mean|(?:ac)?cum\w*)\b": " ",
    r"^\s*(tenths?|zehntel)\s*$": "0.1 mm",
    r"^\s*hundredths\s*$": "0.01 in",
    r"\b(?:tenths?|zehntel|decim[ao]s?|dixiemes?)\b|^\s*1/10(?!\d)": "0.1",
    r"\bhundredths?\b|^\s*1/100(?!\d)": "0.01",
    r"^\s*10-(?=\d)": "1e-",
    r"\b(?:per|pro|por|par)\b": "/",
    r"\bmm ?p?(?=(?:h|hr|hour|d|day|s|min)\b)": "mm/",
    r"/(?=[a-z]+-\d)": " ",
    r"\bkgm": "kg m",
    r"\bm(?=s-1)": "m ",
    r"(?<![1-9]),(?=\d)": ".",
    r"\s+": " ",
}
_SCALED = re.compile(r"([a-z]+) ?[/*x] ?(10+)")
_FRACTION = re.compile(r"0?\.0*1(?!\d)|1(?:\.0*)?e-0?\d\b|1(?![\d.])")
_TERM = re.compile(
    r"[ .*·()]*(?P<over>/?)[ (]*(?P<count>0?[1-9]\d{0,4})?[ -]?(?P<name>[^\W\d]+)"
    r"(?P<power>-?[1-3](?!\d))?[ .)]*"
)
_LONGEST = 100

_TOKEN = re.compile(r"[^\W\d]+|0,\d+|\d*\.?\d+|\S")
_FRACTION_BEGINS = re.compile(r"0?[.,]\d|1/10|1e-|10-|tenth|hundredth|zehntel|decim|dixiem")
_MOST_BEFORE, _MOST_AFTER = 4, 12
_JOINED_ON = re.compile(r"(?:\w[.,/]|\d-|\d)$")
# These are also ordinary words, names, or the height of the gauge.
_MAY_BE_WORDS = re.compile(r"ins?|inch|[dμu]?m|met(re|er)s?|ft|foot|feet")


def plain(text: str) -> str:
    """Give text in lower case, without accents, and with its exponents written as in m-2."""
    text = re.sub(r"[\u0300-\u036f{}]|\^|\*\*", "", unicodedata.normalize("NFKD", text))
    return text.lower().replace("_", " ").replace("\u2212", "-").strip()


@lru_cache(maxsize=2**12)
def measure_of(written: str) -> Measure | None:
    """Read units of depth, or of depth in up to a day. Any other text gives None.

    A kilogram of water over a square metre is a millimetre deep.
    """
    text = plain(written[:_LONGEST])
    for words, symbol in _AS_SYMBOLS.items():
        text = re.sub(words, symbol, text)
    text, size = text.strip(" ()[]"), 1.0
    if scaled := _SCALED.fullmatch(text):  # Both mm/10 and mm*10 are written for tenths.
        text, size = scaled[1], 1 / int(scaled[2])
    elif fraction := _FRACTION.match(text):
        text, size = text[fraction.end() :], float(fraction[0])
    terms = list(_TERM.finditer(text))
    if "".join(term[0] for term in terms) != text:
        return None
    lengths, periods, is_below = 0, [], False
    for term in terms:
        # People write kg/m2 s for kg/(m2 s).
        is_below = is_below or bool(term["over"])
        power = -abs(int(term["power"] or 1)) if is_below else int(term["power"] or 1)
        own, dimension = _named(term["name"])
        if dimension and not term["count"]:
            size, lengths = size * own**power, lengths + dimension * power
        elif own and not dimension and power == -1:
            periods.append(int(term["count"] or 1) * own)
        else:
            return None
    if lengths != 1 or len(periods) > 1 or sum(periods) > DAY:
        return None
    return Measure(float(f"{size:.12g}"), round(sum(periods)))


def find_units(text: str) -> list[slice]:
    """Find each longest phrase of `plain` text that `measure_of` reads, in order."""
    tokens, found = list(_TOKEN.finditer(text)), [slice(0, 0)]
    for number, token in enumerate(tokens):
        is_length = _named(token[0])[1] or measure_of(token[0])
        if not is_length or token.start() < found[-1].stop:
            continue
        before = tokens[max(number - _MOST_BEFORE, 0) : number + 1]
        starts = [t.start() for t in before if _may_begin(text, t) and t.start() >= found[-1].stop]
        stops = [t.end() for t in tokens[number : number + _MOST_AFTER] if _may_end(text, t)]
        phrases = sorted(product(starts, stops), key=lambda ends: ends[0] - ends[1])
        found += [slice(*ends) for ends in phrases if measure_of(text[slice(*ends)])][:1]
    return found[1:]


def may_be_a_word(phrase: str) -> bool:
    """Tell whether units, such as in and m, could as well mean something else."""
    return _MAY_BE_WORDS.fullmatch(phrase) is not None


def _may_begin(text: str, token: re.Match[str]) -> bool:
    """Units begin with a length or a fraction, and not in the middle of a code or a date."""
    word = token[0]
    is_fraction = _FRACTION_BEGINS.match(text, token.start())
    return bool(is_fraction or _named(word)[1] or measure_of(word)) and not (
        _JOINED_ON.search(text[: token.start()]) and may_be_a_word(word)
    )


def _may_end(text: str, token: re.Match[str]) -> bool:
    """Units end with a name, or with a number that counts no time, as that of mm/10 days does."""
    word, rest = token[0], text[token.end() :]
    if word.isdecimal():
        return not (re.match(r" ?(day|week|month|year)", rest) and text[token.start() - 1] == "/")
    size, dimension = _named(word)
    is_date = re.match(r"/y", rest) and size and not dimension
    return bool(size or measure_of(word) or word == "water") and not is_date


@lru_cache(maxsize=2**10)
def _named(word: str) -> tuple[float, int]:
    return next((own for names, own in _NAMES.items() if re.fullmatch(names, word)), (0, 0))
