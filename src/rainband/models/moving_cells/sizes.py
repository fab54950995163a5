"""The sizes of a storm's cells, which storms that differ only in other ways can share."""

import math
from functools import cached_property, lru_cache

import numpy as np

from rainband.core.arrays import Floats
from rainband.models.moving_cells.profiles import PULSE_AREA, CellSizes
from rainband.models.parts.intensities import Intensity

_SIZE_RATIO = 3.0


class Sizes(CellSizes):
    """Cell sizes that are one object for all the storms that have them, and so can key a cache."""

    __hash__, __eq__ = object.__hash__, object.__eq__

    @cached_property
    def rain(self) -> Floats:
        """The number of each size, times its depth."""
        return self.number * self.depth

    @cached_property
    def pulses(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """Each size's half-duration and share of the rain.

        Rounding lets storms that differ only in their number of cells share results.
        """
        shares = (self.rain / self.rain.sum()).round(14)
        return tuple(self.half_duration.tolist()), tuple(shares.tolist())

    @cached_property
    def ellipses(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """Each size's half-width and half-track."""
        return tuple(self.half_width.tolist()), tuple(self.half_track.tolist())


@lru_cache(maxsize=128)
def cell_sizes(
    sizes: int,
    per_storm: float,
    shape: tuple[float, float, float, float],
    exponents: tuple[float, float, float],
) -> Sizes:
    """Scale up the width, life, elongation and speed of the smallest cells.

    The `exponents` are those of their count, intensity and spread.
    """
    scale, (width, life, elongation, speed) = _SIZE_RATIO ** np.arange(sizes), shape
    half_width, half_life = width / 2 * scale, life / 2 * np.sqrt(scale)
    half_length = half_width * elongation
    half_duration = 1 / np.hypot(speed / half_length, 1 / half_life)
    count, intensity, spread = (scale**-exponent for exponent in exponents)
    return Sizes(
        half_width,
        np.hypot(half_length, speed * half_life),
        half_duration,
        per_storm * count / count.sum(),
        PULSE_AREA * half_duration * intensity,
        spread,
    )


@lru_cache(maxsize=64)
def intensity_moments(law: Intensity, spread_exponent: float, sizes: int) -> list[Floats]:
    """Give by size the first three moments of cells' intensities, apart from the size's factor."""
    spread = (_SIZE_RATIO ** np.arange(sizes)) ** -spread_exponent
    steady, moments = (1 - spread) * law.intensity_mean, []
    for order in (1, 2, 3):
        total = steady**order
        for r in range(1, order + 1):
            total = total + math.comb(order, r) * law.moment(r) * spread**r * steady ** (order - r)
        moments.append(total)
    return moments
