"""From days of weather to steps of any length, by way of hours."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from rainband.core.arrays import Floats, Integers
from rainband.core.compiling import compiled, inlined
from rainband.core.durations import DAY, HOUR
from rainband.network.network import Network
from rainband.weather.days import EVAPORATION, GREATEST, LEAST, NAMES, TEMPERATURE, Days
from rainband.weather.sun import daylight_hours, midnight_and_noon, sunshine_shares
from rainband.weather.year import day_of_year

_WARMEST_AFTER_NOON = 2.5
# By midnight, the air has cooled so much of the way from one day's greatest to the next's least.
_COOLED_BY_MIDNIGHT = 0.72
_EVENING = 0.4 * math.pi
_MOST_BENDS, _CLOSE_ENOUGH = 60, 1e-6


@dataclass(frozen=True, eq=False)
class DailyCycle:
    """The course of a day at each station.

    Attributes
    ----------
    midnight
        The second of the clock at which a day begins.
    coldest, warmest
        The hours of the least temperature, by station and day of the year, and of the greatest,
        by station.
    shares
        Each hour's share of the evaporation, by station and day of the year.
    """

    midnight: int
    coldest: Integers
    warmest: Integers
    shares: Floats

    @classmethod
    def at(cls, stations: Network, utc_offset: float | None) -> Self:
        """Follow the sun, on a clock that is so many hours ahead of UTC or else local."""
        middle = stations.plane.longitude
        midnight, usual_noon = midnight_and_noon(middle, utc_offset)
        longitude, latitude = np.array([(s.longitude, s.latitude) for s in stations.gauges]).T
        # The bounds leave room for a morning and an evening, however far apart the stations are.
        noon = (usual_noon - ((longitude - middle + 180) % 360 - 180) / 15).clip(6, 18)
        daylight = daylight_hours(latitude[:, None], np.arange(1.0, 367))
        coldest = (noon[:, None] - daylight / 2).clip(2, noon[:, None] - 3).astype(np.intp)
        warmest = (noon + _WARMEST_AFTER_NOON).round(3).astype(np.intp)
        shares = sunshine_shares(latitude, noon).astype(np.float32)
        return cls(midnight * HOUR, coldest, warmest, shares)

    def days_for(self, begin: int, step: int, steps: int) -> tuple[int, int]:
        """Give the first day and the number of days that steps from a second of 1970 on need."""
        first, last = ((second - self.midnight) // DAY for second in (begin, begin + step * steps))
        return first - 1, last - first + 3

    def in_steps(self, days: Days, begin: int, step: int, steps: int) -> dict[str, Floats]:
        """Give each variable by station and step, from the days that `days_for` asked for."""
        first, count = self.days_for(begin, step, steps)
        late = (begin - self.midnight) % DAY
        if step == DAY and not late:
            whole = (values[:, 1 : 1 + steps].astype(np.float32) for values in days)
            return dict(zip(NAMES, whole, strict=True))
        in_year = day_of_year(first, count)
        temperature = _temperatures(*days[:3], self.coldest[:, in_year], self.warmest)
        evaporation = _evaporation(days.evaporation, self.shares, in_year)
        if step == HOUR and not late % HOUR:
            hours = slice(late // HOUR, late // HOUR + steps)
            return {TEMPERATURE: temperature[:, hours], EVAPORATION: evaporation[:, hours]}
        mean, least, greatest = _over_steps(temperature, late, step, steps)
        total = _over_steps(evaporation, late, step, steps)[0] * np.float32(step / HOUR)
        return {TEMPERATURE: mean, LEAST: least, GREATEST: greatest, EVAPORATION: total}


@compiled
def _temperatures(
    mean: Floats, least: Floats, greatest: Floats, coldest: Integers, warmest: Integers
) -> Floats:
    """Give the hours of all days but the first and last. They keep each day's three values."""
    stations, count = mean.shape
    hours = np.empty((stations, 24 * (count - 2)), np.float32)
    course, freedom, centres = np.empty(24), np.empty(24), np.arange(24) + 0.5
    # Hours near midnight are bent least, so that days still join.
    taper = np.minimum(np.minimum(centres, 24 - centres) / 3, 1)
    for station in range(stations):
        eased = _progress(warmest[station])
        low, high = least[station], greatest[station]
        for day in range(1, count - 1):
            span, dawn = max(high[day] - low[day], 1e-9), coldest[station, day]
            start = min(max((_midnight(low, high, day) - low[day]) / span, 0.02), 0.98)
            end = min(max((_midnight(low, high, day + 1) - low[day]) / span, 0.02), 0.98)
            for hour in range(24):
                part = eased[dawn, hour]
                course[hour] = (
                    start * part
                    if hour <= dawn
                    else part
                    if hour <= warmest[station]
                    else 1 + (end - 1) * part
                )
            _bend(course, 24 * (mean[station, day] - low[day]) / span, taper, freedom)
            for hour in range(24):
                hours[station, 24 * (day - 1) + hour] = low[day] + span * course[hour]
    return hours


