"""Potential evaporation from a station's daily records."""

import numpy as np
import pandas as pd
from refet import calcs

from rainband.core.arrays import Floats
from rainband.core.errors import InputError
from rainband.network.network import Gauge
from rainband.weather.settings import WeatherSettings
from rainband.weather.sun import daylight_hours

GIVEN, PENMAN_MONTEITH, HARGREAVES = "as recorded", "FAO-56 Penman-Monteith", "Hargreaves-Samani"
PAN = "from a pan"

_USUAL_WIND = 2.0
_MM_PER_MEGAJOULE = 0.408
# A column serves if it has so many of the days that have temperatures.
_ENOUGH = 0.5
# The multiples of a formula's total that pass for potential evaporation. A pan gives about 1.4.
_LIKE_POTENTIAL = 0.7, 1.15
_MM_TO_COMPARE = 20
_MOST_PER_DEGREE = 1.16
# With fewer MJ/m² than the first above the atmosphere, the sun says little of the clouds. Days
# with up to the second stand in for those.
_DIM_MEGAJOULES, _WINTER_MEGAJOULES = 2.0, 10.0
_USUAL_CLEARNESS = 0.5


def evaporation_at(
    station: Gauge, days: pd.DataFrame, settings: WeatherSettings
) -> tuple[Floats, Floats, str, list[str]]:
    """Give the mm of each day, those of a day one degree warmer, the method, and what it assumed.

    The relative humidity of the warmer day is the same.
    """
    has = days[days["mean"].notna()].notna().mean() >= _ENOUGH
    sunny, wind_height = has["radiation"] or has["sunshine"], settings.wind_height
    now, warmer = (
        penman_monteith(station, days, wind_height, degrees)
        if sunny
        else hargreaves(station, days, degrees)
        for degrees in (0, 1)
    )
    if has["evaporation"]:
        return *_completed(days["evaporation"], now, warmer), GIVEN, []
    if has["pan"]:
        share = settings.pan_coefficient
        said = f"times a pan_coefficient of {share:g}"
        return *_completed(share * days["pan"], now, warmer), PAN, [said]
    if has["unspecified_evaporation"]:
        _check_is_potential(station, days["unspecified_evaporation"], now)
        said = "since its size is that of potential evaporation"
        return *_completed(days["unspecified_evaporation"], now, warmer), GIVEN, [said]
    if not sunny:
        return (
            now,
            warmer,
            HARGREAVES,
            ["from temperature alone, for want of sunshine or radiation"],
        )
    assumed = []
    if days["wind"].isna().all():
        assumed.append(f"a wind of {_USUAL_WIND:g} m/s")
    else:
        assumed.append(f"wind measured at {wind_height:g} m")
    if not has[["vapour_pressure", "dew_point", "humidity"]].any():
        assumed.append("a dew point at the least temperature")
    if station.elevation is None:
        assumed.append("sea level")
    return now, warmer, PENMAN_MONTEITH, [f"assuming {' and '.join(assumed)}"]


