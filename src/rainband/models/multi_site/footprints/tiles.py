"""Random tilings of the plane, made again from a key whenever they are needed."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from rainband.core.arrays import Floats, Integers
from rainband.core.compiling import compiled
from rainband.models.catalogues.hashing import scramble, uniform
from rainband.network.places import Places


@dataclass(frozen=True)
class Tilings:
    """Planes cut by isotropic Poisson lines, with a uniform number on each tile.

    Two points D km apart share a tile with chance exp(-decay D).
    """

    keys: Integers
    lines: Integers
    radius: float

    @classmethod
    def draw(cls, rng: np.random.Generator, count: int, decay: float, radius: float) -> Self:
        """Draw tilings of a disc about the origin."""
        keys = rng.integers(2**64, size=count, dtype=np.uint64)
        return cls(keys, rng.poisson(decay * np.pi * radius, count), radius)

    def values(self, places: Places, chosen: Integers) -> Floats:
        """Give the number on the tile under each place, by place and chosen tiling."""
        x, y = places.x / self.radius, places.y / self.radius
        return _tile_values(x, y, self.keys[chosen], self.lines[chosen]).T


@compiled
def _tile_values(x: Floats, y: Floats, keys: Integers, lines: Integers) -> Floats:
    values = np.empty((len(keys), len(x)))
    tile = np.empty(len(x), dtype=np.uint64)
    for row, key in enumerate(keys):
        tile[:] = key
        state = key
        for _ in range(lines[row]):
            turn = scramble(state)
            shift = scramble(turn)
            state = scramble(shift)
            angle, offset = math.pi * uniform(turn), 2 * uniform(shift) - 1
            cosine, sine = math.cos(angle), math.sin(angle)
            # A tile is named by the lines that it lies beyond.
            for site in range(len(x)):
                if x[site] * cosine + y[site] * sine > offset:
                    tile[site] ^= state
        for site in range(len(x)):
            values[row, site] = uniform(scramble(~tile[site]))
    return values
