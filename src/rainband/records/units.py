"""What a heading, a title or an attribute says about the units of rain."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.durations import DAY, HOUR, MINUTE, format_duration
from rainband.core.errors import InputError
from rainband.records.raw_series import MM_PER, MM_PER_INCH
from rainband.records.settings import ReadSettings
from rainband.records.unit_symbols import Measure, measure_of, plain

_INCHES = "inches|pulgadas|polegadas|pouces|zoll"
# Words that tell a size wherever they stand. In order of trust: the "in" of "rain in mm" is none.
_WRITTEN_SIZES = {
    r"0[.,]01 ?in|1/100 ?in|hundredths": 0.254,
    r"(?<![1-9])[.,]1 ?mm|1/10 ?mm|mm ?[/*x] ?10\b(?! ?min)|tenths?\b|zehntel": 0.1,
    r"(?<![a-z])mm|mill?imet": 1.0,
    r"\bcm\b|centimet": 10.0,
    rf'\b({_INCHES}|inch)\b|"$|\bins?\b(?! \w)|\bins? (tot|total|sum|per|h|hr)\b': MM_PER_INCH,
    # Airports' reports call the rain of so many hours p01i or p24i.
    r"rainin$|\bp\d\di\b": MM_PER_INCH,
}
_FRACTIONS: dict[float | None, str] = {
    0.1: "It speaks of tenths of a mm, but its numbers have decimals. Set units to 'mm' or "
    "'tenths'.",
    0.254: "It speaks of hundredths of an inch, but its numbers have decimals. If they are inches, "
    "set units to 'inches'.",
    2.54: "It speaks of tenths of an inch, but its numbers have decimals. If they are inches, set "
    "units to 'inches'.",
}
_TIMES = {"s|sec": 1, "min|minutes?": MINUTE, "h|hr|hour|std": HOUR, "d|day": DAY}
_LENGTH = rf"mm|cm|{_INCHES}|inch|ins|in|mill?imet\w+"
_TIME = "|".join(_TIMES)
_RATE = re.compile(
    rf"(?:(?:{_LENGTH}|m|m2)(?: ?/ ?| per )(\d*) ?|\bmm ?p?|\b(?=\w+-1))({_TIME})\b"
    r"(?! (?!avg|mean)\w)"
)
_ONLY_UNITS = re.compile(
    rf"(0[.,]0?1|1/100?|tenths?( of)?( a)?)? ?({_LENGTH})(( ?/ ?| per |[ .])\d* ?({_TIME})(-1)?)?"
)

# Among other words, these shapes are plainly units, and are given to `measure_of`.
_METRES = r"[dμu]?m|(?:centi|deci|micro)?met(?:re|er)s?|ft|feet"
_OVER = r"(?: ?/ ?| p(?:er|ro|or|ar) )"
_TERM = (
    rf"{_OVER}(?:\([^)]*\)?|\d* ?[a-z]+(?:-?\d)?)|[ .*·]\d*[a-z]+-[12]\b| of water\b"
    rf"|(?<=m2)[ .*·]?(?:{_TIME})\b| ?[/*x] ?10+$"
)
_FRACTION = (
    r"0?[.,]0*1|1/10+|1e-\d|10-\d|(?:tenth|hundredth|decim[ao]|dixieme)s?(?: of| de)?(?: an?)?"
)
_SYMBOLS = re.compile(
    rf"(?<![\w./,])(?<!\d-)(?:(?:(?:{_FRACTION}) ?)?(?:{_LENGTH}|{_METRES}|kg|l|lit(?:re|er|ro)s?)"
    rf"(?:{_TERM})+|(?:{_FRACTION}) ?(?:{_LENGTH})\b|(?:^|(?<=\b[ie]n ))(?:{_METRES})$)"
)
# A point of rain is 0.01 inch in some countries, and 0.1 mm in others.
_UNREADABLE = re.compile(
    rf"^(points|pts)$|\b(m3|l|ft3)( ?/ ?s\b| s-1)|^(cfs|cumecs|kg|ml|litres|liters)$|\bkg( ?/| m)"
    rf"|\b({_LENGTH}|m|m2)({_OVER}| (?=\w+-1))(week|wk|month|year|yr|a|jahr|monat|ano|mes|mois)\b"
)

_ABOUT_RAIN = re.compile(r"rain|prec|prcp|nieders|regen|lluvia|chuva|plui")
_ABOUT_VALUES = re.compile(r"unit|unidad|einheit|value|valor|valeur")
_ABOUT_DATA = re.compile(r"depth|total|amount|\bdata\b|reading|^\W*[ie]n ")
_NOT_RAIN = r"snow|elevation|diameter|temperature|bucket|\btips?\b|precision|accuracy"
_OTHER_WATER = r"evapo|soil|level|stage|\bwell\b"
_OF_THE_SITE = r"altitud|height|wind|coord|logger|resolution"
_SIGNS = (
    (_ABOUT_RAIN, re.compile(_NOT_RAIN)),
    (_ABOUT_VALUES, re.compile(f"{_NOT_RAIN}|{_OTHER_WATER}")),
    (_ABOUT_DATA, re.compile(f"{_NOT_RAIN}|{_OTHER_WATER}|{_OF_THE_SITE}")),
)
"""Words that show a title to speak of the rain, and others that gainsay them. Surest first."""
_FORMER_UNITS = re.compile(rf"\b(from|for|to get|not|originally( in)?) ({_LENGTH})\b")
_STATE = re.compile(r"\b([A-Z][a-z]+) \(IN\)")
# "In" and "Inch" are also ordinary words, so alone they need a label or brackets.
_IN_TITLE = re.compile(
    r"(?:[(\[]|units?\W+)(ins?|inch)(?! ?[\w/])"
    rf"|(?<![\w.,/])(?<!\d )(?! |ins?\b(?!/)|inch\b)({_ONLY_UNITS.pattern})(?!\w)"
)
# Metres are as likely to be a height, so they must come straight after a word for the rain.
_SYMBOLS_IN_TITLE = re.compile(
    rf"(?:(?:{_ABOUT_RAIN.pattern}|unit|value)\w*\W+(?:[ie]n )?|(?!(?:{_METRES})\b)(?<!\d ))"
    rf"(?P<units>{_SYMBOLS.pattern}|\b(?:{_METRES})(?=[)\].]|$))"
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
        texts, found = [], None
        for text in said:
            texts += (parts := _parts(text))
            if not settings.units and any(map(_is_unreadable, parts)):
                raise _unknown(text)
            if found := next(filter(None, map(_measure, parts)), None):
                break
        return cls._settled(found, texts, settings, values)

    @classmethod
    def stated(cls, units: str, settings: ReadSettings, values: Floats | None = None) -> "Units":
        """Do as `of` for an attribute that holds only units, which must therefore be known."""
        parts = _parts(units)
        without_remark = re.sub(r"(,(?!\d)|;|(?<!/) [(\[](?!.*-1)).*", "", units)
        if found := measure_of(units) or measure_of(without_remark):
            return cls._settled(found, parts, settings, values)
        is_depth = _size(parts[-1]) and not re.search(rf"{_OVER}|[a-z]-?\d", parts[-1])
        if not (is_depth or settings.units or not parts[-1] or _COUNTS.search(parts[-1])):
            raise _unknown(units)
        return cls.of([units], settings, values)

    @classmethod
    def _settled(
        cls, found: Measure | None, texts: list[str], settings: ReadSettings, values: Floats | None
    ) -> "Units":
        """Weigh what was found in some texts against the settings and the values."""
        (size, per), joined = found or (None, 0), " ".join(texts)
        per = per or next(filter(None, map(_rate, texts)), 0)
        if not per and re.search(r"intensi[td]|(\b|rain)rate\b", joined):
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
        elif size in _FRACTIONS and not per and values is not None and not _are_whole(values):
            raise InputError(_FRACTIONS[size])
        elif size == 0.01 and not _are_whole(values):
            size = 1.0  # Beside numbers with decimals, 0.01 mm is their resolution.
        if settings.kind == "intensities":
            per = per or HOUR
        elif settings.kind in ("totals", "cumulative") or (
            settings.kind == "tips" and settings.tip
        ):
            per = 0
        return cls(size or 1.0, per, re.search(r"\b(ac)?cum(ul\w*)?\b", joined) is not None)

    def __str__(self) -> str:
        names = {1: "mm", MM_PER_INCH: "inches", 1000: "metres"}
        name = names.get(self.size, f"{self.size:g} mm")
        return f"{name} per {format_duration(self.per)}" if self.per else name


def is_unit(cell: str) -> bool:
    """Tell whether a cell holds nothing but units of rain."""
    text = _plain(cell).strip("()[]")
    if _ONLY_UNITS.fullmatch(text):
        return True
    # A lone M is as likely to be a gauge, or to mean missing.
    return cell.strip() != "M" and bool(_SYMBOLS.fullmatch(text) and measure_of(text))


def units_in_title(lines: Iterable[str]) -> str:
    """Find the units in lines such as "Units: inches" and "Rainfall in 0.1 mm"."""
    texts = [_FORMER_UNITS.sub("", _plain(_STATE.sub(_unless_place, line))) for line in lines]
    for about, other in _SIGNS:
        for text in texts:
            for clause in re.split(r";|, |\. | and ", text) if other.search(text) else [text]:
                if about.search(clause) and not other.search(clause) and (found := _in(clause)):
                    return found
    return ""


def _in(title: str) -> str:
    """Give the first units in a title that speaks of the rain."""
    usual, symbols = _IN_TITLE.search(title), _SYMBOLS_IN_TITLE.search(title)
    is_first = not (usual and symbols and usual.end() <= symbols.start("units"))
    if symbols and is_first and measure_of(symbols["units"]):
        return symbols["units"]
    return (usual[1] or usual[2]) if usual else ""


def _unless_place(match: re.Match[str]) -> str:
    """Drop the (IN) of Muncie (IN), which is a state, and keep that of Rainfall (IN)."""
    word = match[1].lower()
    return match[0] if any(about.search(word) for about, _ in _SIGNS) else match[1]


def _unknown(units: str) -> InputError:
    return InputError(
        f"Its units, {units.strip()!r:.60}, are not known as a depth of rain, or as a depth in a "
        "day or less. Write them as in mm, in, mm/h or kg m-2 s-1. If each number is really the "
        "depth in one step, set units to 'mm', 'tenths' or 'inches'."
    )


def _plain(text: str) -> str:
    text = plain(re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text))
    return re.sub(_AMOUNT if _COUNTS.search(text) else _RESOLUTION, "", text).strip()


def _parts(written: str) -> list[str]:
    """Give what stands first in each pair of brackets, and then the whole."""
    text = _plain(written)
    return [*re.findall(r"(?<!/)[(\[] ?(.+?) ?(?:[)\];]|,(?!\d))", text), text]


def _symbols(text: str) -> Measure | None:
    return measure_of(found[0]) if (found := _SYMBOLS.search(text)) else None


def _is_unreadable(text: str) -> bool:
    return bool(_UNREADABLE.search(text)) and _symbols(text) is None


def _measure(text: str) -> Measure | None:
    return _symbols(text) or (Measure(size, 0) if (size := _size(text)) else None)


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
