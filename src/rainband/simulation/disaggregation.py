"""Turning daily totals into finer rain, by scaling days from a long simulation."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import xarray as xr

from rainband.core.arrays import Floats, Integers, ratio
from rainband.core.cube import clock_of, with_realizations
from rainband.core.durations import DAY, HOUR, Duration, spell
from rainband.core.errors import InputError, counted, listing, unknown
from rainband.core.notes import note
from rainband.models.rainfall_model import RainfallModel
from rainband.records.screening import check_depths
from rainband.simulation.analogues import features, nearest
from rainband.simulation.run import Run
from rainband.simulation.simulation import DEFAULT_START, Simulation, check_request, to_start
from rainband.statistics.totals import Series

_YEARS, _YEARS_IF_LARGE, _LARGE_NETWORK = 1000, 400, 30
_CANDIDATES = 8
# A brief shower that is scaled up any further would be a cloudburst that never fell.
_MOST_SCALING = 3.0
_NEAREST_KM = 1.0
_TRACE_MM = 1e-3


@dataclass(frozen=True)
class Disaggregation(Run):
    """Observed days, and for each wet one the days of a `library` that it may be shaped like."""

    days: Series
    library: Simulation
    simulated: Floats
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
        if not isinstance(model, RainfallModel):
            raise InputError("Expected a model, and then the daily records.")
        ids, clock = _gauges(model, daily), clock_of(daily)
        if clock.step != DAY:
            raise InputError(
                f"These records have a step of {spell(clock.step)}, so they are not daily. Give "
                "daily totals, or read these with the setting step = '1d'."
            )
        days = Series.of(daily, ids)
        check_depths(days.depths, ids, days.start, DAY)
        library = Simulation.of(
            model,
            years=_YEARS if len(ids) <= _LARGE_NETWORK else _YEARS_IF_LARGE,
            seed=seed,
            start=to_start(DEFAULT_START, int(days.start.astype(np.int64)) % DAY / HOUR),
            step=step or spell(HOUR if model.clock.step == DAY else model.clock.step),
            gauges=ids,
        )
        per_day = DAY // library.step
        by_day = replace(library, step=DAY, steps=library.steps // per_day)
        simulated = Series(by_day.to_cube()["precipitation"].values, library.start, DAY)
        candidates = _candidates(model, days, simulated, ids)
        timing = days.start, library.step, days.steps * per_day
        return cls(
            days, library, simulated.depths, candidates, clock.utc_offset, *timing, realizations
        )

    @cached_property
    def header(self) -> xr.Dataset:
        day_start = int(self.start.astype(np.int64)) % DAY / HOUR
        header = self.library.header.assign_attrs(
            title="Disaggregated rain",
            source="Observed daily totals. The rain within each day is synthetic, by rainband.",
            day_start_hour=day_start,
            scaling=self.describe_scaling(),
        )
        header.attrs.pop("utc_offset_hours", None)
        if self.utc_offset is not None:
            header.attrs["utc_offset_hours"] = self.utc_offset
        return with_realizations(header, self.realizations) if self.realizations else header

    def describe_scaling(self) -> str:
        """Say how far the analogues of the first realization had to be scaled."""
        wet = self.days.depths > 0
        if not wet.any():
            return "No day was wet, so nothing was scaled."
        seen, made = self.days.depths[wet], self.simulated[:, self._analogues(0)][wet]
        factors = seen / np.maximum(made, _TRACE_MM)
        low, middle, high = np.quantile(
            factors, [0.05, 0.5, 0.95], weights=seen, method="inverted_cdf"
        )
        borrowed = np.maximum(seen - _MOST_SCALING * made, 0).sum() / seen.sum()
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
        per_day, analogues = DAY // self.step, self._analogues(realization)
        by_day, wet = rain.reshape(len(rain), -1, per_day), (self.days.depths > 0).any(axis=0)
        for piece in self.library.pieces():
            begin, end = piece.start // per_day, piece.stop // per_day
            wanted = np.flatnonzero(wet & (analogues >= begin) & (analogues < end))
            if wanted.size:
                shapes = self.library.rain(piece).reshape(len(rain), -1, per_day)
                shapes = shapes[:, analogues[wanted] - begin].astype(float)
                by_day[:, wanted] = self._scaled(shapes, self.days.depths[:, wanted])
        by_day[np.isnan(self.days.depths)] = np.nan

    def _analogues(self, realization: int) -> Integers:
        """Draw one of each day's candidates, the nearer the likelier."""
        rng = np.random.default_rng([self.library.seed, realization])
        chances = 1 / np.arange(1, _CANDIDATES + 1)
        ranks = rng.choice(_CANDIDATES, self.days.steps, p=chances / chances.sum())
        return self.candidates[np.arange(self.days.steps), ranks]

    def _scaled(self, shapes: Floats, totals: Floats) -> Floats:
        """Scale rain by gauge, day and step to its totals. Nearby gauges make up any lack."""
        places, made = self.library.layout.places, shapes.sum(axis=-1)
        distance = np.hypot(*(np.subtract.outer(axis, axis) for axis in (places.x, places.y)))
        nearby = np.tensordot(np.maximum(distance, _NEAREST_KM) ** -2, shapes, 1)
        own = np.minimum(totals, _MOST_SCALING * made)
        factors = np.nan_to_num([ratio(own, made), ratio(totals - own, nearby.sum(axis=-1))])
        return np.asarray(factors[0, ..., None] * shapes + factors[1, ..., None] * nearby)


