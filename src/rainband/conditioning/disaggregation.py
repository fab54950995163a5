"""Turning daily totals into finer rain, by scaling days from a long simulation.

The simulation has 1,000 years, or 400 for over 30 gauges, and its days begin at the same hour as
the observed ones. A gauge's rain is multiplied by at most 3. If it needs more, the rest follows the
timing at nearby gauges. Rain that is scaled up is also concentrated in its wettest hours, because
the maxima would otherwise be too low.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import xarray as xr

from rainband.conditioning.analogues import draw_in_sequence, features, nearest
from rainband.conditioning.joins import MARGIN, day_totals, joined, with_totals
from rainband.conditioning.streams import by_month, monthly_stream
from rainband.core.arrays import Floats, Integers, ratio
from rainband.core.cube import clock_of, with_realizations
from rainband.core.durations import DAY, HOUR, Duration, format_duration
from rainband.core.errors import InputError, counted, listing, unknown
from rainband.core.notes import note
from rainband.models.basis import Basis
from rainband.models.rainfall_model import RainfallModel
from rainband.records.screening import check_depths
from rainband.simulation.piecewise import PiecewiseRain
from rainband.simulation.request import DEFAULT_START, Simulation, check_request, to_start
from rainband.statistics.totals import Series

_YEARS, _YEARS_IF_LARGE, _LARGE_NETWORK = 1000, 400, 30
_CANDIDATES = 32
# A brief shower that is scaled up any further would be a cloudburst that never fell.
_MOST_SCALING = 3.0
# A gauge that exceeds its analogue was likely under a cell's core. With this power of the scaling,
# a model's own daily totals turn into hours with its variance and maxima.
_SHARPENING = 0.3
_NEAREST_KM = 1.0
_TRACE_MM = 1e-3


@dataclass(frozen=True)
class Disaggregation(PiecewiseRain):
    """Observed days, and for each wet one the days of a `library` that it may be shaped like.

    `simulated` holds the library's daily totals, and `edges` the shares of the network's rain that
    fall in each day's first and last hours.
    """

    days: Series
    library: Simulation
    simulated: Floats
    edges: Floats
    candidates: Integers
    utc_offset: float | None
    start: np.datetime64
    step: int
    steps: int
    realizations: int | None

    @classmethod
    def of(
        cls,
        model: RainfallModel,
        daily: xr.Dataset,
        seed: int | None = None,
        step: Duration | None = None,
        realizations: int | None = None,
    ) -> Self:
        """Check a request, and find the analogues. The arguments are those of `disaggregate`."""
        check_request(1, seed, realizations)
        ids, clock = fitted_gauges(model, daily), clock_of(daily)
        if clock.step != DAY:
            raise InputError(
                f"These records have a step of {format_duration(clock.step)}, so they are not "
                "daily. Give daily totals, or read these with the setting step = '1d'."
            )
        days = Series.of(daily, ids)
        check_depths(days.depths, ids, days.start, DAY)
        if (hour := _day_start(days)) != model.clock.day_start:
            note(
                f"These days begin at {hour:g} h, and the model's at {model.clock.day_start:g} h. "
                "If the records have only dates, read them with the day_start of their gauges."
            )
        step = step or format_duration(HOUR if model.clock.step == DAY else model.clock.step)
        run = Simulation.of(model, years=1, seed=seed, step=step, gauges=ids)
        found = cls.like(run, days, model.clock.ahead_of(clock), _YEARS)
        found._warn_of_heaviest_days()
        return replace(found, utc_offset=clock.utc_offset, realizations=realizations)

    @classmethod
    def like(cls, run: Simulation, days: Series, ahead: np.timedelta64, years: int) -> Self:
        """Find analogues in up to so many years of a run's model, at its gauges and step.

        The model's clock, which its daily cycle keeps, is `ahead` of that of the days.
        """
        hour = int((days.start + ahead).astype(np.int64)) % DAY / HOUR
        years = min(years, _YEARS if len(days.depths) <= _LARGE_NETWORK else _YEARS_IF_LARGE)
        steps = int(365.25 * years) * DAY // run.step
        library = replace(run, start=to_start(DEFAULT_START, hour), steps=steps)
        simulated, edges = _daily_totals_and_edges(library)
        candidates = _candidates(run.model, days, Series(simulated, library.start, DAY))
        timing = days.start, run.step, days.steps * DAY // run.step
        return cls(days, library, simulated, edges, candidates, None, *timing, None)

    @property
    def seed(self) -> int:
        """The seed, whether it was given or picked."""
        return self.library.seed

    @cached_property
    def header(self) -> xr.Dataset:
        header = self.library.header.assign_attrs(
            title="Disaggregated rain",
            source="Observed daily totals. The rain within each day is synthetic, by rainband.",
            day_start_hour=_day_start(self.days),
            scaling=self.describe_scaling(),
            **Basis.of_model(self.library.model).filling(DAY).to_attributes(),
        )
        for of_the_model in ("utc_offset_hours", "records_years"):
            header.attrs.pop(of_the_model, None)
        if self.utc_offset is not None:
            header.attrs["utc_offset_hours"] = self.utc_offset
        return with_realizations(header, self.realizations) if self.realizations else header

    def describe_scaling(self) -> str:
        """Say how far the analogues of the first realization had to be scaled."""
        wet = self.days.depths > 0
        if not wet.any():
            return "No day was wet, so nothing was scaled."
        observed, simulated = self.days.depths[wet], self.simulated[:, self._analogues(0)][wet]
        factors = _scaling(observed, simulated)
        low, middle, high = np.quantile(
            factors, [0.05, 0.5, 0.95], weights=observed, method="inverted_cdf"
        )
        borrowed = np.maximum(observed - _MOST_SCALING * simulated, 0).sum() / observed.sum()
        return (
            f"Nine tenths of the rain was scaled by between {low:.2f} and {high:.2f}, with a "
            f"median of {middle:.2f}. {borrowed:.1%} of it took its timing from nearby gauges."
        )

    def pieces(self) -> Iterator[slice]:
        # Each piece reads the whole library, so there is only one.
        yield slice(0, self.steps)

    def wet_values(self) -> float:
        return np.count_nonzero(self.days.depths > 0) * (DAY // self.step) / 2

    def fill(self, rain: Floats, first: int, realization: int = 0) -> None:
        library = _at_step(self.library, math.gcd(self.step, HOUR))
        per_hour, per_day = HOUR // library.step, DAY // library.step
        wet = np.flatnonzero((self.days.depths > 0).any(axis=0))
        analogues, totals = (
            self._analogues(realization)[wet],
            np.nan_to_num(self.days.depths[:, wet]),
        )
        margin = MARGIN * per_hour
        scaled = np.zeros((*totals.shape, DAY // HOUR + 2 * MARGIN, per_hour), np.float32)
        for piece in library.pieces():
            begins = analogues * per_day - piece.start
            if (wanted := np.flatnonzero((begins >= 0) & (analogues * per_day < piece.stop))).size:
                around = library.rain(slice(piece.start - margin, piece.stop + margin))
                shapes = around[:, begins[wanted, None] + np.arange(per_day + 2 * margin)]
                shapes = shapes.reshape(len(rain), len(wanted), -1, per_hour).astype(float)
                scaled[:, wanted] = self._scaled(shapes, totals[:, wanted])
        by_day, days = rain.reshape(*self.days.depths.shape, -1), joined(scaled, wet, totals)
        by_day[:, wet] = days.reshape(
            *totals.shape, DAY // self.step, self.step // library.step
        ).sum(-1)
        by_day[np.isnan(self.days.depths)] = np.nan

    def _warn_of_heaviest_days(self) -> None:
        days, simulated = self.days, Series(self.simulated, self.library.start, DAY)
        beyond = []
        for season in self.library.model.seasons.values():
            own, pool = days.within(season.months), simulated.within(season.months)
            wettest = simulated.depths[:, pool if season.storm_types else slice(None)].max(axis=1)
            beyond += [(own[d], s) for s, d in np.argwhere(days.depths[:, own] > wettest[:, None])]
        if beyond:
            dates, ids = np.datetime_as_string(days.times, unit="D"), self.library.layout.places.ids
            found = (
                f"{days.depths[s, d]:g} mm at {ids[s]} on {dates[d]}" for d, s in sorted(beyond)
            )
            note(
                f"{counted(len(beyond), 'total')} beyond anything that the model made in that "
                f"season: {listing(found, 5)}. Check the records, and do not trust those days' "
                "peaks."
            )

    def _analogues(self, realization: int) -> Integers:
        chosen = np.empty(self.days.steps, np.intp)
        for month, days in by_month(self.days.times.astype("datetime64[M]").astype(int)):
            own, rng = self.candidates[days], monthly_stream(self.seed, realization, month)
            ranks = draw_in_sequence(self.edges[0, own], self.edges[1, own], rng)
            chosen[days] = own[np.arange(len(days)), ranks]
        return chosen

    def _scaled(self, shapes: Floats, totals: Floats) -> Floats:
        """Scale rain by gauge, day, hour and step to its totals. Nearby gauges make up any lack."""
        places, simulated = self.library.layout.places, day_totals(shapes)
        distance = np.hypot(*(np.subtract.outer(axis, axis) for axis in (places.x, places.y)))
        nearby = np.tensordot(np.maximum(distance, _NEAREST_KM) ** -2, shapes, 1)
        own = np.minimum(totals, _MOST_SCALING * simulated)
        rain = with_totals(shapes, own) + with_totals(nearby, totals - own)
        # Rain that was scaled up moves towards its day's wettest hours.
        powers = _scaling(totals, simulated).clip(1, _MOST_SCALING) ** _SHARPENING - 1
        return with_totals(rain * rain.sum(-1, keepdims=True) ** powers[..., None, None], totals)


def fitted_gauges(model: RainfallModel, daily: Any) -> tuple[str, ...]:
    """Give the ids of some records in the model's order, and refuse any that it lacks."""
    if not isinstance(model, RainfallModel):
        raise InputError("Expected a model, and then the daily records.")
    if not (isinstance(daily, xr.Dataset) and "site_id" in daily.variables):
        raise InputError("Give the daily records as read_records(path, model.network) gives them.")
    recorded = daily["site_id"].values.tolist()
    for name in recorded:
        if name not in model.network.ids:
            raise InputError(unknown("gauge", name, model.network.ids))
    return tuple(name for name in model.network.ids if name in recorded)


