"""The quantities that a table of weather may hold: their headings, units and possible values."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rainband.core.errors import InputError, listing, unknown
from rainband.core.notes import note
from rainband.records.tables.vocabulary import without_accents, word_of
from rainband.weather.settings import WeatherSettings

Conversion = tuple[float, float]
"""A factor, and then an amount to add."""


class Quantity(NamedTuple):
    """A pattern of its headings, the conversion for each pattern of units, and its limits."""

    headings: str
    units: Mapping[str, Conversion]
    lowest: float
    highest: float


_DEGREES: dict[str, Conversion] = {
    "(deg(rees?)?|o)?(c|celsius)": (1, 0),
    "(deg(rees?)?)?(k|kelvin)": (1, -273.15),
    "(deg(rees?)?|o)?(f|fahrenheit)": (5 / 9, -160 / 9),
    "(01|tenths(of)?)(deg(rees?)?)?c?": (0.1, 0),
}
_DEPTHS: dict[str, Conversion] = {
    "mm(per)?(d|day|h)?1?": (1, 0),
    "(in|inch|inches)(d|day)?": (25.4, 0),
    "(01|tenths(of)?)mm|tenths": (0.1, 0),
}
_EVAPORATION = "evap(o|oration|oracion|oracao|orazione)?|verdunstung"
_TANK = "(de|do|del|en)?(tank|tanque|bac)"
_PAN = f"pan|cla(ss|sse|se)a|({_EVAPORATION}){_TANK}|{_TANK}({_EVAPORATION})"
_BESIDE_PAN = f"{_EVAPORATION}|{_PAN}|{_TANK}|e[tv]?|a|us(wb)?|daily|total|sum|obs(erved)?|open"
_AIR = "(air|luft)?(t|ta|tas|tair|temp|temperatur[ea]?)(air|2m)?"


def _of_air(words: str) -> str:
    return f"(daily)?(({words}){_AIR}|{_AIR}({words}))"


# DWD's names are the last of each. Units are reduced to their letters and digits.
QUANTITIES = {
    "mean": Quantity(
        _of_air("mean|avg|ave|average|med|media|moy|moyenne|mittel|") + "|tm|tg|tmk|tttu|tt10",
        _DEGREES,
        -90,
        60,
    ),
    "least": Quantity(
        _of_air("min|minimum|minima|minimale|least|low") + "|tn|tnk", _DEGREES, -90, 60
    ),
    "greatest": Quantity(
        _of_air("max|maximum|maxima|maximale|greatest|high") + "|tx|txk", _DEGREES, -90, 60
    ),
    "dew_point": Quantity(
        "dew(point)?(temp(erature)?)?(2m)?(mean)?|t(2m)?dew|d2m|dewpt|taupunkt|td",
        _DEGREES,
        -90,
        40,
    ),
    "humidity": Quantity(
        "(mean)?(rh|(rel(ative)?)?hum(idity)?)(2m)?(mean|avg)?|hurs|humedad|umidade|humidite|feuchte"
        "|upm|rftu|rf10",
        {"percent|pct|": (1, 0), "fractions?|1|01": (100, 0)},
        0,
        105,
    ),
    "vapour_pressure": Quantity(
        "(actual)?vapou?rpressure|vp|ea|dampfdruck|vpm",
        {"hpa|mb|mbar": (1, 0), "kpa": (10, 0), "pa": (0.01, 0)},
        0,
        80,
    ),
    "wind": Quantity(
        "(mean|avg)?(wind(speed)?|ws|wspd)(10m)?(mean|avg)?|sfcwind|viento|vento|vent|fm",
        {
            "ms1?|mps": (1, 0),
            "kmh1?|kph": (1 / 3.6, 0),
            "kmd(ay)?1?": (1 / 86.4, 0),
            "kn|kts?|knots?": (0.514444, 0),
            "mph": (0.44704, 0),
            "01ms": (0.1, 0),
        },
        0,
        75,
    ),
    "sunshine": Quantity(
        "sun(shine)?(duration|hours)?|sonnenschein(dauer)?|insolation|insolacao|sdk",
        {"h|hrs?|hours": (1, 0), "min|minutes": (1 / 60, 0), "s": (1 / 3600, 0), "01h": (0.1, 0)},
        0,
        24,
    ),
    # In MJ/m² over a row's step. Watts are a rate, so their factor is for each day of it.
    "radiation": Quantity(
        "(solar|global|shortwave)?rad(iation)?(sum|total)?|solar|srad|rsds|globalstrahlung",
        {
            "mjm2(d|day|h)?1?": (1, 0),
            "jcm2": (0.01, 0),
            "kwhm2(d|day)?": (3.6, 0),
            "whm2": (0.0036, 0),
            "jm2": (1e-6, 0),
            "wm2": (0.0864, 0),
            "wm2ofdaylight": (0.0864, 0),
        },
        0,
        50,
    ),
    "evaporation": Quantity(
        "pet|pe|et[0op]|etref|pev|(pot(ential)?|ref(erence)?|et0fao)evap(o(transpi)?ration)?",
        _DEPTHS,
        -2,
        30,
    ),
    "pan": Quantity(f"({_BESIDE_PAN})*({_PAN})({_BESIDE_PAN})*", _DEPTHS, -2, 45),
    "unspecified_evaporation": Quantity(f"{_EVAPORATION}|evapotranspiration", _DEPTHS, -2, 45),
}
TEMPERATURES = ("mean", "least", "greatest")
EVAPORATIONS = ("evaporation", "pan", "unspecified_evaporation")
TOTALS = ("sunshine", "radiation", *EVAPORATIONS)
WATTS, DAYLIGHT_WATTS = "wm2", "wm2ofdaylight"

# The headings of airports' reports, which imply their units.
_AIRPORTS = {
    "tmpf": ("mean", "f"),
    "tmpc": ("mean", "c"),
    "dwpf": ("dew_point", "f"),
    "dwpc": ("dew_point", "c"),
    "relh": ("humidity", ""),
    "sknt": ("wind", "kn"),
}
# KNMI's do too. Its RH is rain.
_KNMI = {
    **dict.fromkeys(["tg", "t"], ("mean", "01c")),
    **{"tn": ("least", "01c"), "tx": ("greatest", "01c"), "td": ("dew_point", "01c")},
    **dict.fromkeys(["ug", "u"], ("humidity", "")),
    **dict.fromkeys(["fg", "fh"], ("wind", "01ms")),
    **{"sq": ("sunshine", "01h"), "q": ("radiation", "jcm2")},
}
_OTHER_EVAPORATION = re.compile(
    r"piche|atmometer|\b(aet|eta)\b|\b(actual|real|reelle|lake|open ?water) ?(et\b|evap)"
    r"|(\bet|evap\w*) (actual|real|reelle|lake|open ?water)\b"
)
_NOT_OF_AIR = re.compile(
    r"\b(ground|grass|soil|skin|concrete|water|sea|wet ?bulb|(erd)?boden|sol|suelo|solo|\d+ ?cm)\b"
)
# After a shorter name, a letter that nothing sets apart is more of the code, as in DWD's TGK.
_SHORTEST_WORD = 4


class Column(NamedTuple):
    """A column's position, and any units that its heading gives."""

    position: int
    units: str


