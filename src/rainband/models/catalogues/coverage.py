"""Where the cells of moving storms rain."""

from typing import Protocol, runtime_checkable

import numpy as np
import shapely
from numpy.typing import NDArray

from rainband.core.arrays import Flags, Floats, Integers
from rainband.network.places import Places

_ARC_SEGMENTS = 8


class Coverage(Protocol):
    """Where each cell of a catalogue rains."""

    def hits(self, places: Places, cells: Integers) -> Flags | Floats:
        """Tell, by place and chosen cell, whether it is hit, or with what share of the rain."""


@runtime_checkable
class Strips(Protocol):
    """A coverage whose cells keep within strips along their tracks."""

    def edges(self, cells: Integers) -> tuple[Floats, Floats]:
        """Give the km to the left of a track through the origin of their right and left edges."""


def edges_of(coverage: Coverage, cells: Integers) -> tuple[Floats, Floats]:
    """Give the `Strips.edges` of some cells, which are infinite if they have none."""
    if isinstance(coverage, Strips):
        return coverage.edges(cells)
    return np.full(len(cells), -np.inf), np.full(len(cells), np.inf)


def outline_strips(
    direction: Floats, right: Floats, left: Floats, radius: float
) -> NDArray[np.object_]:
    """Outline the part of a disc that lies between each pair of edges."""
    first, last = np.arcsin(np.clip([right / radius, left / radius], -1, 1))
    front = np.linspace(first, last, 2 * _ARC_SEGMENTS + 1, axis=1)
    angles = np.hstack([front, np.pi - front[:, ::-1]]) + direction[:, None]
    strips = shapely.polygons(radius * np.stack([np.cos(angles), np.sin(angles)], axis=-1))
    return np.where(first < last, strips, np.array(shapely.Polygon()))
