"""A request for rain, checked, and the making of it a piece at a time."""

import json
import secrets
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import pairwise
from numbers import Integral
from typing import Any, Self

import numpy as np
import xarray as xr

from rainband.core.arrays import Floats
from rainband.core.cube import cube_header, with_realizations
from rainband.core.durations import DAY, HOUR, Duration, format_duration, to_step
from rainband.core.errors import InputError, counted
from rainband.core.notes import note, without_notes
from rainband.core.times import SECOND, later, successive
from rainband.models.basis import Basis
from rainband.models.catalogues.catalogue import Steps
from rainband.models.document import to_document
from rainband.models.limits import check_limits
from rainband.models.rainfall_model import RainfallModel
from rainband.network.layout import AddRain, Layout, Points
from rainband.network.places import Patch
from rainband.simulation.blocks import DrawnStorms, StormCalendar
from rainband.simulation.layouts import lay_out
from rainband.simulation.piecewise import RAIN, Arrays, PiecewiseRain, Span, Variable
from rainband.simulation.weather import SimulatedWeather

DEFAULT_START = "2001-01-01"

_VALUES_AT_ONCE, _FEWEST_DAYS, _MOST_STRETCH = 2**23, 3, 4
_LARGEST_SEED = 2**63 - 1
_NOTABLE_LOSS = 1e-3
# So few are laid out sooner than the size of their rain is estimated.
_FEW_CELLS = 10_000


