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

Painter = Callable[[Floats, Patch], None]
"""Adds the rain of a patch of places to an array of zeros, by place and step."""


@dataclass(frozen=True, eq=False)
class Layout(ABC):
    """Places, each with its elevation in metres or NaN, and what becomes of their rain."""

    places: Places
    elevation: Floats

    @abstractmethod
    def coordinates(self) -> xr.Dataset:
        """Describe the layout as the coordinates of a cube."""

    @abstractmethod
    def fill(self, rain: Floats, paint: Painter) -> None:
        """Put rain into zeros that are shaped as a stretch of the cube."""

    def painted(self, paint: Painter, steps: int) -> Iterator[tuple[slice, Floats]]:
        """Yield each patch's rows and rain, in one array that is used again and again."""
        scratch = np.empty((PATCH_SIZE, steps), np.float32)
        for patch in self.places.patches:
            depths = scratch[: len(patch)]
            depths.fill(0)
            paint(depths, patch)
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

    def fill(self, rain: Floats, paint: Painter) -> None:
        for patch in self.places.patches:
            paint(rain[patch.rows], patch)