def in_words(name: str) -> str:
    """Name a quantity for a message."""
    kind = " temperature" if name in TEMPERATURES else " evaporation" * (name == "pan")
    return name.removeprefix("unspecified_").replace("_", " ") + kind


def quantity_of(heading: str) -> tuple[str, str] | None:
    """Give the quantity that a heading names, and any units in it."""
    key, words = word_of(heading).replace("²", "2"), _words(heading)
    if _OTHER_EVAPORATION.search(" ".join(words)) or _NOT_OF_AIR.search(" ".join(words)):
        return None
    if key in _AIRPORTS:
        return _AIRPORTS[key][0], _remark(heading) or _AIRPORTS[key][1]
    # A remark may be what tells of the pan, as in "Evaporation (class A, mm)".
    pan = f"(?:{QUANTITIES['pan'].headings})(?P<units>{'|'.join(_DEPTHS)}|)"
    if match := re.fullmatch(pan, "".join(words)):
        return "pan", match["units"]
    for name, quantity in QUANTITIES.items():
        if re.fullmatch(quantity.headings, key):
            # GHCN's code for a pan is all in capitals.
            return "pan" if re.match(r"\s*EVAP\b", heading) else name, _remark(heading)
        match = re.fullmatch(f"(?:{quantity.headings})(?P<units>{'|'.join(quantity.units)})", key)
        # A bare number tells one sensor or depth from another.
        if match and not (units := match["units"]).isdecimal():
            is_apart = any("".join(words[n:]) == units for n in range(len(words)))
            if is_apart or len(units) > 1 or match.start("units") >= _SHORTEST_WORD:
                return name, units
    return None


