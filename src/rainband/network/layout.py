"""Where a simulation is wanted: the places that rain is laid on, and the cube that they make."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from rainband.core.arrays import Floats
from rainband.network.coordinates import site_coordinates
from rainband.network.network import Network
from rainband.network.places import PATCH_SIZE, Patch, Places

AddRain = Callable[[Floats, Patch], None]
"""Adds rain to float32 depths, by step, at each place of a patch."""


@dataclass(frozen=True, eq=False)
class Layout(ABC):
    """Places, each with its elevation in metres or NaN, and what becomes of their rain."""

    places: Places
    elevation: Floats

    @abstractmethod
    def coordinates(self) -> xr.Dataset:
        """Describe the layout as the coordinates of a cube."""

    @abstractmethod
    def fill(self, rain: Floats, add_rain: AddRain) -> None:
        """Put rain into zeros that are shaped as some steps of the cube."""

    def by_patch(self, add_rain: AddRain, steps: int) -> Iterator[tuple[slice, Floats]]:
        """Yield each patch's rows and rain, in one array that is used again and again."""
        scratch = np.empty((PATCH_SIZE, steps), np.float32)
        for patch in self.places.patches:
            depths = scratch[: len(patch)]
            depths.fill(0)
            add_rain(depths, patch)
            yield patch.rows, depths


@dataclass(frozen=True, eq=False)
class Points(Layout):
    """Gauges or other points, each with a series of its own."""

    network: Network

    @classmethod
    def of(cls, network: Network) -> Self:
        """Lay out a network's members in their order."""
        return cls(network.places, network.elevations, network)

    def coordinates(self) -> xr.Dataset:
        sites = site_coordinates(self.network)
        return sites.assign_coords(elevation=sites["elevation"].copy(data=self.elevation))

    def fill(self, rain: Floats, add_rain: AddRain) -> None:
        for patch in self.places.patches:
            add_rain(rain[patch.rows], patch)
