"""Refusing weather whose numbers cannot be in the units that they were taken to have."""

import numpy as np
import pandas as pd
from refet import calcs

from rainband.core.errors import InputError
from rainband.network.network import Gauge
from rainband.weather.evaporation import hargreaves
from rainband.weather.reading.quantities import EVAPORATIONS, how_to_set_units, in_words

OTHER_UNITS = {
    **{"humidity": "%", "vapour_pressure": "Pa", "wind": "km/day", "sunshine": "min"},
    **{"radiation": "W/m2", **dict.fromkeys(EVAPORATIONS, "0.1 mm")},
}
"""The likeliest units of a quantity whose numbers are too large."""

_HOW = "Say so in the headings, as in tmax ({}), or set temperature_units = {!r}."
# Ratios to the sun's strength mean little in a dark winter, or over a few days.
_BRIGHT_MEGAJOULES, _FEWEST_DAYS = 15, 60


def check_celsius(station: Gauge, temperatures: pd.DataFrame) -> None:
    """Refuse kelvin, Fahrenheit and tenths of a degree."""
    values = temperatures.to_numpy().ravel()
    if not (values := values[np.isfinite(values)]).size:
        return
    low, middle, high = np.quantile(values, [0.02, 0.5, 0.98])
    lead = f"At station {station.id}, temperatures run from {low:.0f} to {high:.0f}, so they"
    # No climate is so warm: even a summer alone stays below this at its latitude.
    warmest = 40 - 0.6 * max(abs(station.latitude) - 35, 0)
    if low > 180 and high < 340 and high - low < 90:
        raise InputError(f"{lead} are in kelvin, not Celsius. {_HOW.format('K', 'kelvin')}")
    if high > 135:
        raise InputError(f"{lead} seem to be in tenths. {_HOW.format('0.1 degC', 'tenths')}")
    if high > 55 or middle > warmest:
        raise InputError(
            f"{lead} seem to be in Fahrenheit, not Celsius. {_HOW.format('degF', 'fahrenheit')}"
        )


def check_sizes(station: Gauge, days: pd.DataFrame) -> None:
    """Refuse a quantity that is possible on each day, but far from what any climate has."""
    number = pd.DatetimeIndex(days.index).day_of_year.to_numpy(float)
    sun = calcs.ra_daily(np.radians(station.latitude), number)
    if (days["radiation"] > sun + 1).sum() > max(2, 0.05 * days["radiation"].count()):
        raise InputError(
            f"At station {station.id}, the radiation is often more than reaches the top of the "
            "atmosphere. Check the latitude and the units. If it is a mean over the daylight, set "
            f"{how_to_set_units('radiation', 'W/m2 of daylight')}."
        )
    days, sun = days[sun > _BRIGHT_MEGAJOULES], sun[sun > _BRIGHT_MEGAJOULES]
    saturation = 10 * calcs.sat_vapor_pressure(days["least"])
    formula = hargreaves(station, days).clip(0.5)
    # Each is compared with a guide: its high values must lie within these multiples of it.
    for name, guide, least, most, usual, other in (
        ("radiation", sun, 0.3, np.inf, "MJ/m2", "kWh/m2"),
        ("vapour_pressure", saturation, 0.15, np.inf, "hPa", "kPa"),
        *((name, formula, 0.25, 6, "mm, and positive", "in") for name in EVAPORATIONS),
    ):
        ratios = (days[name] / guide).dropna()
        if len(ratios) >= _FEWEST_DAYS and not least < ratios.quantile(0.9) < most:
            raise InputError(
                f"At station {station.id}, the {in_words(name)} averages "
                f"{days[name].mean():.2g}, so it cannot be in {usual}. Give its units in its "
                f"heading, or as in {how_to_set_units(name, other)}."
            )
