"""Drawing daily weather at the stations, for any span of days without those long before it."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from rainband.core.arrays import Floats, Integers
from rainband.core.compiling import compiled
from rainband.network.network import Gauge, Network
from rainband.weather.days import SERIES, Days
from rainband.weather.generator import MOST_PERSISTENCE, WeatherGenerator, as_array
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
    """By part, the symmetric square root of the correlations between stations."""
    km: Floats
    mean: Floats
    deviation: Floats
    usual_rain: Floats
    rain_effects: Floats
    skewness: Floats
    persistence: Floats
    innovations: Floats
    joining: Floats
    evaporation_per_degree: Floats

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
        monthly = mean, np.log(deviation), usual, effects
        shared = map(as_array, (generator.skewness, generator.persistence, generator.innovations))
        mean, spread, usual, effects, skewness, persistence, innovations = (
            np.moveaxis(through_the_year(values), -1, 0).copy() for values in (*monthly, *shared)
        )
        km = distances(stations_of(generator))
        correlations = [c.nearby * np.exp(-km / c.range) for c in generator.correlation.values()]
        sizes, axes = np.linalg.eigh(np.where(np.eye(len(km), dtype=bool), 1, correlations))
        mixing = axes * np.sqrt(sizes.clip(0))[:, None] @ axes.mT
        per_degree = through_the_year(np.array(generator.evaporation_per_degree))
        dynamics = _uncorrelated(persistence, innovations)
        return cls(
            mixing, km, mean, np.exp(spread), usual, effects, skewness, *dynamics, per_degree
        )

    def draw(
        self, rain: Floats, first: int, seed: int, realization: int, warming: Floats | float = 0
    ) -> Days:
        """Draw the days from `first`, counted from 1970.

        `rain` holds each station's daily totals, with `DAYS_BEFORE` and `DAYS_AFTER` as well.
        Where it is missing, it is taken to be usual. Each day may have some further `warming`.
        """
        count = rain.shape[1] - DAYS_BEFORE - DAYS_AFTER
        days = day_of_year(first - _WARM_UP, _WARM_UP + count + DAYS_AFTER)
        noise = self._noise(first - _WARM_UP, _WARM_UP + count, seed, realization)
        parts = _autoregression(noise, days, self.persistence, self.innovations)[_WARM_UP:]
        residuals = _residuals(parts, days[_WARM_UP:], self.mixing, self.joining)
        measures = measures_of(rain)
        if (missing := np.isnan(measures)).any():
            usual = np.moveaxis(self.usual_rain[days[_WARM_UP - DAYS_BEFORE :], :2], 0, -1)
            measures = np.where(missing, usual, measures)
        given = residuals, predictors_of(measures, self.km), days[_WARM_UP:]
        climate = self.usual_rain, self.rain_effects, self.skewness, self.mean, self.deviation
        series = _series(*given, *climate)
        series[0] += warming
        series[-1] *= np.exp(warming * self.evaporation_per_degree[days[_WARM_UP:][:count]] / 2)
        return Days.from_series(series)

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


def _uncorrelated(persistence: Floats, innovations: Floats) -> tuple[Floats, Floats, Floats]:
    """Rewrite each day's autoregression for uncorrelated parts, and give what joins those again."""
    # A curve between two months can overshoot both.
    slowest = np.abs(np.linalg.eigvals(persistence)).max(axis=1)[:, None, None]
    persistence = persistence * MOST_PERSISTENCE / np.maximum(slowest, MOST_PERSISTENCE)
    shocks = innovations @ innovations.mT + 1e-9 * np.eye(len(SERIES))
    # The covariance C is P C P' + shocks. SciPy would solve that for only one day at a time.
    size = len(SERIES) ** 2
    carried = np.einsum("dij,dkl->dikjl", persistence, persistence).reshape(-1, size, size)
    covariance = np.linalg.solve(np.eye(size) - carried, shocks.reshape(-1, size, 1))
    joining = np.linalg.cholesky(covariance.reshape(shocks.shape))
    parting = np.linalg.inv(joining)
    return parting @ persistence @ joining, parting @ innovations, joining


@compiled
def _autoregression(
    noise: Floats, days: Integers, persistence: Floats, innovations: Floats
) -> Floats:
    """Run each station's own parts, by day, part and station."""
    count, series, stations = noise.shape
    parts = np.zeros((count, series, stations))
    for day in range(1, count):
        for row in range(series):
            for column in range(series):
                old, new = persistence[days[day], row, column], innovations[days[day], row, column]
                for station in range(stations):
                    parts[day, row, station] += (
                        old * parts[day - 1, column, station] + new * noise[day, column, station]
                    )
    return parts


@compiled
def _residuals(parts: Floats, days: Integers, mixing: Floats, joining: Floats) -> Floats:
    """Correlate each part between the stations, and join the parts into series."""
    count, series, stations = parts.shape
    residuals = np.zeros((count, series, stations))
    for day in range(count):
        for column in range(series):
            for station in range(stations):
                mixed = 0.0
                for other in range(stations):
                    mixed += mixing[column, station, other] * parts[day, column, other]
                for row in range(column, series):
                    residuals[day, row, station] += joining[days[day], row, column] * mixed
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
