"""Rain that can be made a piece at a time, so that a cube of any size can be written."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property

import numpy as np
import xarray as xr

from rainband.core.arrays import Floats
from rainband.core.cube import make_cube, rain_dimensions
from rainband.core.memory import check_memory

SECOND = np.timedelta64(1, "s")


class PiecewiseRain(ABC):
    """`steps` steps of `step` seconds from `start`, once or for each of some `realizations`."""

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
        """Divide the steps into runs that are each quick to make, and fit in memory."""

    @abstractmethod
    def fill(self, rain: Floats, first: int, realization: int = 0) -> None:
        """Put the rain from step `first` on into zeros that are shaped as part of the cube."""

    @abstractmethod
    def wet_values(self) -> float:
        """Estimate how many values of one realization are above zero."""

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

    def zeros(self, steps: int) -> Floats:
        """Make room for so many steps of one realization."""
        return np.zeros(self.shape(steps), np.float32)

    def rain(self, piece: slice, realization: int = 0) -> Floats:
        """Make some steps of a realization."""
        depths = self.zeros(piece.stop - piece.start)
        self.fill(depths, piece.start, realization)
        return depths

    def to_cube(self) -> xr.Dataset:
        """Make everything, in memory."""
        check_memory(4 * math.prod(self.sizes.values()) + 8 * self.steps)
        depths = np.zeros(list(self.sizes.values()), dtype=np.float32)
        for member in self.members:
            for piece in self.pieces():
                self.fill(depths[self.index(piece, member)], piece.start, member)
        return make_cube(self.header, self.start, depths)