def _day_start(days: Series) -> float:
    return int(days.start.astype(np.int64)) % DAY / HOUR


def _at_step(library: Simulation, step: int) -> Simulation:
    return replace(library, step=step, steps=library.steps * library.step // step, _drawn={})


def _daily_totals_and_edges(library: Simulation) -> tuple[Floats, Floats]:
    """Give daily totals by gauge, and the network's shares in each day's first and last hours."""
    hourly, totals, edges = _at_step(library, HOUR), [], []
    for piece in hourly.pieces():
        rain = hourly.rain(piece).reshape(len(library.layout.places), -1, DAY // HOUR)
        totals.append(rain.sum(axis=-1))
        edges.append(ratio(rain[..., [0, -1]].sum(axis=0).T, totals[-1].sum(axis=0)))
    return np.hstack(totals), np.nan_to_num(np.hstack(edges))


def _scaling(observed: Floats, simulated: Floats) -> Floats:
    return np.asarray(observed / np.maximum(simulated, _TRACE_MM))


def _candidates(model: RainfallModel, days: Series, simulated: Series) -> Integers:
    """Find each wet day's analogues in its own season."""
    observed_features, simulated_features = features(days.depths), features(simulated.depths)
    usable = np.flatnonzero(
        np.isfinite(simulated_features).all(axis=1) & (simulated.depths > _TRACE_MM).any(axis=0)
    )
    candidates = np.zeros((days.steps, _CANDIDATES), np.intp)
    for name, season in model.seasons.items():
        own = np.intersect1d(
            days.within(season.months), np.flatnonzero((days.depths > 0).any(axis=0))
        )
        if not own.size:
            continue
        pool = np.intersect1d(simulated.within(season.months), usable)
        if not season.storm_types or len(pool) < _CANDIDATES:
            note(f"The model has no rain in {name}, so days of other seasons shape its wet days.")
            pool = usable
        candidates[own] = pool[
            nearest(observed_features[own], simulated_features[pool], _CANDIDATES)
        ]
    return candidates
