"""What a heading, a title or an attribute says about the units of rain."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.durations import HOUR, format_duration
from rainband.core.errors import InputError
from rainband.records.raw_series import MM_PER, MM_PER_INCH
from rainband.records.settings import ReadSettings
from rainband.records.unit_symbols import Measure, find_units, may_be_a_word, measure_of, plain

_FRACTIONS: dict[float | None, str] = {
    0.1: "It speaks of tenths of a mm, but its numbers have decimals. Set units to 'mm' or "
    "'tenths'.",
    0.254: "It speaks of hundredths of an inch, but its numbers have decimals. If they are inches, "
    "set units to 'inches'.",
    2.54: "It speaks of tenths of an inch, but its numbers have decimals. If they are inches, set "
    "units to 'inches'.",
}
# Airports' reports call the rain of so many hours p01i or p24i.
_MEANS_INCHES = re.compile(r'"$|\bp\d\di\b')
_RUN_TOGETHER = re.compile(r"(?<=[a-z]{3})(?=[A-Z])|(?<=[Rr]ain)(?=(mm|in|inches|kg|tenths)\b)")
_OVER = r"(?: ?/ ?| p(?:er|ro|or|ar) )"
# A point of rain is 0.01 inch in some countries, and 0.1 mm in others.
_UNREADABLE = re.compile(
    rf"^(points|pts|cfs|cumecs|kg|ml|litres|liters)$|\b(m3|l|ft3)( ?/ ?s\b| s-1)"
    r"|\bkg ?/ ?(?!\(?m)|\bkg( m-|/m)3"
    rf"|\b(mm|cm|m|m2|in|inch|inches|mill?imet\w+)({_OVER}| (?=\w+-1))"
    r"(week|wk|month|year|yr|a|jahr|monat|ano|mes|mois)\b"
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
_FORMER_UNITS = re.compile(r"\b(from|for|to get|not|originally( in)?) ([a-z]+)")
_STATE = re.compile(r"\b([A-Z][a-z]+) \(IN\)")
_AFTER_RAIN = re.compile(rf"(?:{_ABOUT_RAIN.pattern}|unit|value)\w*\W+(?:[ie]n )?$")
# The size of a tip is not the unit of the numbers.
_AMOUNT = r"\d?[.,]\d+ ?(mm|in|inch)\b"
_RESOLUTION = re.compile(
    rf"resolution\W+{_AMOUNT}|{_AMOUNT}(?= ?(resol|increm|steps|/ ?tip|per tip))"
)
_COUNTS = re.compile(r"\b(tips|count|counts|pulses)\b")


class Units(NamedTuple):
    """The mm in one unit, the seconds that it is a rate over or 0, and whether it accumulates.

    Units that neither the file nor the settings gave are `assumed`.
    """

    size: float
    per: int
    cumulative: bool
    assumed: bool = False

    @classmethod
    def of(
        cls, said: Iterable[str], settings: ReadSettings, values: Floats | None = None
    ) -> "Units":
        """Go by the settings, or else by the first text that tells. Whole `values` may be tips."""
        texts, found = [], None
        for text in said:
            texts += (parts := _parts(text))
            if not settings.units and any(map(_UNREADABLE.search, parts)):
                raise _unknown(text)
            if found := next(filter(None, map(_in_heading, parts)), None):
                break
        return cls._settled(found, texts, settings, values)

    @classmethod
    def stated(cls, units: str, settings: ReadSettings, values: Floats | None = None) -> "Units":
        """Do as `of` for an attribute that holds only units, which must therefore be known."""
        parts = _parts(units)
        without_remark = re.sub(r"(,(?!\d)|;|(?<!/) [(\[](?!.*-1)).*", "", units)
        if found := measure_of(units) or measure_of(without_remark):
            return cls._settled(found, parts, settings, values)
        is_depth = _in_heading(parts[-1]) and not re.search(rf"{_OVER}|[a-z]-?\d", parts[-1])
        if not (is_depth or settings.units or not parts[-1] or _COUNTS.search(parts[-1])):
            raise _unknown(units)
        return cls.of([units], settings, values)

    @classmethod
    def _settled(
        cls, found: Measure | None, texts: list[str], settings: ReadSettings, values: Floats | None
    ) -> "Units":
        """Weigh what was found in some texts against the settings and the values."""
        (size, per), joined = found or (None, 0), " ".join(texts)
        per = per or max((own.per for own in map(_in_heading, texts) if own), default=0)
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
        is_cumulative = re.search(r"\b(ac)?cum(ul\w*)?\b", joined) is not None
        return cls(size or 1.0, per, is_cumulative, assumed=size is None)

    def __str__(self) -> str:
        names = {size: name for name, size in MM_PER.items() if name != "tenths"}
        name = names.get(self.size, f"{self.size:g} mm")
        return f"{name} per {format_duration(self.per)}" if self.per else name


def is_unit(cell: str) -> bool:
    """Tell whether a cell holds nothing but units of rain."""
    text = _plain(cell).strip("()[]")
    # A lone M is as likely to be a gauge, or to mean missing.
    if cell.strip() == "M" or not any(at.start == 0 for at in find_units(text)):
        return False
    return bool(measure_of(text) or measure_of(text.replace(" ", "/", 1)))


def units_in_title(lines: Iterable[str]) -> str:
    """Find the units in lines such as "Units: inches" and "Rainfall in 0.1 mm"."""
    texts = [_plain(_STATE.sub(_unless_place, line)) for line in lines]
    for about, other in _SIGNS:
        for text in texts:
            for clause in re.split(r";|, |\. | and ", text) if other.search(text) else [text]:
                if about.search(clause) and not other.search(clause) and (found := _in(clause)):
                    return found
    return ""


def _in(title: str) -> str:
    """Give the first units in a title that speaks of the rain, unless they follow a number."""
    for at in find_units(title):
        before, phrase, after = title[: at.start], title[at], title[at.stop :]
        if re.search(r"\d ?$", before) or phrase in ("tenth", "tenths", "hundredths"):
            continue
        is_alone = not re.match(r" ?[\w/]", after)
        if re.match(r"(m|met(re|er)s?|ft|feet)\b", phrase):  # It may be a height, or the wind's.
            is_rains = bool(_AFTER_RAIN.search(before)) and (is_alone or not may_be_a_word(phrase))
        else:
            is_labelled = re.search(r"([(\[]|units?\W+)$", before)
            is_rains = not may_be_a_word(phrase) or bool(is_labelled and is_alone)
        if is_rains:
            return phrase
    return ""


def _in_heading(text: str) -> Measure | None:
    """Read the surest units in a heading: the "in" of "rain in mm" is none."""
    for at in sorted(find_units(text), key=lambda at: may_be_a_word(text[at])):
        before, phrase, after = text[: at.start], text[at], text[at.stop :]
        if phrase in ("in", "ins"):
            is_units = not re.match(r" (?!(tot|total|sum|per|h|hr)\b)\w", after)
        else:  # Metres are more often a height.
            is_alone = not after and re.search(r"^$|\b[ie]n $", before)
            is_units = phrase == "inch" or not may_be_a_word(phrase) or bool(is_alone)
        if is_units:
            return measure_of(phrase)
    return Measure(MM_PER_INCH, 0) if _MEANS_INCHES.search(text) else None


def _unless_place(match: re.Match[str]) -> str:
    """Drop the (IN) of Muncie (IN), which is a state, and keep that of Rainfall (IN)."""
    word = match[1].lower()
    return match[0] if any(about.search(word) for about, _ in _SIGNS) else match[1]


def _unknown(units: str) -> InputError:
    return InputError(
        f"Its units, {units.strip()!r:.60}, are not known as a depth of rain, or as a depth in a "
        "day or less. Write them as in mm, in, mm/h or kg m-2 s-1. If each number is really the "
        "depth in one step, set units to 'mm', 'tenths', 'inches' or 'metres'."
    )


def _plain(text: str) -> str:
    text = plain(_RUN_TOGETHER.sub(" ", text))
    text = _FORMER_UNITS.sub(lambda found: "" if measure_of(found[3]) else found[0], text)
    return re.sub(_AMOUNT if _COUNTS.search(text) else _RESOLUTION, "", text).strip()


def _parts(written: str) -> list[str]:
    """Give what stands first in each pair of brackets, and then the whole."""
    text = _plain(written)
    return [*re.findall(r"(?<!/)[(\[] ?(.+?) ?(?:[)\];]|,(?!\d))", text), text]


def _are_whole(values: Floats | None) -> bool:
    if values is None:
        return False
    wet = values[(values > 0) & (values < 99)]  # Larger ones may be codes.
    return bool(np.allclose(wet, wet.round()))