@compiled
def _progress(warmest: int) -> Floats:
    """By the coldest hour and then each hour, give the share of the present rise or fall."""
    eased = np.zeros((warmest, 24))
    for dawn in range(warmest):
        for hour in range(24):
            if hour <= dawn:  # The share that is still to come.
                eased[dawn, hour] = (dawn - hour) / (dawn + 0.5)
            elif hour <= warmest:
                eased[dawn, hour] = math.sin(math.pi / 2 * (hour - dawn) / (warmest - dawn)) ** 2
            else:  # The air is still cooling at midnight.
                angle = _EVENING * (hour - warmest) / (23.5 - warmest)
                eased[dawn, hour] = (math.sin(angle) / math.sin(_EVENING)) ** 2
    return eased


@inlined
def _midnight(least: Floats, greatest: Floats, day: int) -> float:
    """Give the temperature as a day begins: if it can be, within its range and the last day's."""
    cooled = greatest[day - 1] + _COOLED_BY_MIDNIGHT * (least[day] - greatest[day - 1])
    return float(min(max(cooled, least[day - 1], least[day]), greatest[day - 1], greatest[day]))


@inlined
def _bend(course: Floats, total: float, taper: Floats, freedom: Floats) -> None:
    """Bend values between 0 and 1 until they have a total, and leave any 0 and 1 as they are."""
    for _ in range(_MOST_BENDS):
        lacking, room = total, _CLOSE_ENOUGH**2
        for hour in range(24):
            freedom[hour] = taper[hour] * course[hour] * (1 - course[hour])
            lacking -= course[hour]
            room += freedom[hour]
        bend = min(max(lacking / room, -1.0), 1.0)
        for hour in range(24):
            course[hour] += bend * freedom[hour]
        if abs(lacking) <= room + _CLOSE_ENOUGH:
            return


@compiled
def _evaporation(daily: Floats, shares: Floats, in_year: Integers) -> Floats:
    stations, count = daily.shape
    hours = np.empty((stations, 24 * (count - 2)), np.float32)
    for station in range(stations):
        for day in range(1, count - 1):
            total, own = np.float32(daily[station, day]), shares[station, in_year[day]]
            row = hours[station, 24 * (day - 1) : 24 * day]
            for hour in range(24):
                row[hour] = total * own[hour]
    return hours


@compiled
def _over_steps(hours: Floats, late: int, step: int, steps: int) -> Floats:
    """Give the mean, least and greatest over steps that begin `late` seconds after the hours."""
    found = np.empty((3, len(hours), steps), np.float32)
    for station in range(len(hours)):
        for number in range(steps):
            begin = late + number * step
            total, least, greatest = 0.0, np.inf, -np.inf
            for hour in range(begin // HOUR, (begin + step - 1) // HOUR + 1):
                value = hours[station, hour]
                total += value * (min(begin + step, (hour + 1) * HOUR) - max(begin, hour * HOUR))
                least, greatest = min(least, value), max(greatest, value)
            found[0, station, number] = total / step
            found[1, station, number], found[2, station, number] = least, greatest
    return found
