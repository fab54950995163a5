"""A request for the rain that really fell, checked, and the making of it a piece at a time."""

import json
import math
import secrets
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from rainband.conditioning.between import Scores, rain_between
from rainband.conditioning.completion import Completion
from rainband.conditioning.gauges import usable_records
from rainband.conditioning.kriging import Weights
from rainband.conditioning.measurements import Measurements, Source
from rainband.conditioning.predictor import Predictor, reach_of
from rainband.core.arrays import Floats, Integers
from rainband.core.clock import Clock
from rainband.core.cube import clock_of, cube_header, times_of, with_realizations
from rainband.core.durations import HOUR, Duration, to_step
from rainband.core.errors import InputError
from rainband.core.times import SECOND, later
from rainband.models.basis import Basis
from rainband.models.document import to_document
from rainband.models.rainfall_model import RainfallModel
from rainband.network.layout import Layout, Points
from rainband.network.network import COLOCATED_KM
from rainband.network.places import Patch
from rainband.records.period import select_period
from rainband.simulation.layouts import lay_out
from rainband.simulation.piecewise import RAIN, Arrays, PiecewiseRain, Variable
from rainband.simulation.request import Simulation, check_model, check_request, warn_of_fine_step

FLAG = "precipitation_flag"

_MISSING = -1
_VALUES_AT_ONCE = 2**23


