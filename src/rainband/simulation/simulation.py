"""A request for rain, checked, and the making of it a piece at a time."""

import json
import secrets
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Self

import numpy as np
import xarray as xr

from rainband.core.arrays import Floats
from rainband.core.cube import cube_header, make_cube
from rainband.core.durations import DAY, HOUR, Duration, spell, to_step
from rainband.core.errors import InputError
from rainband.core.notes import note
from rainband.models.document import to_document
from rainband.models.rainfall_model import RainfallModel
from rainband.network.coordinates import site_coordinates
from rainband.network.network import Network
from rainband.simulation.blocks import Block, block_of, block_start, draw_block
from rainband.simulation.painting import paint

DEFAULT_START = "2001-01-01"

_VALUES_AT_ONCE = 2**23
_LARGEST_SEED = 2**63 - 1
_SECOND = np.timedelta64(1, "s")


@dataclass(frozen=True)
class Simulation:
    """What to simulate: `steps` steps of `step` seconds from `start`, at some gauges.

    If the model has replicates, each realization takes its parameters from the next.
    """

    model: RainfallModel
    network: Network
    seed: int
    start: np.datetime64
    step: int
    steps: int
    realizations: int | None
    _blocks: dict[tuple[int, int], Block] = field(default_factory=dict, repr=False, compare=False)

    @classmethod
    def of(
        cls,
        model: RainfallModel,
        *,
        years: int,
        seed: int | None = None,
        start: str | np.datetime64 = DEFAULT_START,
        step: Duration | None = None,
        sites: Sequence[str] | None = None,
        realizations: int | None = None,
        vary_parameters: bool = False,
    ) -> Self:
        """Check a request. The arguments are those of `simulate`."""
        if not isinstance(model, RainfallModel):
            raise InputError("Expected a model: the .model of a fit, or one from load_model.")
        check_request(years, seed, realizations)
        if vary_parameters:
            model.replicate(0)
        else:
            model = replace(model, replicates=())
        seconds = model.clock.step if step is None else to_step(step)
        if seconds < model.clock.step:
            note(
                f"The model was fitted to records with a step of {spell(model.clock.step)}. "
                f"Nothing measured supports its detail at {spell(seconds)}."
            )
        first = to_start(start, model.clock.day_start if seconds == DAY else 0)
        month = first.astype("datetime64[M]")
        span = (month + 12 * years).astype(first.dtype) - month
        if isinstance(sites, str):
            sites = [sites]
        network = model.network if sites is None else model.network.select(sites)
        seed = secrets.randbelow(2**31) if seed is None else int(seed)
        return cls(
            model, network, seed, first, seconds, int(span / _SECOND) // seconds, realizations
        )

    @property
    def members(self) -> range:
        """The numbers of the realizations. A single run is the first of its ensemble."""
        return range(self.realizations or 1)

    def header(self) -> xr.Dataset:
        """Describe everything but the times and depths: enough to make the cube again."""
        attributes = {
            "title": "Synthetic rain",
            "source": "Stochastic simulation by rainband. These are not measurements.",
            "seed": self.seed,
            "model": json.dumps(to_document(self.model)),
        }
        if self.model.notes:
            attributes["comment"] = "\n".join(self.model.notes)
        clock = replace(self.model.clock, step=self.step)
        return cube_header(site_coordinates(self.network), clock, attributes)

    def time_at(self, position: int) -> np.datetime64:
        """Give the start of a step."""
        return self.start + position * self.step * _SECOND

    def pieces(self, values: int = _VALUES_AT_ONCE) -> Iterator[slice]:
        """Divide the steps into runs of whole days that each hold about so many values."""
        per_day = DAY // self.step
        size = max(values // (len(self.network) * per_day), 1) * per_day
        first = 0
        while first < self.steps:
            block_end = block_start(block_of(self.time_at(first)) + 1)
            days_left = -((self.start - block_end) // (DAY * _SECOND))
            last = min(first + size, int(days_left) * per_day, self.steps)
            yield slice(first, last)
            first = last

    def fill(self, depths: Floats, first: int, realization: int = 0) -> None:
        """Add the rain from step `first` on to an array of zeros, by site and step."""
        begin, end = self.time_at(first), self.time_at(first + depths.shape[1]) - _SECOND
        # Cells lag their storms and motion can bring them early, so the neighbours reach in.
        keys = [(realization, n) for n in range(block_of(begin) - 1, block_of(end) + 2)]
        for stale in self._blocks.keys() - keys:
            del self._blocks[stale]
        for key in keys:
            if key not in self._blocks:
                model = self.model.replicate(realization) if self.model.replicates else self.model
                self._blocks[key] = draw_block(model, self.seed, *key)
            block = self._blocks[key]
            hours = float((begin - block.start) / _SECOND) / HOUR
            for cells in block.catalogues:
                paint(depths, cells, self.network.places, hours, self.step / HOUR)


def simulate(
    model: RainfallModel,
    *,
    years: int,
    seed: int | None = None,
    start: str | np.datetime64 = DEFAULT_START,
    step: Duration | None = None,
    sites: Sequence[str] | None = None,
    realizations: int | None = None,
    vary_parameters: bool = False,
) -> xr.Dataset:
    """Simulate rain in memory. For runs too large for that, see `simulate_to_netcdf`.

    One seed gives the same rain at a place and time, whatever the other arguments.

    Parameters
    ----------
    model
        From `fit` or `load_model`.
    years
        The length of the run.
    seed
        A whole number from 0. Without one, a seed is picked and kept in ``attrs["seed"]``.
    start
        The first date, such as ``"2050-10-01"``.
    step
        Any number of minutes that divides a day. By default, the step of the records.
    sites
        The ids of the gauges wanted. By default, all.
    realizations
        The size of an ensemble, which gets a leading `realization` dimension.
    vary_parameters
        Whether each realization takes its parameters from another of the model's bootstrap
        replicates, so that the ensemble also shows the uncertainty of the fit.

    Returns
    -------
    xarray.Dataset
        ``precipitation(site, time)`` in mm per step. Each stamp marks the start of its step.
    """
    run = Simulation.of(
        model,
        years=years,
        seed=seed,
        start=start,
        step=step,
        sites=sites,
        realizations=realizations,
        vary_parameters=vary_parameters,
    )
    shape = len(run.members), len(run.network), run.steps
    try:
        depths = np.zeros(shape, dtype=np.float32)
    except MemoryError:
        raise InputError(
            f"That run needs {4e-9 * np.prod(shape, dtype=float):,.0f} GB of memory. Write it "
            "piece by piece with simulate_to_netcdf instead."
        ) from None
    for member in run.members:
        for piece in run.pieces():
            run.fill(depths[member, :, piece], piece.start, member)
    return make_cube(run.header(), run.start, depths if realizations else depths[0])


def check_request(years: int, seed: int | None, realizations: int | None = None) -> None:
    """Refuse a length, seed or ensemble size that makes no sense."""
    limits = {
        "years": (years, 1, 10**7),
        "seed": (0 if seed is None else seed, 0, _LARGEST_SEED),
        "realizations": (1 if realizations is None else realizations, 1, 10**6),
    }
    for name, (value, least, most) in limits.items():
        if (
            isinstance(value, bool)
            or not isinstance(value, Integral)
            or not least <= int(value) <= most
        ):
            raise InputError(f"{name} is {value!r}. Give a whole number from {least} to {most:,}.")


def to_start(start: str | np.datetime64, day_start: float = 0) -> np.datetime64:
    """Read the first time of a run. A bare date begins at the hour `day_start`."""
    try:
        time = np.datetime64(start)
    except ValueError:
        time = np.datetime64("NaT", "s")
    if not np.datetime64("0001") <= time.astype("datetime64[D]") < np.datetime64("10000"):
        raise InputError(f"The start {start!r} is not a date. Write it as in 2001-01-31.")
    late = day_start * HOUR if np.datetime_data(time.dtype)[0] in "YMD" else 0
    first: np.datetime64 = time.astype("datetime64[m]") + round(late) * _SECOND
    return first
