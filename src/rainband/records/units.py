"""What a heading, a title or an attribute says about the units of rain."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.durations import DAY, HOUR, MINUTE, format_duration
from rainband.core.errors import InputError
from rainband.records.raw_series import MM_PER, MM_PER_INCH
from rainband.records.settings import ReadSettings

# In order of trust: the "in" of "rain in mm" is no unit.
_WRITTEN_SIZES = {
    r"0[.,]01 ?in|1/100 ?in|hundredths": MM_PER_INCH / 100,
    r"(?<![1-9])[.,]1 ?mm|1/10 ?mm|mm ?[/*x] ?10\b(?! ?min)|tenths?\b|zehntel": 0.1,
    r"(?<![a-z])mm|millimet": 1.0,
    r"\bcm\b|centimet": 10.0,
    r'\binch(es)?\b|"$|\bins?\b(?! \w)|\bins? (tot|total|sum|per|h|hr)\b|rainin$': MM_PER_INCH,
    r"^(m|met(re|er)s?)( ?s-1|/s)?$": 1000.0,
}
_TIMES = {"s|sec": 1, "min|minutes?": MINUTE, "h|hr|hour|std": HOUR, "d|day": DAY}
_LENGTH = r"mm|cm|inches|inch|ins|in|millimet\w+"
_TIME = "|".join(_TIMES)
_RATE = re.compile(
    rf"(?:(?:{_LENGTH}|m|m2)(?: ?/ ?| per )(\d*) ?|\bmm ?p?|\b(?=\w+-1))({_TIME})\b"
    r"(?! (?!avg|mean)\w)"
)
_ONLY_UNITS = re.compile(
    rf"(0[.,]0?1|1/100?|tenths?( of)?( a)?)? ?({_LENGTH})(( ?/ ?| per |[ .])\d* ?({_TIME})(-1)?)?"
)
_ABOUT_RAIN = re.compile(r"rain|prec|nieders|regen|unit|einheit|values")
_ABOUT_OTHER_THINGS = re.compile(
    r"snow|elevation|diameter|temperature|bucket|\btips?\b|precision|accuracy"
)
# "In" and "Inch" are also ordinary words, so alone they need a label or brackets.
_IN_TITLE = re.compile(
    r"(?:[(\[]|units?\W+)(ins?|inch)(?! ?[\w/])"
    rf"|(?<![\w.,/])(?<!\d )(?! |ins?\b(?!/)|inch\b)({_ONLY_UNITS.pattern})(?!\w)"
)
# The size of a tip is not the unit of the numbers.
_AMOUNT = r"\d?[.,]\d+ ?(mm|in|inch)\b"
_RESOLUTION = re.compile(
    rf"resolution\W+{_AMOUNT}|{_AMOUNT}(?= ?(resol|increm|steps|/ ?tip|per tip))"
)
_COUNTS = re.compile(r"\b(tips|count|counts|pulses)\b")


class Units(NamedTuple):
    """The mm in one unit, the seconds that it is a rate over or 0, and whether it accumulates."""

    size: float
    per: int
    cumulative: bool

    @classmethod
    def of(
        cls, said: Iterable[str], settings: ReadSettings, values: Floats | None = None
    ) -> "Units":
        """Go by the settings, or else by the first text that tells. Whole `values` may be tips."""
        texts, size = [], None
        for text in said:
            texts += _parts(text)
            if size := next(filter(None, map(_size, texts)), None):
                break
        joined = " ".join(texts)
        per = next(filter(None, map(_rate, texts)), 0)
        if not per and re.search(r"intensit|(\b|rain)rate\b", joined):
            per = HOUR
        may_be_tips = settings.tip or _COUNTS.search(joined)
        if settings.units == "tips" or (
            may_be_tips and not (size or settings.units) and _are_whole(values)
        ):
            if (size := settings.tip) is None:
                raise InputError(
                    "Its depths are counts of tips. Set tip to the mm in one, such as 0.2. If "
                    "they are not, set units."
                )
        elif settings.units is not None:
            size = MM_PER[settings.units]
        elif size == MM_PER["tenths"] and not per and values is not None and not _are_whole(values):
            raise InputError(
                "It speaks of tenths of a mm, but its numbers have decimals. Set units to 'mm' or "
                "'tenths'."
            )
        if settings.kind is not None:
            per = (per or HOUR) if settings.kind == "intensities" else 0
        return cls(size or 1.0, per, re.search(r"\b(ac)?cum(ul\w*)?\b", joined) is not None)

    def __str__(self) -> str:
        name = "inches" if self.size == MM_PER_INCH else f"{self.size:g} mm".removeprefix("1 ")
        return f"{name} per {format_duration(self.per)}" if self.per else name


def is_unit(cell: str) -> bool:
    """Tell whether a cell holds nothing but units of rain."""
    return _ONLY_UNITS.fullmatch(_plain(cell).strip("()[]")) is not None


def units_in_title(lines: Iterable[str]) -> str:
    """Find the units in lines such as "Units: inches" and "Rainfall in 0.1 mm"."""
    for line in map(_plain, lines):
        is_about_rain = _ABOUT_RAIN.search(line) and not _ABOUT_OTHER_THINGS.search(line)
        if is_about_rain and (found := _IN_TITLE.search(line)):
            return found[1] or found[2]
    return ""


def _plain(text: str) -> str:
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", unicodedata.normalize("NFKC", text)).lower()
    text = re.sub(r"\^|\*\*", "", text).replace("_", " ").replace("\u2212", "-")
    return re.sub(_AMOUNT if _COUNTS.search(text) else _RESOLUTION, "", text).strip()


def _parts(written: str) -> list[str]:
    """Give what stands first in each pair of brackets, and then the whole."""
    text = _plain(written)
    return [*re.findall(r"[(\[] ?(.+?) ?(?:[)\];]|,(?!\d))", text), text]


def _size(text: str) -> float | None:
    return next((mm for words, mm in _WRITTEN_SIZES.items() if re.search(words, text)), None)


def _rate(text: str) -> int:
    if not (found := _RATE.search(text)):
        return 0
    seconds = next(each for words, each in _TIMES.items() if re.fullmatch(words, found[2]))
    return int(found[1] or 1) * seconds


def _are_whole(values: Floats | None) -> bool:
    if values is None:
        return False
    wet = values[(values > 0) & (values < 99)]  # Larger ones may be codes.
    return bool(np.allclose(wet, wet.round()))
