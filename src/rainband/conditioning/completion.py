"""Making the gauges' own series whole: totals are shared out, and then gaps are filled."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import xarray as xr
from scipy.ndimage import binary_opening

from rainband.conditioning.disaggregation import Disaggregation
from rainband.conditioning.distribution import draw, means
from rainband.conditioning.measurements import Measurements, Source, resolution_of
from rainband.conditioning.normals import normal_depths
from rainband.conditioning.predictor import Predictor, reach_of
from rainband.conditioning.sharing import share_at_random, share_in_proportion
from rainband.conditioning.streams import by_month, monthly_stream
from rainband.conditioning.whole_record import WholeRecord
from rainband.core.arrays import Flags, Floats, Integers, ratio
from rainband.core.cube import clock_of, times_of
from rainband.core.durations import DAY
from rainband.network.layout import Layout, Points
from rainband.network.places import Places
from rainband.simulation.request import Simulation
from rainband.statistics.totals import Series

_WET_DAYS_A_LIBRARY_YEAR, _FEWEST_LIBRARY_YEARS = 5, 20


class _Prediction(NamedTuple):
    """What kriging says of some steps at a gauge, in units of the gauge's `scale`."""

    predictor: Predictor
    steps: Integers
    scale: float
    predicted: Floats
    variance: Floats


