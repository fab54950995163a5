"""The weather of a run: drawn at the stations, given the rain, and spread over its places."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import xarray as xr

from rainband.core.arrays import Floats, Integers
from rainband.core.durations import DAY
from rainband.core.errors import ModelError
from rainband.models.rainfall_model import RainfallModel
from rainband.network.layout import Layout, Points
from rainband.simulation.piecewise import Arrays, Variable
from rainband.weather.days import Days
from rainband.weather.drawing import DailyParameters, stations_of
from rainband.weather.generator import WeatherGenerator
from rainband.weather.hours import DailyCycle
from rainband.weather.rain_effects import DAYS_AFTER, DAYS_BEFORE
from rainband.weather.spreading import Interpolation, weather_attributes
from rainband.weather.sun import rain_day_start

DailyRain = Callable[[Points, np.datetime64, int], Floats]
"""Gives the totals at some gauges, over so many days from a time."""


@dataclass(frozen=True, eq=False)
class WeatherAtPlaces:
    """A model's weather generator, made ready for a layout.

    The weather follows the rain at the same `gauges` whatever the layout, so it does not depend
    on the places that are asked for.

    Attributes
    ----------
    gauge_rows
        Each station's row among the `gauges`.
    rain_day
        The second, from 0 h, at which the rain of a day begins.
    """

    layout: Layout
    parameters: DailyParameters
    cycle: DailyCycle
    interpolation: Interpolation
    gauges: Points
    gauge_rows: Integers
    rain_day: int

    @classmethod
    def of(cls, model: RainfallModel, layout: Layout) -> Self:
        """Refuse a model that has no weather."""
        generator = generator_of(model)
        stations, parameters = stations_of(generator), DailyParameters.of(generator)
        ids, rows = np.unique([s.gauge for s in generator.stations], return_inverse=True)
        evaporation = sum(np.square(s.mean["root_evaporation"]) for s in generator.stations) + 1e-9
        per_degree = float(np.average(generator.evaporation_per_degree, weights=evaporation))
        on_plane = replace(stations, plane=model.network.plane)
        return cls(
            layout,
            parameters,
            DailyCycle.at(stations, model.clock.utc_offset),
            Interpolation.of(on_plane, layout, generator.lapse_rate, per_degree),
            Points.of(model.network.select(ids.tolist())),
            rows,
            rain_day_start(stations.plane.longitude, model.clock),
        )

    def variables(self, header: xr.Dataset, step: int) -> tuple[Variable, ...]:
        """Declare what the weather adds to a cube."""
        described = weather_attributes(step, over_areas="area" in header.coords)
        return tuple(Variable(name, "float32", about) for name, about in described.items())

    def draw(self, rain: DailyRain, seed: int, realization: int, first: int, count: int) -> Days:
        """Draw so many days at the stations, from a day that is counted from 1970."""
        begin = np.datetime64((first - DAYS_BEFORE) * DAY + self.rain_day, "s")
        totals = rain(self.gauges, begin, DAYS_BEFORE + count + DAYS_AFTER)
        return self.parameters.draw(totals[self.gauge_rows], first, seed, realization)

    def fill(
        self,
        arrays: Arrays,
        days: Callable[[int, int], Days],
        begin: np.datetime64,
        step: int,
        steps: int,
    ) -> None:
        """Put some steps into a cube's arrays. `days` is asked for a first day and a count."""
        span = int(begin.astype("datetime64[s]").astype(np.int64)), step, steps
        at_stations = self.cycle.in_steps(days(*self.cycle.days_for(*span)), *span)
        self.interpolation.fill(arrays, at_stations, self.layout)


def generator_of(model: RainfallModel) -> WeatherGenerator:
    """Give a model's weather generator, or say how to get one."""
    if model.weather is None:
        raise ModelError(
            "This model has no weather. Fit it with records of temperature, as in: rainband fit "
            "CATCHMENT --weather FOLDER --out model.json"
        )
    return model.weather