@dataclass(frozen=True)
class Simulation(PiecewiseRain):
    """What to simulate: `steps` steps of `step` seconds from `start`, over a layout.

    If the model has replicates, each realization takes its parameters from the next.
    """

    model: RainfallModel
    layout: Layout
    seed: int
    start: np.datetime64
    step: int
    steps: int
    realizations: int | None
    _drawn: dict[tuple[int, int], DrawnStorms] = field(
        default_factory=dict, repr=False, compare=False
    )
    weather: SimulatedWeather | None = None

    @classmethod
    def of(
        cls,
        model: RainfallModel,
        *,
        years: int,
        seed: int | None = None,
        start: str | np.datetime64 = DEFAULT_START,
        step: Duration | None = None,
        realizations: int | None = None,
        vary_parameters: bool = False,
        weather: bool = False,
        check_size: Callable[[Self, float], None] | None = None,
        **where: Any,
    ) -> Self:
        """Check a request. The arguments are those of `simulate`, but for `check_size`.

        That can refuse a large grid before it is laid out, which is slow. It is given the same run
        at the gauges, and how many times as many cells there are.
        """
        if not isinstance(model, RainfallModel):
            raise InputError("Expected a model: the .model of a fit, or one from load_model.")
        check_request(years, seed, realizations)
        if vary_parameters:
            for number in range(min(realizations or 1, len(model.replicates) or 1)):
                check_model(model.replicate(number))
            if (realizations or 1) > (fits := len(model.replicates)):
                note(
                    f"The model has {counted(fits, 'replicate')} for {realizations} "
                    "realizations, so parameters come round again and the ensemble may understate "
                    f"the fit's uncertainty. Fit it with --bootstrap {realizations}."
                )
        else:
            model = replace(model, replicates=())
            check_model(model)
        seconds = model.clock.step if step is None else to_step(step)
        warn_of_fine_step(model, seconds)
        _warn_of_long_tails(model)
        first = to_start(start, model.clock.day_start if seconds == DAY else 0)
        month = first.astype("datetime64[M]")
        span = later(month, 12 * years).astype(first.dtype) - month
        steps = int(span / SECOND) // seconds
        seed = secrets.randbelow(2**31) if seed is None else int(seed)
        at_gauges = cls(model, Points.of(model.network), seed, first, seconds, steps, realizations)
        if weather:
            with without_notes():
                at_gauges = replace(at_gauges, weather=SimulatedWeather.of(model, at_gauges.layout))

        def check_cells(cells: float) -> None:
            if check_size and cells > _FEW_CELLS:
                check_size(at_gauges, cells / len(model.network))

        layout = lay_out(model, check_cells, **where)
        ready = SimulatedWeather.of(model, layout) if weather else None
        return replace(at_gauges, layout=layout, weather=ready, _drawn={})

    @cached_property
    def blocks(self) -> StormCalendar:
        """How time is divided for drawing storms."""
        return StormCalendar.of(self.model)

    @property
    def draws(self) -> dict[str, int]:
        """What settles the storms, besides the model. Cubes and tables of events keep it."""
        return {"seed": self.seed, "generator_version": self.model.generator_version}

    @cached_property
    def header(self) -> xr.Dataset:
        """Everything but the times and depths: enough to make the cube again."""
        attributes = {
            "title": "Synthetic rain and weather" if self.weather else "Synthetic rain",
            "source": "Stochastic simulation by rainband. These are not measurements.",
            **self.draws,
            "model": json.dumps(to_document(self.model)),
            **Basis.of_model(self.model).to_attributes(),
        }
        if self.model.notes:
            attributes["comment"] = "\n".join(self.model.notes)
        clock = replace(self.model.clock, step=self.step)
        header = cube_header(self.layout.coordinates(), clock, attributes)
        return with_realizations(header, self.realizations) if self.realizations else header

    def pieces(self, values: int = _VALUES_AT_ONCE) -> Iterator[slice]:
        """Divide the steps into runs of about so many values, in whole days if those fit."""
        per_day, size = DAY // self.step, max(values // len(self.layout.places), 1)
        # Every piece of a storm has to find all its cells, so a short piece is worth some memory.
        size = max(size, min(_FEWEST_DAYS * per_day, _MOST_STRETCH * size))
        if size > per_day or isinstance(self.layout, Points):
            size = max(size // per_day, 1) * per_day
        first = 0
        while first < self.steps:
            block_end = self.blocks.start(self.blocks.number(self.time_at(first)) + 1)
            days_left = -((self.start - block_end) // (DAY * SECOND))
            last = min(first + size, int(days_left) * per_day, self.steps)
            yield slice(first, last)
            first = last

    def years(self) -> Iterator[slice]:
        """Divide the steps at each anniversary of the start."""
        month = self.start.astype("datetime64[M]")
        anniversaries = successive(month, 12 * (self.steps * self.step // (365 * DAY) + 2))[::12]
        edges = (anniversaries.astype(self.start.dtype) - month) // (self.step * SECOND)
        return (slice(a, b) for a, b in pairwise(edges.tolist()) if b <= self.steps)

    def wet_values(self) -> float:
        gauges = replace(self, layout=Points.of(self.model.network), _drawn={})
        share = np.mean(gauges.rain(slice(0, min(self.steps, 365 * DAY // self.step))) > 0)
        return float(share * self.sizes.get("site", len(self.layout.places)) * self.steps)

    def fill(self, rain: Floats, first: int, realization: int = 0) -> None:
        steps = rain.shape[0 if "x" in self.sizes else 1]
        self._lay_down(rain, self.layout, Span(self.time_at(first), self.step, steps), realization)

    @property
    def variables(self) -> tuple[Variable, ...]:
        added = self.weather.variables(self.header, self.step) if self.weather else ()
        return (*super().variables, *added)

    def fill_variables(self, arrays: Arrays, first: int, realization: int = 0) -> None:
        super().fill_variables(arrays, first, realization)
        if self.weather:
            steps = arrays[RAIN].shape[0 if "x" in self.sizes else 1]
            piece = Span(self.time_at(first), self.step, steps)
            # Older and later storms cannot reach the few days on either side of a piece.
            blocks = range(self.blocks.number(piece.begin) - 1, self.blocks.number(piece.last) + 2)
            rain = partial(self.rain_at, realization=realization, blocks=blocks)
            totals = partial(self.weather.totals_around, rain, piece, arrays[RAIN])
            self.weather.fill(
                arrays, partial(self.weather.draw, totals, self.seed, realization), piece
            )

    def rain_at(
        self, points: Points, span: Span, realization: int = 0, blocks: range | None = None
    ) -> Floats:
        """Give the rain that this run's storms, or those of some `blocks`, bring to any points."""
        depths = np.zeros((len(points.places), span.steps), np.float32)
        self._lay_down(depths, points, span, realization, blocks)
        return depths

    def _lay_down(
        self,
        rain: Floats,
        layout: Layout,
        span: Span,
        realization: int,
        blocks: range | None = None,
    ) -> None:
        sources = list(filter(None, self._sources(layout, span, realization, blocks)))

        def add_rain(depths: Floats, patch: Patch) -> None:
            if depths.dtype != np.float32 or (depths.strides[1] != 4 and span.steps > 1):
                raise ValueError("The kernel needs rows of float32 with no gaps.")
            for source in sources:
                source(depths, patch)

        layout.fill(rain, add_rain)

    def _sources(
        self, layout: Layout, span: Span, realization: int, blocks: range | None
    ) -> Iterator[AddRain | None]:
        numbers = self.blocks.reaching(span.begin, span.last)
        keys = [(realization, n) for n in numbers if blocks is None or n in blocks]
        for stale in () if blocks else self._drawn.keys() - keys:
            del self._drawn[stale]
        for key in keys:
            if key not in self._drawn:
                model = self.model.replicate(realization) if self.model.replicates else self.model
                self._drawn[key] = self.blocks.draw(model, self.seed, *key)
            block = self._drawn[key]
            hours = float((span.begin - block.start) / SECOND) / HOUR
            wanted = Steps(hours, span.step / HOUR, span.steps, block.horizon)
            for catalogue in block.catalogues:
                yield catalogue.lay_down(layout.places, wanted)


def warn_of_fine_step(model: RainfallModel, step: int) -> None:
    """Say so if rain is wanted at a shorter step than the model was fitted to."""
    if step < model.clock.step:
        note(
            f"The model was fitted to records with a step of {format_duration(model.clock.step)}. "
            f"Nothing measured supports its detail at {format_duration(step)}."
        )


def _warn_of_long_tails(model: RainfallModel) -> None:
    years = StormCalendar.of(model).years
    lost = max((storms.share_after(years * 8766) for storms in model.storm_types), default=0)
    if lost > _NOTABLE_LOSS:
        note(
            f"Storms are followed for {years} to {2 * years} years. This model's last so long that "
            f"up to {lost:.1%} of their rain is left out. Raise its duration_shape."
        )


def check_model(model: RainfallModel) -> None:
    """Refuse a model that is beyond the limits of a simulation."""
    ends = model.pathway.warming if model.pathway else (0,)
    for degrees in {min(ends), max(ends)}:
        check_limits(
            replace(model, replicates=()).warmed_by(degrees), StormCalendar.of(model).years
        )


def check_request(years: int, seed: int | None, realizations: int | None = None) -> None:
    """Refuse a length, seed or ensemble size that makes no sense."""
    check_whole_number("years", years, 1, 10**7)
    if seed is not None:
        check_whole_number("seed", seed, 0, _LARGEST_SEED)
    if realizations is not None:
        check_whole_number("realizations", realizations, 1, 10**6)


def check_whole_number(name: str, value: object, least: int, most: int) -> None:
    """Refuse an argument that is not a whole number within its limits."""
    if isinstance(value, bool) or not (isinstance(value, Integral) and least <= int(value) <= most):
        raise InputError(f"{name} is {value!r}. Give a whole number from {least} to {most:,}.")


def to_start(start: str | np.datetime64, day_start: float = 0) -> np.datetime64:
    """Read the first time of a run. A bare date begins at the hour `day_start`."""
    try:
        time = np.datetime64(start)
    except ValueError:
        time = np.datetime64("NaT", "s")
    if not np.datetime64("0001") <= time.astype("datetime64[D]") < np.datetime64("10000"):
        raise InputError(
            f"The start {start!r} is not a date in the years 1 to 9999. Write it as in 2001-01-31."
        )
    late = day_start * HOUR if np.datetime_data(time.dtype)[0] in "YMD" else 0
    first: np.datetime64 = time.astype("datetime64[m]") + round(late) * SECOND
    return first
