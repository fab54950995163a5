"""Drawing daily weather at the stations, for any span of days without those long before it."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from rainband.core.arrays import Floats, Integers
from rainband.core.compiling import compiled
from rainband.network.network import Gauge, Network
from rainband.weather.days import SERIES, Days
from rainband.weather.generator import WeatherGenerator, as_array
from rainband.weather.rain_effects import DAYS_AFTER, DAYS_BEFORE, measures_of, predictors_of
from rainband.weather.year import day_of_year, through_the_year

# Even the greatest persistence forgets its start, to 7 figures, in so many days.
_WARM_UP = 320
_DAYS_IN_A_STREAM = 512
# A stream's key cannot be negative, and those of storms hold a month.
_STREAMS_BEFORE_1970, _NO_MONTH = 2000, 13


@dataclass(frozen=True, eq=False)
class DailyParameters:
    """A generator's parameters as arrays. From the `mean` on, the day of the year is first."""

    mixing: Floats
    """By series, the Cholesky factor of the correlations between stations."""
    km: Floats
    mean: Floats
    deviation: Floats
    usual_rain: Floats
    rain_effects: Floats
    skewness: Floats
    persistence: Floats
    innovations: Floats

    @classmethod
    def of(cls, generator: WeatherGenerator) -> Self:
        """Join the monthly values, and add any warming."""
        mean, deviation, usual, own_effect = (
            np.stack([as_array(getattr(station, name)) for station in generator.stations], axis=1)
            for name in ("mean", "deviation", "usual_rain", "wetness_effect")
        )
        mean[0] += generator.warming
        for values in (mean, deviation):
            values[-1] *= np.exp(generator.warming * np.array(generator.evaporation_per_degree) / 2)
        effects = as_array(generator.rain_effects)[:, None].repeat(len(generator.stations), axis=1)
        effects[:, :, 0] += own_effect
        shared = generator.skewness, generator.persistence, generator.innovations
        curves = [
            through_the_year(mean),
            np.exp(through_the_year(np.log(deviation))),
            *map(through_the_year, (usual, effects, *map(as_array, shared))),
        ]
        km = distances(stations_of(generator))
        correlations = [c.nearby * np.exp(-km / c.range) for c in generator.correlation.values()]
        mixing = np.linalg.cholesky(np.where(np.eye(len(km), dtype=bool), 1, correlations))
        return cls(mixing, km, *(np.moveaxis(curve, -1, 0).copy() for curve in curves))

    def draw(self, rain: Floats, first: int, seed: int, realization: int) -> Days:
        """Draw the days from `first`, counted from 1970.

        `rain` holds each station's daily totals, with `DAYS_BEFORE` and `DAYS_AFTER` as well.
        Where it is missing, it is taken to be usual.
        """
        count = rain.shape[1] - DAYS_BEFORE - DAYS_AFTER
        days = day_of_year(first - _WARM_UP, _WARM_UP + count + DAYS_AFTER)
        noise = self._noise(first - _WARM_UP, _WARM_UP + count, seed, realization)
        residuals = _autoregression(noise, days, self.mixing, self.innovations, self.persistence)
        measures = measures_of(rain)
        if (missing := np.isnan(measures)).any():
            usual = np.moveaxis(self.usual_rain[days[_WARM_UP - DAYS_BEFORE :], :2], 0, -1)
            measures = np.where(missing, usual, measures)
        given = residuals[_WARM_UP:], predictors_of(measures, self.km), days[_WARM_UP:]
        climate = self.usual_rain, self.rain_effects, self.skewness, self.mean, self.deviation
        return Days.from_series(_series(*given, *climate))

    def _noise(self, first: int, count: int, seed: int, realization: int) -> Floats:
        number, skipped = divmod(first, _DAYS_IN_A_STREAM)
        streams = -(-(skipped + count) // _DAYS_IN_A_STREAM)
        noise = np.empty((streams, _DAYS_IN_A_STREAM, *self.mean.shape[1:]))
        for own, part in enumerate(noise, number + _STREAMS_BEFORE_1970):
            key = np.random.SeedSequence(seed, spawn_key=(realization, own, _NO_MONTH, 0))
            np.random.Generator(np.random.PCG64(key)).standard_normal(out=part)
        return noise.reshape(-1, len(SERIES), noise.shape[-1])[skipped : skipped + count]


def stations_of(generator: WeatherGenerator) -> Network:
    """Give a generator's stations as a network."""
    return Network.of(
        [Gauge(s.id, s.longitude, s.latitude, s.elevation) for s in generator.stations]
    )


def distances(stations: Network) -> Floats:
    """Give the km between each two stations."""
    x, y = stations.places.x, stations.places.y
    return np.asarray(np.hypot(x - x[:, None], y - y[:, None]))


@compiled
def _autoregression(
    noise: Floats, days: Integers, mixing: Floats, innovations: Floats, persistence: Floats
) -> Floats:
    count, series, stations = noise.shape
    residuals, mixed = np.zeros((count, series, stations)), np.empty((series, stations))
    for day in range(1, count):
        for row in range(series):
            for station in range(stations):
                total = 0.0
                for other in range(station + 1):
                    total += mixing[row, station, other] * noise[day, row, other]
                mixed[row, station] = total
        for row in range(series):
            for column in range(series):
                new, old = innovations[days[day], row, column], persistence[days[day], row, column]
                for station in range(stations):
                    residuals[day, row, station] += (
                        new * mixed[column, station] + old * residuals[day - 1, column, station]
                    )
    return residuals


@compiled
def _series(
    residuals: Floats,
    predictors: Floats,
    days: Integers,
    usual: Floats,
    effects: Floats,
    skewness: Floats,
    mean: Floats,
    deviation: Floats,
) -> Floats:
    count, series, stations = residuals.shape
    values, rain = np.empty((series, stations, count)), np.empty(len(predictors))
    for day in range(count):
        date = days[day]
        for station in range(stations):
            for number in range(len(rain)):
                rain[number] = predictors[number, station, day] - usual[date, number, station]
            for row in range(series):
                anomaly, k = residuals[day, row, station], skewness[date, row] / 6
                for number in range(len(rain)):
                    anomaly += effects[date, row, station, number] * rain[number]
                skewed = (anomaly + k * (anomaly * anomaly - 1)) / math.sqrt(1 + 2 * k * k)
                at = date, row, station
                values[row, station, day] = mean[at] + deviation[at] * skewed
    return values
