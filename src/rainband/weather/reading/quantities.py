"""The quantities that a table of weather may hold: their headings, units and possible values."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rainband.core.errors import InputError, listing, unknown
from rainband.core.notes import note
from rainband.records.tables.vocabulary import word_of

Conversion = tuple[float, float]
"""A factor, and then an amount to add."""

TEMPERATURE_UNITS: dict[str, Conversion] = {
    "celsius": (1, 0),
    "kelvin": (1, -273.15),
    "fahrenheit": (5 / 9, -160 / 9),
    "tenths": (0.1, 0),
}


class Quantity(NamedTuple):
    """A pattern of its headings, the conversion for each pattern of units, and its limits."""

    headings: str
    units: Mapping[str, Conversion]
    lowest: float
    highest: float


_DEGREES = {
    "(deg(rees?)?|o)?(c|celsius)": TEMPERATURE_UNITS["celsius"],
    "(deg(rees?)?)?(k|kelvin)": TEMPERATURE_UNITS["kelvin"],
    "(deg(rees?)?|o)?(f|fahrenheit)": TEMPERATURE_UNITS["fahrenheit"],
    "(01|tenths(of)?)(deg(rees?)?)?c?": TEMPERATURE_UNITS["tenths"],
}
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
        {"percent|pct|": (1, 0), "fraction|1|01": (100, 0)},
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
        },
        0,
        75,
    ),
    "sunshine": Quantity(
        "sun(shine)?(duration|hours)?|sonnenschein(dauer)?|insolation|insolacao|sdk",
        {"h|hrs?|hours": (1, 0), "min|minutes": (1 / 60, 0), "s": (1 / 3600, 0)},
        0,
        24,
    ),
    # In MJ/m² over a row's step. Watts are a rate, so their factor is for each day of it.
    "radiation": Quantity(
        "(solar|global|shortwave)?rad(iation)?(sum|total)?|solar|srad|rsds|globalstrahlung",
        {"mjm2(d|day|h)?1?": (1, 0), "jcm2": (0.01, 0), "kwhm2": (3.6, 0), "wm2": (0.0864, 0)},
        0,
        50,
    ),
    "evaporation": Quantity(
        "pet|pe|et[0op]|etref|pev|evap|(potential|reference|et0fao)?evapo(transpi)?ration",
        {"mm(d|day|h)?1?": (1, 0), "in|inch|inches": (25.4, 0)},
        -2,
        30,
    ),
}
TEMPERATURES = ("mean", "least", "greatest")
TOTALS = ("sunshine", "radiation", "evaporation")
WATTS = "wm2"


class Column(NamedTuple):
    """A column's position, and any units that its heading gives."""

    position: int
    units: str


def quantity_of(heading: str) -> tuple[str, str] | None:
    """Give the quantity that a heading names, and any units in it."""
    key = word_of(heading).replace("²", "2")
    for name, quantity in QUANTITIES.items():
        # Tried first, or DWD's TMK would be TM in kelvin.
        if re.fullmatch(quantity.headings, key):
            return name, _remark(heading)
        if match := re.fullmatch(
            f"(?:{quantity.headings})(?P<units>{'|'.join(quantity.units)})", key
        ):
            return name, match["units"]
    return None


def find_quantities(headings: Sequence[str], chosen: Mapping[str, str]) -> dict[str, Column]:
    """Find each quantity's column: the one `chosen` for it, or else the first with a known name."""
    found: dict[str, Column] = {}
    for name, heading in chosen.items():
        if name not in QUANTITIES:
            raise InputError(unknown("quantity in columns", name, QUANTITIES))
        for position in (n for n, own in enumerate(headings) if word_of(own) == word_of(heading)):
            found[name] = Column(position, _remark(headings[position]))
    taken, spare = {column.position for column in found.values()}, []
    for position, heading in enumerate(headings):
        known = None if position in taken else quantity_of(heading)
        if known and found.setdefault(known[0], Column(position, known[1])).position != position:
            spare.append(heading)
    if spare:
        note(f"Left out {listing(spare)}, as other columns give the same. To choose, set columns.")
    return found


def conversion(name: str, units: str, heading: str) -> Conversion:
    """Give the conversion from some units, which may be blank, to a quantity's own."""
    for pattern, found in QUANTITIES[name].units.items():
        if re.fullmatch(pattern, units):
            return found
    if units:
        raise InputError(
            f"The units of the column {heading} are not known. Write them as in (degC), (%), "
            "(hPa), (m/s), (h), (MJ/m2), (W/m2) or (mm)."
        )
    return 1, 0


def _remark(heading: str) -> str:
    remark = re.search(r"[(\[]([^(\[]*)[)\]]\s*$", heading)
    plain = unicodedata.normalize("NFKC", remark[1].lower()) if remark else ""
    return re.sub(r"[\W_]", "", plain)