def is_knmi(headings: Sequence[str]) -> bool:
    """Tell KNMI's codes for its weather."""
    keys = {word_of(heading) for heading in headings}
    return bool(keys & _KNMI.keys()) and ({"stn", "yyyymmdd"} <= keys or {"rh", "ug"} <= keys)


def find_quantities(headings: Sequence[str], settings: WeatherSettings) -> dict[str, Column]:
    """Find each quantity's column: the one chosen for it, or else the first with a known name."""
    for name in (*settings.columns, *settings.units):
        if name not in QUANTITIES:
            raise InputError(unknown("quantity", name, QUANTITIES))
    found: dict[str, Column] = {}
    for name, wanted in settings.columns.items():
        alike = [n for n, own in enumerate(headings) if word_of(own) == word_of(wanted)]
        for position in [n for n in alike if headings[n] == wanted] or alike:
            found.update([_as_chosen(name, headings[position], position)])
    taken, spare = {column.position for column in found.values()}, []
    ignored, has_codes = {word_of(heading) for heading in settings.ignore}, is_knmi(headings)
    # TG is the mean to KNMI, but the ground's temperature to others, so it comes last.
    for position, heading in sorted(enumerate(headings), key=lambda each: word_of(each[1]) == "tg"):
        if position in taken or word_of(heading) in ignored:
            continue
        known = _KNMI.get(word_of(heading)) if has_codes else quantity_of(heading)
        if known and has_codes:
            known = known[0], _remark(heading) or known[1]
        if known and found.setdefault(known[0], Column(position, known[1])).position != position:
            spare.append(heading)
    if spare:
        note(f"Left out {listing(spare)}, as other columns give the same. To choose, set columns.")
    if others := [own for own in headings if _OTHER_EVAPORATION.search(" ".join(_words(own)))]:
        note(f"Left out {listing(others)}, as no fixed factor makes that potential evaporation.")
    # Daymet gives the length of the day, over which its radiation is a mean.
    if "dayl" in map(word_of, headings) and (sun := found.get("radiation")):
        found["radiation"] = sun._replace(units=DAYLIGHT_WATTS) if sun.units in (WATTS, "") else sun
    for name, column in found.items():
        if (units := _units_set(name, settings)) is not None:
            found[name] = column._replace(units=units)
    return found


def how_to_set_units(name: str, units: str) -> str:
    """Advise a setting for a quantity's units."""
    return f"units = {{{name.removeprefix('unspecified_')} = {units!r}}}"


def _units_set(name: str, settings: WeatherSettings) -> str | None:
    if (units := settings.units.get(name.removeprefix("unspecified_"))) is not None:
        return _reduced(units)
    return settings.temperature_units if name in (*TEMPERATURES, "dew_point") else None


def conversion(name: str, units: str, heading: str) -> Conversion:
    """Give the conversion from some units, which may be blank, to a quantity's own."""
    for pattern, found in QUANTITIES[name].units.items():
        if re.fullmatch(pattern, units):
            return found
    if units:
        raise InputError(
            f"The units of the column {heading} are not known. Give them as in degC, %, hPa, m/s, "
            f"h, MJ/m2, W/m2 or mm: in its heading, or as {how_to_set_units(name, '...')}."
        )
    return 1, 0


def _as_chosen(name: str, heading: str, position: int) -> tuple[str, Column]:
    """Take a column for what the user says, unless it is plainly another kind of evaporation."""
    if name in EVAPORATIONS and _OTHER_EVAPORATION.search(" ".join(_words(heading))):
        raise InputError(
            f"The column {heading} is neither potential evaporation nor a pan's. Take it out of "
            "columns, and the evaporation is worked out from the rest of the weather."
        )
    own, units = quantity_of(heading) or (name, _remark(heading))
    return own if own == "pan" and name in EVAPORATIONS else name, Column(position, units)


def _words(heading: str) -> list[str]:
    """Split a heading, with its remarks, at its marks and where a capital begins a word."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", heading))
    return re.findall(r"[^\W_]+", without_accents(spaced.lower()))


def _remark(heading: str) -> str:
    remark = re.search(r"[(\[]([^(\[]*)[)\]]\s*$", heading)
    return _reduced(remark[1]) if remark else ""


def _reduced(units: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", units.lower()))
