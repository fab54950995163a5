"""One realization of a cube, read a block of steps at a time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from rainband.core.arrays import Flags, Floats, Times
from rainband.core.cube import check_not_thinned, coarse_totals, times_of
from rainband.core.cube_reading import reading
from rainband.core.durations import format_duration, to_step
from rainband.core.errors import InputError, listing
from rainband.core.notes import note
from rainband.core.progress import Progress, silent
from rainband.core.times import SECOND

RAIN, TEMPERATURE, EVAPORATION = "precipitation", "air_temperature", "potential_evaporation"
LEAST, GREATEST = "air_temperature_min", "air_temperature_max"

BLOCK_VALUES = 2**20
_MOST_BLOCKS_READ = 32


@dataclass(frozen=True)
class Rain:
    """Depths in mm by time and site, or by time, row and column.

    Attributes
    ----------
    cube
        The dataset, which may still be on disk. A grid's rows run from north to south, and its
        columns from west to east.
    start
        When the first step begins.
    step
        Seconds in each step.
    realization
        Its number in an ensemble, if it belongs to one.
    progress
        Told of each block that has been used.
    wanted
        The weather that the model can be given.
    """

    cube: xr.Dataset
    start: np.datetime64
    step: int
    realization: int | None = None
    progress: Progress = silent
    wanted: tuple[str, ...] = (TEMPERATURE, EVAPORATION)

    @property
    def is_grid(self) -> bool:
        return "site" not in self.cube["precipitation"].dims

    @property
    def axes(self) -> tuple[str, ...]:
        """The dimensions other than time."""
        return ("y", "x") if self.is_grid else ("site",)

    @property
    def steps(self) -> int:
        return self.cube.sizes["time"]

    @property
    def end(self) -> np.datetime64:
        """When the last step ends."""
        return self.time_at(self.steps)

    @cached_property
    def ids(self) -> list[str]:
        return [str(name) for name in self.cube["site_id"].values]

    @cached_property
    def active(self) -> Flags:
        """Which places should have rain: all but a grid's masked cells."""
        if self.is_grid and "active" in self.cube:
            return np.asarray(self.cube["active"].transpose("y", "x").values != 0)
        return np.ones([self.cube.sizes[axis] for axis in self.axes], dtype=bool)

    @property
    def weather(self) -> list[str]:
        """Whichever of the `wanted` variables the cube holds."""
        return [name for name in self.wanted if name in self.cube]

    @property
    def variables(self) -> list[str]:
        """All that can force a model, in the order in which it is read and written."""
        return [RAIN, *self.weather]

    def places(self) -> np.typing.NDArray[np.str_]:
        """Name each active place, for messages."""
        if not self.is_grid:
            return np.array(self.ids)
        x, y = self.cube["x"].values, self.cube["y"].values
        return np.array([f"cell ({x[i]:.10g}, {y[j]:.10g})" for j, i in np.argwhere(self.active)])

    def time_at(self, index: int) -> np.datetime64:
        """Tell when a step begins."""
        return self.start + np.timedelta64(index * self.step, "s")

    def times(self, steps: slice) -> Times:
        """Tell when each of a run of steps begins."""
        return self.start + np.arange(steps.start, steps.stop) * np.timedelta64(self.step, "s")

    def has(self, name: str) -> bool:
        """Tell whether the cube holds a variable at the places and times of the rain."""
        return name in self.cube and set(self.cube[name].dims) == {"time", *self.axes}

    def blocks(self, name: str = RAIN) -> Iterator[tuple[slice, Floats]]:
        """Give runs of steps in order, each with the values of a variable, time first."""
        if not self.has(name):
            raise InputError(f"The dataset has no {name} at the places and times of its rain.")
        variable = self.cube[name].variable
        length = max(BLOCK_VALUES // self.active.size, 1)
        # Read whole chunks if memory allows, so that none is unpacked for each of its blocks.
        chunk = variable.encoding.get("preferred_chunks", {}).get("time", 1)
        span = min(math.ceil(length / chunk) * chunk, _MOST_BLOCKS_READ * length)
        before = self.variables.index(name) * self.steps if name in self.variables else 0
        for first in range(0, self.steps, span):
            with reading(f"The dataset's {name}"):
                part = variable.isel(time=slice(first, first + span)).compute()
            values = part.transpose("time", *self.axes).values
            for offset in range(0, len(values), length):
                block = values[offset : offset + length]
                steps = slice(first + offset, first + offset + len(block))
                yield steps, block
                self.progress("", before + steps.stop, len(self.variables) * self.steps)


def realizations_of(cube: xr.Dataset) -> list[Rain]:
    """Check that a dataset is a cube, and split it into its realizations."""
    _check_layout(cube)
    times = times_of(cube)
    gaps = np.diff(times)
    if gaps.size == 0 or gaps[0] < SECOND or (gaps != gaps[0]).any():
        raise InputError(
            "Models need two or more evenly spaced times, in order. Export one unbroken run of "
            "steps at a time."
        )
    step = to_step(gaps[0])
    check_not_thinned(cube)
    if "time_bounds" not in cube and cube.attrs.get("step") not in (None, format_duration(step)):
        note(
            f"The dataset was made with a step of {cube.attrs['step']}, but its stamps are now "
            f"{format_duration(step)} apart. Each depth is taken as the total over that time, "
            "which is wrong if steps were left out and not added up."
        )
    if "site" not in cube["precipitation"].dims:
        x, y = cube["x"].values, cube["y"].values
        cube = cube.isel(x=axis_order(x[0] <= x[-1]), y=axis_order(y[0] >= y[-1]))
    if "realization" not in cube["precipitation"].dims:
        return [Rain(cube, times[0], step)]
    return [
        Rain(cube.isel(realization=index), times[0], step, int(number))
        for index, number in enumerate(cube["realization"].values)
    ]


def axis_order(forwards: bool) -> slice:
    """Give the slice that keeps an axis as it is, or turns it round."""
    return slice(None, None, 1 if forwards else -1)


def _check_layout(cube: xr.Dataset) -> None:
    is_cube = isinstance(cube, xr.Dataset) and "precipitation" in cube
    dimensions = set(cube["precipitation"].dims) - {"realization"} if is_cube else set()
    if dimensions not in ({"site", "time"}, {"time", "y", "x"}) or not cube["precipitation"].size:
        raise InputError(
            "Expected a dataset with precipitation(site, time) or precipitation(time, y, x), as "
            "simulate and read_records give. Only an ensemble's realization may come before those."
        )
    for name in ("site_id", "lon", "lat") if "site" in dimensions else ("x", "y", "crs"):
        if name not in cube.variables:
            raise InputError(f"The dataset has no {name}, so its rain cannot be placed.")
    if coarse := coarse_totals(cube):
        names = (
            f"{cube['site_id'].values[n]} ({format_duration(s)})" for n, (s, _) in coarse.items()
        )
        raise InputError(
            f"These gauges have only totals over longer steps than the others: {listing(names)}. "
            "Share those out with rainband fill, and export its rain. Or leave those gauges out, "
            "or read all the records with the setting step = '1d'."
        )
    if (units := cube["precipitation"].attrs.get("units", "mm")) != "mm":
        raise InputError(f"The precipitation is in {units}. Convert it to mm in each step.")
