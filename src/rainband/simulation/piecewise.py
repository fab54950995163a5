"""Rain that can be made a piece at a time, so that a cube of any size can be written."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from rainband.core.arrays import Floats
from rainband.core.cube import make_cube, rain_attributes, rain_dimensions
from rainband.core.durations import format_duration
from rainband.core.memory import check_memory
from rainband.core.notes import note
from rainband.core.times import SECOND
from rainband.records.screening import world_record

RAIN = "precipitation"

Arrays = dict[str, np.typing.NDArray[Any]]
"""The values of each variable, by its name."""


class Span(NamedTuple):
    """`steps` steps of `step` seconds from `begin`."""

    begin: np.datetime64
    step: int
    steps: int

    @property
    def last(self) -> np.datetime64:
        """The start of its last second."""
        return self.begin + (self.steps * self.step - 1) * SECOND


@dataclass(frozen=True)
class Variable:
    """A quantity with the dimensions of the rain: its name, NumPy type and CF attributes."""

    name: str
    dtype: str
    attributes: Mapping[str, Any]


class PiecewiseRain(ABC):
    """`steps` steps of `step` seconds from `start`, once or for each of some `realizations`.

    To carry a variable beside the rain, extend `variables` and `fill_variables`. The cube in
    memory, the lazy cube and the writers all follow those two.
    """

    if_too_large = "Write it piece by piece with simulate_to_file, or ask simulate for a lazy cube."

    start: np.datetime64
    step: int
    steps: int
    realizations: int | None

    @property
    @abstractmethod
    def header(self) -> xr.Dataset:
        """Everything but the times and depths."""

    @abstractmethod
    def pieces(self) -> Iterator[slice]:
        """Divide the steps into pieces that are each quick to make, and fit in memory."""

    @abstractmethod
    def fill(self, rain: Floats, first: int, realization: int = 0) -> None:
        """Put the rain from step `first` on into zeros that are shaped as part of the cube."""

    @abstractmethod
    def wet_values(self) -> float:
        """Estimate how many values of one realization are above zero."""

    @property
    def variables(self) -> tuple[Variable, ...]:
        """What the cube holds at each place and time."""
        return (Variable(RAIN, "float32", rain_attributes(self.header)),)

    def fill_variables(self, arrays: Arrays, first: int, realization: int = 0) -> None:
        """Do as `fill` does, for every variable."""
        self.fill(arrays[RAIN], first, realization)

    @property
    def members(self) -> range:
        """The numbers of the realizations. A single run is the first of its ensemble."""
        return range(self.realizations or 1)

    @cached_property
    def sizes(self) -> dict[str, int]:
        """The dimensions of the rain, in order."""
        sizes = {**self.header.sizes, "time": self.steps}
        return {name: sizes[name] for name in rain_dimensions(self.header)}

    def time_at(self, position: int) -> np.datetime64:
        """Give the start of a step."""
        return self.start + position * self.step * SECOND

    def index(self, piece: slice, realization: int = 0) -> tuple[int | slice, ...]:
        """Say where some steps of a realization belong in the whole array of rain."""
        chosen: dict[str, int | slice] = {"realization": realization, "time": piece}
        return tuple(chosen.get(name, slice(None)) for name in self.sizes)

    def shape(self, steps: int) -> list[int]:
        """Give the shape of so many steps of one realization."""
        sizes = self.sizes | {"time": steps}
        return [size for name, size in sizes.items() if name != "realization"]

    def zeros(self, steps: int) -> Arrays:
        """Make room for every variable, over so many steps of one realization."""
        return {each.name: np.zeros(self.shape(steps), each.dtype) for each in self.variables}

    def rain(self, piece: slice, realization: int = 0) -> Floats:
        """Make the rain alone, for some steps of a realization."""
        depths = np.zeros(self.shape(piece.stop - piece.start), np.float32)
        self.fill(depths, piece.start, realization)
        return depths

    def arrays(self, piece: slice, realization: int = 0) -> Arrays:
        """Make every variable, for some steps of a realization."""
        arrays = self.zeros(piece.stop - piece.start)
        self.fill_variables(arrays, piece.start, realization)
        return arrays

    def check_fits_memory(self, times: float = 1) -> None:
        """Refuse a cube that memory could not hold, had it so many times as many places."""
        value_bytes = sum(np.dtype(each.dtype).itemsize for each in self.variables)
        check_memory(
            times * value_bytes * math.prod(self.sizes.values()) + 8 * self.steps,
            "That run",
            self.if_too_large,
        )

    def to_cube(self) -> xr.Dataset:
        """Make everything, in memory."""
        self.check_fits_memory()
        shape, heaviest = list(self.sizes.values()), 0.0
        whole = {each.name: np.zeros(shape, each.dtype) for each in self.variables}
        for member in self.members:
            for piece in self.pieces():
                index = self.index(piece, member)
                views = {name: values[index] for name, values in whole.items()}
                self.fill_variables(views, piece.start, member)
                heaviest = max(heaviest, heaviest_of(views[RAIN]))
        warn_of_heaviest(heaviest, self.step)
        return make_cube(self.header, self.start, whole[RAIN]).assign(self.labelled(whole))

    def labelled(self, arrays: Arrays) -> dict[str, xr.Variable]:
        """Give the whole array of each variable its dimensions and attributes."""
        return {
            each.name: xr.Variable(list(self.sizes), arrays[each.name], each.attributes)
            for each in self.variables
        }


def heaviest_of(depths: Floats) -> float:
    """Give the greatest depth, passing over the masked cells of a grid."""
    return float(np.fmax.reduce(depths, axis=None, initial=0))


def warn_of_heaviest(depth: float, step: int) -> None:
    """Say so if a run's greatest depth is one that no rain has reached."""
    if depth > world_record(step):
        note(
            f"The run has up to {depth:,.0f} mm in {format_duration(step)}, which is beyond the "
            "world record, so exports will refuse it. Check the model's intensities."
        )
