"""The weather that was observed, made complete and added to a cube of rain."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import xarray as xr

from rainband.core.arrays import Floats
from rainband.core.clock import Clock
from rainband.core.cube import times_of
from rainband.core.durations import DAY
from rainband.core.errors import InputError, counted
from rainband.core.notes import note
from rainband.models.rainfall_model import RainfallModel
from rainband.network.coordinates import network_of
from rainband.network.layout import Layout
from rainband.simulation.piecewise import RAIN, Arrays, PiecewiseRain, Span, Variable
from rainband.simulation.weather import WeatherAtPlaces
from rainband.weather.days import EVAPORATION, NAMES, WARMER, Days
from rainband.weather.drawing import distances
from rainband.weather.generator import STANDARD_LAPSE_RATE
from rainband.weather.hours import DailyCycle
from rainband.weather.observed import check_weather
from rainband.weather.spreading import Interpolation
from rainband.weather.sun import note_unstated_clock
from rainband.weather.year import MONTH_OF_DAY, day_of_year, monthly_means, through_the_year

_NEAREST_KM = 1.0


@dataclass(frozen=True, eq=False)
class WithObservedWeather(PiecewiseRain):
    """A run of rain, and the stations' `days` from the `first`, which is counted from 1970."""

    run: PiecewiseRain
    weather: WeatherAtPlaces
    first: int
    days: Days
    start: np.datetime64
    step: int
    steps: int
    realizations: int | None

    @classmethod
    def of(
        cls, run: PiecewiseRain, layout: Layout, model: RainfallModel, table: xr.Dataset
    ) -> Self:
        """Add a `table` from `read_weather` to a run of a model."""
        check_weather(table)
        stations = network_of(table)
        clock = Clock.from_attributes(run.header.attrs)
        if clock.utc_offset is None:  # The rain, too, is then taken to keep the model's time.
            clock = model.clock
        note_unstated_clock(clock)
        cycle = DailyCycle.at(stations, clock.utc_offset)
        begin = int(run.start.astype("datetime64[s]").astype(np.int64))
        first, count = cycle.days_for(begin, run.step, run.steps)
        days = _complete_days(table, first, count)
        per_degree = float(np.log((table[WARMER].sum() + 1) / (table[EVAPORATION].sum() + 1)))
        lapse_rate = model.weather.lapse_rate if model.weather else STANDARD_LAPSE_RATE
        interpolation = Interpolation.of(
            replace(stations, plane=model.network.plane), layout, lapse_rate, per_degree
        )
        weather = WeatherAtPlaces(cycle, interpolation)
        return cls(run, weather, first, days, run.start, run.step, run.steps, run.realizations)

    @property
    def header(self) -> xr.Dataset:
        return self.run.header

    @property
    def variables(self) -> tuple[Variable, ...]:
        return (*self.run.variables, *self.weather.variables(self.header, self.step))

    def pieces(self) -> Iterator[slice]:
        return self.run.pieces()

    def wet_values(self) -> float:
        return self.run.wet_values()

    def fill(self, rain: Floats, first: int, realization: int = 0) -> None:
        self.run.fill(rain, first, realization)

    def fill_variables(self, arrays: Arrays, first: int, realization: int = 0) -> None:
        self.run.fill_variables(arrays, first, realization)
        steps = arrays[RAIN].shape[0 if "x" in self.sizes else 1]
        self.weather.fill(arrays, self._days, Span(self.time_at(first), self.step, steps))

    def _days(self, first: int, count: int) -> Days:
        skipped = first - self.first
        return Days(*(values[:, skipped : skipped + count] for values in self.days))


def _complete_days(table: xr.Dataset, first: int, count: int) -> Days:
    """Give a station's missing days its usual weather for the date, plus the others' anomalies."""
    recorded = times_of(table).astype(np.int64) // DAY
    wanted = (np.arange(first, first + count) * DAY).astype("datetime64[s]")
    whole, own = (
        Days(*(part[name].transpose("site", "time").values for name in NAMES))
        for part in (table, table.reindex(time=wanted))
    )
    monthly = monthly_means(whole.to_series(), day_of_year(int(recorded[0]), len(recorded)))
    weights = distances(network_of(table)).clip(_NEAREST_KM) ** -2.0
    in_year = day_of_year(first, count)
    usual = through_the_year(_in_every_month(monthly, weights))[..., in_year]
    known = np.isfinite(own).all(axis=0)
    anomalies = (
        weights @ np.where(known, own.to_series() - usual, 0) / (weights @ known).clip(1e-30)
    )
    # The days on either side only shape the nights.
    inside = np.asarray(known.any(axis=0))[1:-2]
    if 2 * (lacking := int((~inside).sum())) > len(inside):
        span = times_of(table)[[0, -1]].astype("datetime64[D]")
        raise InputError(
            f"The weather, from {span[0]} to {span[1]}, does not overlap most of the rain that is "
            "wanted. Choose a period that it covers."
        )
    is_unseen = np.isnan(monthly[0]).all(axis=0)[MONTH_OF_DAY[in_year[1:-2]]]
    if is_unseen.any():
        raise InputError(
            f"No station has the weather of {wanted[1:-2][is_unseen][0].astype('datetime64[M]')}, "
            "or of that month in any year. Choose a period that the weather covers."
        )
    if lacking:
        note(
            f"No station has the weather of {counted(lacking, 'day')}, the first of which is "
            f"{wanted[1:-2][~inside][0].astype('datetime64[D]')}. Those have the usual weather for "
            "their date."
        )
    return Days(*np.where(known, own, Days.from_series(usual + anomalies)))


def _in_every_month(monthly: Floats, weights: Floats) -> Floats:
    """Give a month that a station never saw the others' means, moved by how it differs from them.

    The means are by series, station and month, and the `weights` by pair of stations.
    """
    differences = np.ma.masked_invalid(monthly[:, :, None] - monthly[:, None]).mean(axis=-1)
    guesses = np.ma.masked_invalid(monthly[:, None] + differences.filled(0)[..., None])
    shares = np.broadcast_to(weights[..., None], guesses.shape)
    guessed = np.ma.filled(np.ma.average(guesses, axis=2, weights=shares), np.nan)
    monthly = np.where(np.isnan(monthly), guessed, monthly)
    # A month that no station saw is never wanted, but the curve must pass through it.
    months, rows = np.arange(12), monthly.reshape(-1, 12)
    joined = [
        np.interp(months, months[seen], row[seen], period=12)
        for row, seen in zip(rows, np.isfinite(rows), strict=True)
    ]
    return np.reshape(joined, monthly.shape)
