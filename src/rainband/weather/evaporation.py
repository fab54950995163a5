"""Potential evaporation from a station's daily records."""

import numpy as np
import pandas as pd
import refet
from refet import calcs

from rainband.core.arrays import Floats
from rainband.network.network import Gauge
from rainband.weather.sun import daylight_hours

GIVEN, PENMAN_MONTEITH, HARGREAVES = "as recorded", "FAO-56 Penman-Monteith", "Hargreaves-Samani"

_USUAL_WIND = 2.0
_MM_PER_MEGAJOULE = 0.408
# A column serves if it has so many of the days that have temperatures.
_ENOUGH = 0.5


def evaporation_at(
    station: Gauge, days: pd.DataFrame, wind_height: float
) -> tuple[Floats, Floats, str, list[str]]:
    """Give the mm of each day, those of a day one degree warmer, the method, and what it assumed.

    The relative humidity of the warmer day is the same.
    """
    has = days[days["mean"].notna()].notna().mean() >= _ENOUGH
    sunny = has["radiation"] or has["sunshine"]
    now, warmer = (
        penman_monteith(station, days, wind_height, degrees)
        if sunny
        else hargreaves(station, days, degrees)
        for degrees in (0, 1)
    )
    if has["evaporation"]:
        given = days["evaporation"].to_numpy().clip(0)
        both = np.isfinite(given + now)
        given = np.where(np.isnan(given), now * given[both].sum() / now[both].sum(), given)
        return given, given * np.divide(warmer, now, np.ones_like(now), where=now > 0), GIVEN, []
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
    sunlit = 0.25 + 0.5 * (days["sunshine"] / daylight).clip(0, 1)
    sunlit = sunlit.fillna(0.16 * (days["greatest"] - days["least"]) ** 0.5)
    radiation = days["radiation"].fillna(sunlit * calcs.ra_daily(np.radians(latitude), number))
    wind = days["wind"] * calcs.wind_height_adjust(1.0, wind_height).item()
    vapour = (
        (days["vapour_pressure"] / 10)
        .fillna(pd.Series(calcs.sat_vapor_pressure(days["dew_point"]), days.index))
        .fillna(days["humidity"] / 100 * _saturation(least, greatest))
        .fillna(pd.Series(calcs.sat_vapor_pressure(least), days.index))
    )
    low, high = least + warming, greatest + warming
    reference = refet.Daily(
        tmin=low,
        tmax=high,
        ea=vapour.to_numpy() * _saturation(low, high) / _saturation(least, greatest),
        rs=radiation.to_numpy(),
        uz=wind.fillna(wind.mean()).fillna(_USUAL_WIND).to_numpy(),
        zw=2,
        elev=station.elevation or 0.0,
        lat=float(latitude),
        doy=number,
    )
    return np.asarray(reference.eto().clip(0))


def hargreaves(station: Gauge, days: pd.DataFrame, warming: float = 0) -> Floats:
    """Give E = 0.0023 (T + 17.8) sqrt(Tmax - Tmin) Ra, equation 52 of Allen et al. (1998)."""
    number = pd.DatetimeIndex(days.index).day_of_year.to_numpy(float)
    sun = _MM_PER_MEGAJOULE * calcs.ra_daily(np.radians(station.latitude), number)
    middle, span = (days["least"] + days["greatest"]) / 2, days["greatest"] - days["least"]
    return np.asarray(0.0023 * (middle + warming + 17.8) * np.sqrt(span) * sun).clip(0)


def _saturation(least: Floats, greatest: Floats) -> Floats:
    return np.asarray((calcs.sat_vapor_pressure(least) + calcs.sat_vapor_pressure(greatest)) / 2)