def penman_monteith(
    station: Gauge, days: pd.DataFrame, wind_height: float, warming: float = 0
) -> Floats:
    """Give the reference evaporation of grass, by equation 6 of Allen et al. (1998).

    E = (0.408 D Rn + g 900 u (es - ea) / (T + 273)) / (D + g (1 + 0.34 u)). Radiation follows
    from sunshine by their equation 35, or else from the range of temperature by equation 50. A day
    without wind takes the station's mean or else 2 m/s, and a day without humidity has its dew
    point at the least temperature.
    """
    least, greatest = days["least"].to_numpy(), days["greatest"].to_numpy()
    number, latitude = pd.DatetimeIndex(days.index).day_of_year.to_numpy(float), station.latitude
    daylight = daylight_hours(np.array(latitude), number).clip(1e-6)
    sun, height = calcs.ra_daily(np.radians(latitude), number), station.elevation or 0.0
    sunlit = 0.25 + 0.5 * (days["sunshine"] / daylight).clip(0, 1)
    sunlit = sunlit.fillna(0.16 * (days["greatest"] - days["least"]) ** 0.5)
    radiation = days["radiation"].fillna(sunlit * sun).to_numpy()
    wind = days["wind"] * calcs.wind_height_adjust(1.0, wind_height).item()
    vapour = (
        (days["vapour_pressure"] / 10)
        .fillna(pd.Series(calcs.sat_vapor_pressure(days["dew_point"]), days.index))
        .fillna(days["humidity"] / 100 * _saturation(least, greatest))
        .fillna(pd.Series(calcs.sat_vapor_pressure(least), days.index))
    )
    low, high = least + warming, greatest + warming
    middle, saturation = (low + high) / 2, _saturation(low, high)
    actual = vapour.to_numpy() * saturation / _saturation(least, greatest)
    cloud_factor = calcs.fcd_daily(_clearness(radiation, sun, height), np.ones_like(sun))
    reference = calcs.etsz(
        rn=calcs.rn_daily(radiation, calcs.rnl_daily(high, low, actual, cloud_factor)),
        g=0,
        tmean=middle,
        u2=wind.fillna(wind.mean()).fillna(_USUAL_WIND).to_numpy(),
        vpd=calcs.vpd(saturation, actual),
        es_slope=calcs.es_slope(middle),
        psy=0.000665 * calcs.air_pressure(height),
        cn=900,
        cd=0.34,
    )
    return np.asarray(reference.clip(0))


def hargreaves(station: Gauge, days: pd.DataFrame, warming: float = 0) -> Floats:
    """Give E = 0.0023 (T + 17.8) sqrt(Tmax - Tmin) Ra, equation 52 of Allen et al. (1998)."""
    number = pd.DatetimeIndex(days.index).day_of_year.to_numpy(float)
    sun = _MM_PER_MEGAJOULE * calcs.ra_daily(np.radians(station.latitude), number)
    middle, span = (days["least"] + days["greatest"]) / 2, days["greatest"] - days["least"]
    return np.asarray(0.0023 * (middle + warming + 17.8) * np.sqrt(span) * sun).clip(0)


def _clearness(radiation: Floats, sun: Floats, height: float) -> Floats:
    """Give the radiation as a share of a clear sky's, which sets the loss of heat to the sky.

    The polar night has no such share. So as the `sun` fades, the station's usual share for the
    winter takes over.
    """
    own = (radiation / calcs.rso_simple(sun.clip(1e-6), height)).clip(0.3, 1)
    is_lit = np.isfinite(own) & (sun >= _DIM_MEGAJOULES)
    is_winter = is_lit & (sun <= _WINTER_MEGAJOULES)
    usual = own[is_winter].mean() if is_winter.any() else _USUAL_CLEARNESS
    return np.asarray(usual + (own - usual) * (sun / _DIM_MEGAJOULES).clip(0, 1))


def _completed(recorded: "pd.Series[float]", now: Floats, warmer: Floats) -> tuple[Floats, Floats]:
    """Let a formula fill the gaps in a record, and say what a degree would add to it."""
    given = recorded.to_numpy().clip(0)
    both = np.isfinite(given + now)
    scale = given[both].sum() / total if (total := now[both].sum()) else 1
    given = np.where(np.isnan(given), now * scale, given)
    rise = np.divide(warmer, now, np.ones_like(now), where=now > 0)
    return given, given * rise.clip(max=_MOST_PER_DEGREE)


def _check_is_potential(station: Gauge, recorded: "pd.Series[float]", formula: Floats) -> None:
    """Refuse evaporation of no stated kind, if it could be a pan's or the actual evaporation."""
    both = np.isfinite(recorded.to_numpy() + formula)
    if (expected := formula[both].sum()) < _MM_TO_COMPARE:
        return
    least, most = _LIKE_POTENTIAL
    if not least <= (ratio := recorded[both].sum() / expected) <= most:
        raise InputError(
            f"At station {station.id}, the evaporation does not say what kind it is, and is "
            f"{ratio:.2f} times the potential evaporation that the weather gives. Head it pan if "
            "it is a pan's, pet if it is potential, or aet to have it left out. Or name it in "
            "columns, as in columns = {pan = 'Evaporation'}."
        )


def _saturation(least: Floats, greatest: Floats) -> Floats:
    return np.asarray((calcs.sat_vapor_pressure(least) + calcs.sat_vapor_pressure(greatest)) / 2)