@dataclass(frozen=True, eq=False)
class Filling(PiecewiseRain):
    """Rain over a layout that honours measurements: realizations, or with `mean` their mean.

    The work is done at the step of the `completion`, which divides `step`. A realization's gauges
    are completed all at once and kept, so any piece can be made in any order, on any worker.
    If it `keeps_gaps`, as a disaggregation does, it only shares totals out.
    """

    if_too_large = "Write it piece by piece with fill_to_file, or ask fill for a lazy cube."

    completion: Completion
    layout: Layout
    clock: Clock
    basis: Basis
    start: np.datetime64
    step: int
    steps: int
    realizations: int | None
    mean: bool
    keeps_gaps: bool = False
    _at_gauges: dict[int | None, Floats] = field(default_factory=dict, repr=False)
    _weights: dict[Predictor, dict[int, Weights]] = field(default_factory=dict, repr=False)

    @classmethod
    def of(
        cls,
        model: RainfallModel,
        records: xr.Dataset,
        *,
        seed: int | None = None,
        period: str | None = None,
        step: Duration | None = None,
        realizations: int | None = None,
        mean: bool = False,
        drop_conflicts: bool = False,
        **where: Any,
    ) -> Self:
        """Check a request, and learn what is needed from the model. Arguments are as `fill`."""
        check_request(1, seed, realizations)
        if mean and realizations:
            raise InputError(
                "There is only one best estimate. Ask for the mean or for realizations."
            )
        records, gauges = usable_records(model, records)
        check_model(model := replace(model, replicates=()))
        layout = lay_out(model, **where) if any(v is not None for v in where.values()) else gauges
        clock = clock_of(records)
        seconds = clock.step if step is None else to_step(step)
        start, steps = _time_axis(select_period(records, period) if period else records, seconds)
        fine = math.gcd(seconds, clock.step)
        warn_of_fine_step(model, fine)
        span = _with_months_around(start, start + steps * seconds * SECOND, records, fine)
        measured = Measurements.of(records, fine, *span).consistent(drop_conflicts)
        measured = measured.padded(reach_of(fine))
        seed = secrets.randbelow(2**31) if seed is None else int(seed)
        on_model_clock = measured.start + model.clock.ahead_of(clock)
        own = Simulation(model, gauges, seed, on_model_clock, fine, measured.depths.shape[1], None)
        basis = Basis.of_model(model).filling(clock.step, "best estimate" if mean else "filled")
        completion, clock = Completion.of(records, measured, own), replace(clock, step=seconds)
        # Worked out once, so that each worker need not.
        _ = mean or completion.analogues
        return cls(completion, layout, clock, basis, start, seconds, steps, realizations, mean)

    @property
    def seed(self) -> int:
        """The seed, whether it was given or picked."""
        return self.completion.own.seed

    @cached_property
    def header(self) -> xr.Dataset:
        what = "the best estimate, which is smoother than rain" if self.mean else "drawn at random"
        attributes = {
            "title": "Filled rain",
            "source": f"Rain gauges, filled by rainband. What they did not measure is {what}.",
            "model": json.dumps(to_document(self.completion.own.model)),
            "records_checksum": self.completion.measured.checksum(),
            **self.basis.to_attributes(),
        } | ({} if self.mean else self.completion.own.draws)
        if self.keeps_gaps:
            shared = np.mean(self.sources == Source.SHARED)
            attributes["title"] = "Disaggregated rain"
            attributes["scaling"] = (
                f"{shared:.0%} of the values were shared out from longer totals."
            )
        else:
            attributes["filling"] = self.describe_sources()
        header = cube_header(self.layout.coordinates(), self.clock, attributes)
        return with_realizations(header, self.realizations) if self.realizations else header

    @property
    def variables(self) -> tuple[Variable, ...]:
        meanings = {source.value: source.name.lower() for source in Source}
        if "x" in self.sizes or self.keeps_gaps:
            meanings = {_MISSING: "missing"} | meanings
        about = {
            "standard_name": "status_flag",
            "long_name": "where each depth of rain comes from",
            "flag_values": np.array(list(meanings), np.int8),
            "flag_meanings": " ".join(meanings.values()),
            "grid_mapping": "crs",
        }
        [rain] = super().variables
        rain = replace(rain, attributes={**rain.attributes, "ancillary_variables": FLAG})
        return rain, Variable(FLAG, "int8", about)

    def describe_sources(self) -> str:
        """Say what share of the values at the gauges has each source."""
        shares = np.bincount(self.sources.ravel(), minlength=len(Source)) / self.sources.size
        return (
            "At the gauges, {:.1%} of the values were measured, {:.1%} shared out from longer "
            "totals, {:.1%} estimated, and {:.1%} simulated because no gauge recorded."
        ).format(*shares)

    @cached_property
    def sources(self) -> Integers:
        """The `Source` of the values at each gauge: for a step with several, the least sure."""
        measured, whole = self.completion.measured, self.fine_steps(slice(0, self.steps))
        sources = measured.sources[:, whole].reshape(len(measured.ids), self.steps, -1).max(axis=-1)
        totals, size = measured.totals, self.step // measured.step
        step, late = np.divmod(totals["first"] - whole.start, size)
        same = (
            (late == 0)
            & (totals["stop"] - totals["first"] == size)
            & (step >= 0)
            & (step < self.steps)
        )
        sources[totals["gauge"][same], step[same]] = Source.MEASURED
        return np.asarray(sources)

    def fine_steps(self, piece: slice) -> slice:
        """Give the steps of the measurements that make up some of the cube's."""
        measured = self.completion.measured
        ends = self.time_at(piece.start), self.time_at(piece.stop)
        return slice(*(int((end - measured.start) // (measured.step * SECOND)) for end in ends))

    def pieces(self) -> Iterator[slice]:
        # Each keeps within a month, and so has one season.
        months = self.completion.measured.months[self.fine_steps(slice(0, self.steps))][
            :: self._size
        ]
        edges = [0, *(np.flatnonzero(np.diff(months)) + 1).tolist(), self.steps]
        most = max(_VALUES_AT_ONCE // (self._size * len(self.layout.places)), 1)
        for begin, end in pairwise(edges):
            yield from (slice(first, min(first + most, end)) for first in range(begin, end, most))

    def wet_values(self) -> float:
        share = (
            1
            if self.mean
            else self.completion.own.wet_values() / self.completion.measured.depths.size
        )
        return min(share * self._size, 1) * math.prod(self.shape(self.steps))

    def fill(self, rain: Floats, first: int, realization: int = 0) -> None:
        completion, member = self.completion, None if self.mean else realization
        time_axis = 0 if "x" in self.sizes else 1
        piece = self.fine_steps(slice(first, first + rain.shape[time_axis]))
        at_gauges, (places, gauges) = self._completed(member), self._beside
        fine = np.zeros(self.shape(piece.stop - piece.start), np.float32)
        if len(places) < len(self.layout.places):
            self._fill_between(fine, piece, at_gauges, member)
            if (lost := completion.outages[piece]).any():
                own = completion.own_rain(completion.simulation(self.layout), piece, member)
                np.copyto(fine.swapaxes(time_axis, -1), own.swapaxes(time_axis, -1), where=lost)
        if places.size:
            fine[places] = at_gauges[gauges, piece]
        by_step = fine.reshape(
            *rain.shape[: time_axis + 1], self._size, *rain.shape[time_axis + 1 :]
        )
        rain[:] = by_step.sum(axis=time_axis + 1, dtype=float) if self._size > 1 else fine

    def fill_variables(self, arrays: Arrays, first: int, realization: int = 0) -> None:
        rain, flags = arrays[RAIN], arrays[FLAG]
        self.fill(rain, first, realization)
        by_place = np.moveaxis(flags, 0, -1) if "x" in self.sizes else flags
        at_gauges, (places, gauges) = self.sources[:, first:][:, : by_place.shape[-1]], self._beside
        by_place[:] = np.maximum(at_gauges[0], Source.ESTIMATED)
        if places.size:
            flags[places] = at_gauges[gauges]
        flags[np.isnan(rain)] = _MISSING

    def __getstate__(self) -> dict[str, Any]:
        # What is kept is large, and a worker can make it again.
        return vars(self) | {"_at_gauges": {}, "_weights": {}}

    @property
    def _size(self) -> int:
        return self.step // self.completion.measured.step

    @cached_property
    def _beside(self) -> tuple[Integers, Integers]:
        """The points that stand at a gauge, and those gauges. Of twins, a namesake is preferred."""
        places, gauges = self.layout.places, self.completion.own.layout.places
        if not isinstance(self.layout, Points):
            return np.empty(0, int), np.empty(0, int)
        tree = KDTree(np.c_[gauges.x, gauges.y])
        near = [tree.query_ball_point(spot, COLOCATED_KM) for spot in np.c_[places.x, places.y]]
        found = [n for n, own in enumerate(near) if own]
        chosen = [max(near[n], key=lambda g: gauges.ids[g] == places.ids[n]) for n in found]
        return np.array(found, int), np.array(chosen, int)

    def _completed(self, member: int | None) -> Floats:
        # Threads may be at work on different members, so only a local name is relied on.
        if (depths := self._at_gauges.get(member)) is None:
            make = self.completion.shared if self.keeps_gaps else self.completion.completed
            depths = make(member)
            for stale in list(self._at_gauges)[:-1]:
                self._at_gauges.pop(stale, None)
            self._at_gauges[member] = depths
        return depths

    def _fill_between(
        self, rain: Floats, piece: slice, at_gauges: Floats, member: int | None
    ) -> None:
        completion, reach = self.completion, self.completion.reach
        predictor = completion.predictors[completion.measured.months[piece.start]]
        kriging = predictor.kriging
        around = at_gauges[:, piece.start - reach : piece.stop + reach]
        lagged = kriging.lagged(around / predictor.scale(kriging.gauges)[:, None])
        # New waves for each month, so that the chance of a few does not mark a whole realization.
        measured = completion.measured
        rng = completion.random(member, "waves", int(measured.month_numbers[piece.start]))
        before = int(measured.start.astype(np.int64)) // measured.step
        since_1970 = slice(before + piece.start, before + piece.stop)
        scores = None if member is None else Scores.of(predictor, rng, since_1970)
        weights = self._weights.setdefault(predictor, {})

        def add_rain(depths: Floats, patch: Patch) -> None:
            if patch.rows.start not in weights:
                weights[patch.rows.start] = kriging.at(patch)
            depths += rain_between(predictor, patch, weights[patch.rows.start], lagged, scores)

        self.layout.fill(rain, add_rain)


def _time_axis(records: xr.Dataset, step: int) -> tuple[np.datetime64, int]:
    """Give the start and number of the steps that cover some records, in line with the rain day."""
    clock, times = clock_of(records), times_of(records)
    late = (int(times[0].astype(np.int64)) - round(clock.day_start * HOUR)) % step
    early = late // clock.step * clock.step
    return times[0] - early * SECOND, -(-(early + len(times) * clock.step) // step)


def _with_months_around(
    begin: np.datetime64, end: np.datetime64, records: xr.Dataset, step: int
) -> tuple[np.datetime64, np.datetime64]:
    """Widen a period to whole months and one more on either side, as far as there are records.

    Draws are made by month, and lean a little on those beside them.
    """
    times, reach = times_of(records), reach_of(step) * step * SECOND
    first = max(later(begin.astype("datetime64[M]"), -1), times[0])
    last = min(later((end - SECOND).astype("datetime64[M]"), 2), times[-1] + (times[1] - times[0]))
    return min(first, begin) - reach, max(last, end) + reach
