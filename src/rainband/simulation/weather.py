"""The weather of a run: drawn at the stations, given the rain, and spread over its places."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import xarray as xr

from rainband.core.arrays import Floats, Integers
from rainband.core.durations import DAY
from rainband.core.errors import ModelError
from rainband.core.times import SECOND
from rainband.models.pathway import Pathway
from rainband.models.rainfall_model import RainfallModel
from rainband.network.layout import Layout, Points
from rainband.simulation.piecewise import Arrays, Span, Variable
from rainband.weather.days import Days
from rainband.weather.drawing import DailyParameters, stations_of
from rainband.weather.generator import WeatherGenerator
from rainband.weather.hours import DailyCycle
from rainband.weather.rain_effects import DAYS_AFTER, DAYS_BEFORE
from rainband.weather.spreading import Interpolation, weather_attributes
from rainband.weather.sun import note_unstated_clock, rain_day_start

RainAt = Callable[[Points, Span], Floats]


@dataclass(frozen=True, eq=False)
class WeatherAtPlaces:
    """What turns days at stations into steps at a layout's places."""

    cycle: DailyCycle
    interpolation: Interpolation

    def variables(self, header: xr.Dataset, step: int) -> tuple[Variable, ...]:
        """Declare what the weather adds to a cube."""
        described = weather_attributes(step, over_areas="area" in header.coords)
        return tuple(Variable(name, "float32", about) for name, about in described.items())

    def fill(self, arrays: Arrays, days: Callable[[int, int], Days], piece: Span) -> None:
        """Put some steps into a cube's arrays. `days` is asked for a first day and a count."""
        span = int(piece.begin.astype("datetime64[s]").astype(np.int64)), piece.step, piece.steps
        at_stations = self.cycle.in_steps(days(*self.cycle.days_for(*span)), *span)
        self.interpolation.fill(arrays, at_stations)


@dataclass(frozen=True, eq=False)
class SimulatedWeather(WeatherAtPlaces):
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
    gauges: Points
    gauge_rows: Integers
    rain_day: int
    pathway: Pathway | None

    @classmethod
    def of(cls, model: RainfallModel, layout: Layout) -> Self:
        """Refuse a model that has no weather."""
        generator = generator_of(model)
        stations, parameters = stations_of(generator), DailyParameters.of(generator)
        ids, rows = np.unique([s.gauge for s in generator.stations], return_inverse=True)
        evaporation = sum(np.square(s.mean["root_evaporation"]) for s in generator.stations) + 1e-9
        per_degree = float(np.average(generator.evaporation_per_degree, weights=evaporation))
        note_unstated_clock(model.clock)
        on_plane = replace(stations, plane=model.network.plane)
        return cls(
            DailyCycle.at(stations, model.clock.utc_offset),
            Interpolation.of(on_plane, layout, generator.lapse_rate, per_degree),
            layout,
            parameters,
            Points.of(model.network.select(ids.tolist())),
            rows,
            rain_day_start(stations.plane.longitude, model.clock),
            model.pathway,
        )

    def draw(
        self, totals: Callable[[Span], Floats], seed: int, realization: int, first: int, count: int
    ) -> Days:
        """Draw so many days at the stations, from a day that is counted from 1970.

        `totals` is asked for the daily rain at the `gauges`.
        """
        begin = np.datetime64((first - DAYS_BEFORE) * DAY + self.rain_day, "s")
        rain = totals(Span(begin, DAY, DAYS_BEFORE + count + DAYS_AFTER))
        years = (
            (first + np.arange(count)).astype("datetime64[D]").astype("datetime64[Y]").astype(int)
        )
        warming = self.pathway.warming_in(years + 1970) if self.pathway else 0
        return self.parameters.draw(rain[self.gauge_rows], first, seed, realization, warming)

    def totals_around(self, rain: RainAt, piece: Span, made: Floats, days: Span) -> Floats:
        """Give the gauges' daily totals, with the help of the rain that was `made` for a piece."""
        before, late = divmod(int((piece.begin - days.begin) / SECOND), DAY)
        whole, spare = divmod(piece.steps * piece.step, DAY)
        points, gauges = self.layout, self.gauges.network
        if late or spare or not isinstance(points, Points):
            return rain(self.gauges, days)
        if not set(gauges.gauges) <= set(points.network.gauges):
            # Made in the same steps, the totals are the same to the last bit.
            points, made = self.gauges, rain(self.gauges, piece)
        # Storms are already drawn for these points, so the days on either side cost little.
        earlier = rain(points, days._replace(steps=before))
        later = rain(points, Span(piece.last + SECOND, DAY, days.steps - before - whole))
        rows = points.network.index(gauges.ids)
        return np.hstack(
            [earlier[rows], made[rows].reshape(len(rows), whole, -1).sum(axis=2), later[rows]]
        )


def generator_of(model: RainfallModel) -> WeatherGenerator:
    """Give a model's weather generator, or say how to get one."""
    if model.weather is None:
        raise ModelError(
            "This model has no weather. Fit it with records of temperature, as in: rainband fit "
            "CATCHMENT --weather FOLDER --out model.json"
        )
    return model.weather