@dataclass(frozen=True, eq=False)
class Completion:
    """Measurements, and the means to complete them.

    A `member` is the number of a realization, or None for the best estimate.

    Attributes
    ----------
    measured
        With twice the reach of a prediction unknown at each end.
    own
        The model's own rain at the gauges, over the same steps but by the model's clock.
    modelled
        The predictors by month, as the model alone gives them.
    predictors
        The same, corrected by the whole of the records.
    """

    measured: Measurements
    own: Simulation
    modelled: dict[int, Predictor]
    predictors: dict[int, Predictor]
    whole: WholeRecord

    @classmethod
    def of(cls, records: xr.Dataset, measured: Measurements, own: Simulation) -> Self:
        """Prepare to complete a part of some records."""
        step, gauges, times = measured.step, own.layout, times_of(records)
        assert isinstance(gauges, Points)
        # At a finer step than the records', whole tips would scatter light rain over the map.
        months = np.unique(measured.months)
        tip = resolution_of(records) * step / clock_of(records).step
        predictors = modelled = Predictor.by_month(own.model, gauges, step, tip, months)
        if step == clock_of(records).step:
            whole = Measurements.of(records, step, times[0], times[-1])
            predictors = corrected_by(whole, modelled)
        return cls(
            measured, own, modelled, predictors, WholeRecord.of(records, step, gauges.places)
        )

    @property
    def reach(self) -> int:
        """The steps before and after from which rain is predicted."""
        return reach_of(self.measured.step)

    @cached_property
    def outages(self) -> Flags:
        """The steps at which no gauge recorded, for too long to be bridged from either side."""
        unobserved = self.measured.sources[0] == Source.SIMULATED
        return np.asarray(binary_opening(unobserved, np.ones(2 * self.reach + 1, bool)))

    def shared(self, member: int | None) -> Floats:
        """Give the measured depths, with every total shared out. Gaps are still NaN."""
        depths, totals = self.measured.depths.copy(), self.measured.totals
        if member is not None and (days := self.analogues):
            first = int((days.start - self.measured.start) // np.timedelta64(days.step, "s"))
            made, kept = days.rain(slice(0, days.steps), member), depths[:, first:][:, : days.steps]
            np.copyto(kept, made, where=np.isnan(kept))
        covered, months = self.measured.sources == Source.SHARED, self.measured.month_numbers
        for gauge in self.whole.sharing_order:
            own, row = totals[totals["gauge"] == gauge], depths[gauge]
            predicted, variance, pattern = np.zeros((3, len(row)), np.float32)
            for predictor, steps in _by_season(
                self.measured, covered[gauge] & np.isnan(row), self.predictors
            ):
                scales = predictor.scale(self.own.layout.places)
                found = predictor.kriging.in_gaps(gauge, depths, scales, steps)
                predicted[steps], variance[steps] = found
                pattern[steps] = means(predictor.distribution, *found)
            if member is None:
                share_in_proportion(row, own, pattern)
                continue
            scores = np.zeros(len(row))
            for month, numbers in by_month(months[own["first"]]):
                run, rng = own[numbers], self.random(member, "totals", month, gauge)
                predictor = self.predictors[month % 12 + 1]
                scale = predictor.scale(self.own.layout.places)[gauge]
                terms = predictor.distribution, predicted, variance, scale, predictor.resolution
                scores[run["first"] - 1] = rng.standard_normal(len(run))
                share_at_random(row, run, *terms, scores, rng)
        return self._with_daily_cycle(depths) if member is None else depths

    def completed(self, member: int | None) -> Floats:
        """Give the depths with their gaps filled too."""
        depths = self.shared(member)
        # Each draw is given those before it, but a best estimate is too smooth to pass for rain.
        known = depths if member is not None else depths.copy()
        for gauge, row in enumerate(depths):
            self._fill_gaps(row, gauge, member, self._predictions(gauge, known))
        self._fill_outages(depths, member, self.outages)
        return np.nan_to_num(depths, copy=False)

    def rebuilt(self, gauge: int, members: Iterable[int | None]) -> Iterator[Floats]:
        """Forget a gauge, and give each member's rain there for the steps that it recorded."""
        others, predictions = self.measured.without(gauge), None
        rest = replace(self, measured=others, predictors=corrected_by(others, self.modelled))
        lost = rest.outages & (self.measured.sources[gauge] <= Source.SHARED)
        for member in members:
            depths = rest.shared(member)
            # Members predict alike unless totals were shared out.
            if predictions is None or rest.measured.totals.size:
                predictions = rest._predictions(gauge, depths)
            rest._fill_gaps(depths[gauge], gauge, member, predictions)
            rest._fill_outages(depths, member, lost)
            yield np.nan_to_num(depths[gauge])

    def simulation(self, layout: Layout) -> Simulation:
        """Give the model's own rain over a layout. Its cache of storms is for one thread only."""
        return replace(self.own, layout=layout, _drawn={})

    def own_rain(self, run: Simulation, piece: slice, member: int | None) -> Floats:
        """Give some steps of a `simulation`, or for the best estimate their normal depths."""
        if member is not None:
            return run.rain(piece, member)

        def add_rain(depths: Floats, places: Places) -> None:
            depths += normal_depths(run, places, np.arange(piece.start, piece.stop))

        rain = np.zeros(run.shape(piece.stop - piece.start), np.float32)
        run.layout.fill(rain, add_rain)
        return rain

    def random(
        self, member: int | None, purpose: str, month: int = 0, gauge: int = 0
    ) -> np.random.Generator:
        """Give a realization's random numbers for one purpose, in a month counted from 1970."""
        return monthly_stream(self.own.seed, member or 0, month, gauge, *purpose.encode())

    @cached_property
    def analogues(self) -> Disaggregation | None:
        """The days with totals on the usual rain day but nothing finer, if any are wet.

        They have no timing to follow, so they take that of the model's own storms.
        """
        measured, per_day = self.measured, DAY // self.measured.step
        lengths = measured.totals["stop"] - measured.totals["first"]
        phase = (self.whole.day_start - int(measured.start.astype(np.int64))) % DAY // measured.step
        daily = measured.totals[
            (lengths == per_day) & (measured.totals["first"] % per_day == phase)
        ]
        if not daily.size:
            return None
        count = (measured.depths.shape[1] - phase) // per_day
        by_day = measured.sub_daily()[:, phase:][:, : count * per_day].reshape(-1, count, per_day)
        depths = np.full(by_day.shape[:2], np.nan, np.float32)
        depths[daily["gauge"], daily["first"] // per_day] = daily["depth"]
        depths[by_day.any(axis=2) | (by_day.any(axis=0).mean(axis=1) > 0.5)] = np.nan
        if not (depths > 0).any():
            return None
        years = max(self.whole.untimed_days // _WET_DAYS_A_LIBRARY_YEAR, _FEWEST_LIBRARY_YEARS)
        days = Series(depths, measured.time_at(phase), DAY)
        return Disaggregation.like(self.own, days, self.own.start - measured.start, years)

    def _predictions(self, gauge: int, known: Floats) -> list[_Prediction]:
        """Predict a gauge's gaps, season by season."""
        found, gaps = [], np.isnan(known[gauge]) & ~self.outages
        for predictor, steps in _by_season(self.measured, gaps, self.predictors):
            scales = predictor.scale(self.own.layout.places)
            kriged = predictor.kriging.in_gaps(gauge, known, scales, steps)
            found.append(_Prediction(predictor, steps, scales[gauge], *kriged))
        return found

    def _fill_gaps(
        self, row: Floats, gauge: int, member: int | None, predictions: list[_Prediction]
    ) -> None:
        for predictor, steps, scale, predicted, variance in predictions:
            table = predictor.distribution
            if member is None:
                row[steps] = scale * means(table, predicted, variance)
                continue
            for month, own in by_month(self.measured.month_numbers[steps]):
                rng = self.random(member, "gaps", month, gauge)
                depths = scale * draw(table, predicted[own], variance[own], rng)
                row[steps[own]] = predictor.as_recorded(depths)

    def _fill_outages(self, depths: Floats, member: int | None, lost: Flags) -> None:
        own = self.simulation(self.own.layout)
        for piece in own.pieces():
            if lost[piece].any():
                np.copyto(depths[:, piece], self.own_rain(own, piece, member), where=lost[piece])

    def _with_daily_cycle(self, depths: Floats) -> Floats:
        """Share totals out again by the model's daily cycle, where no gauge gave any timing."""
        measured, places = self.measured, self.own.layout.places
        shared = (measured.sources == Source.SHARED).any(axis=0)
        if not (steps := np.flatnonzero(shared & ~measured.sub_daily().any(axis=0))).size:
            return depths
        cycle = ratio(*(normal_depths(self.own, places, steps, on) for on in (True, False)))
        depths[:, steps] *= np.nan_to_num(cycle, nan=1)
        again = measured.depths.copy()
        for gauge, (row, pattern) in enumerate(zip(again, depths, strict=True)):
            share_in_proportion(row, measured.totals[measured.totals["gauge"] == gauge], pattern)
        return again


def corrected_by(measured: Measurements, modelled: dict[int, Predictor]) -> dict[int, Predictor]:
    """Correct a model's predictors, by month, with what gauges measured."""
    seasons = _by_season(measured, np.ones(len(measured.months), bool), modelled)
    checked = {each: each.checked(measured.depths, steps) for each, steps in seasons}
    return {month: checked.get(each, each) for month, each in modelled.items()}


def _by_season(
    measured: Measurements, wanted: Flags, predictors: dict[int, Predictor]
) -> Iterator[tuple[Predictor, Integers]]:
    """Give each predictor its steps among those wanted, but for the very first and last."""
    reach = reach_of(measured.step)
    steps = reach + np.flatnonzero(wanted[reach:-reach])
    for predictor in dict.fromkeys(predictors.values()):
        months = [month for month, own in predictors.items() if own is predictor]
        if (within := steps[np.isin(measured.months[steps], months)]).size:
            yield predictor, within