def disaggregate(
    model: RainfallModel,
    daily: xr.Dataset,
    *,
    seed: int | None = None,
    step: Duration | None = None,
    realizations: int | None = None,
) -> xr.Dataset:
    """Give rain within each day whose totals are the observed ones.

    Parameters
    ----------
    model
        Fitted to sub-daily records of the same gauges.
    daily
        Daily records from `read_records`, at some or all of the model's gauges.
    seed, realizations
        As for `simulate`.
    step
        Any number of minutes that divides a day. By default, the model's.

    Returns
    -------
    xarray.Dataset
        A cube like those of `simulate`. Its attribute ``scaling`` says how much was needed.
    """
    return Disaggregation.of(model, daily, seed, step, realizations).to_cube()


def _gauges(model: RainfallModel, daily: Any) -> tuple[str, ...]:
    if not (isinstance(daily, xr.Dataset) and "site_id" in daily.variables):
        raise InputError("Give the daily records as read_records(path, model.network) gives them.")
    recorded = daily["site_id"].values.tolist()
    for name in recorded:
        if name not in model.network.ids:
            raise InputError(unknown("gauge", name, model.network.ids))
    return tuple(name for name in model.network.ids if name in recorded)


def _candidates(
    model: RainfallModel, days: Series, simulated: Series, ids: tuple[str, ...]
) -> Integers:
    """Find each wet day's analogues in its own season, and warn of any that outdoes them all."""
    seen, made = features(days.depths), features(simulated.depths)
    usable = np.flatnonzero(
        np.isfinite(made).all(axis=1) & (simulated.depths > _TRACE_MM).any(axis=0)
    )
    candidates, beyond = np.zeros((days.steps, _CANDIDATES), np.intp), []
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
        candidates[own] = pool[nearest(seen[own], made[pool], _CANDIDATES)]
        wettest = simulated.depths[:, pool].max(axis=1, keepdims=True)
        beyond += [(own[day], site) for site, day in np.argwhere(days.depths[:, own] > wettest)]
    if beyond:
        dates = np.datetime_as_string(days.times, unit="D")
        found = (f"{days.depths[s, d]:g} mm at {ids[s]} on {dates[d]}" for d, s in sorted(beyond))
        note(
            f"{counted(len(beyond), 'total')} beyond anything that the model made in that season: "
            f"{listing(found, 5)}. Check the records, and do not trust those days' peaks."
        )
    return candidates
