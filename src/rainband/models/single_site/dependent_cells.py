"""Cells whose intensity depends on their duration."""

import math
from typing import Annotated, ClassVar

import numpy as np

from rainband.core.arrays import Floats
from rainband.models.catalogues.site_cells import SiteCells
from rainband.models.integrals.decays import Decays
from rainband.models.integrals.quadrature import Precision
from rainband.models.parts.parameter import Parameter
from rainband.models.single_site.cells import CellShape


class _DependentCells(CellShape):
    """A constant intensity whose mean goes as L^power exp(-`intensity_fall` L) with its life L."""

    power: ClassVar[int]

    cell_duration: Annotated[
        float,
        Parameter(
            "h", "mean life of a cell", possible=(0, 1000), typical=(0.1, 4), search=(0.005, 24)
        ),
    ]
    intensity_fall: Annotated[
        float,
        Parameter(
            "1/h",
            "rate at which intensity falls with a cell's life",
            zero=True,
            typical=(0.3, 10),
            search=(0.01, 200),
        ),
    ]

    @property
    def _rates(self) -> tuple[float, float]:
        """The rates at which a cell's intensity, and its square, fade from the mean over cells."""
        ending = 1 / self.cell_duration
        return self.intensity_fall + ending, 2 * self.intensity_fall + ending

    @property
    def factor(self) -> float:
        """The constant that makes the mean over all cells that of the intensity law."""
        return float(self._rates[0] ** (self.power + 1) * self.cell_duration)

    def area(self) -> float:
        return (self.power + 1) / self._rates[0]

    def correlation(self, second_moment: float = 2) -> float:
        """Give that of intensity with life, for a law of mean 1 with this second moment."""
        squared = self.factor**2 * math.factorial(2 * self.power) / self.cell_duration
        variance = second_moment * squared / self._rates[1] ** (2 * self.power + 1) - 1
        return float((self.area() / self.cell_duration - 1) / variance**0.5)

    def draw(self, rng: np.random.Generator, start: Floats, intensity: Floats) -> SiteCells:
        life = rng.exponential(self.cell_duration, len(start))
        relative = self.factor * life**self.power * np.exp(-self.intensity_fall * life)
        return SiteCells(start, life, intensity * relative)


class FallingCells(_DependentCells):
    """Rectangular cells that are lighter the longer they last: M3 of Kakou (1997, chapter 3).

    With c = `intensity_fall` and d = `cell_duration`, a cell that lasts L hours has

        mean intensity = f exp(-c L),    f = intensity_mean (1 + c d)

    so that the intensity law's mean is the mean over all cells.

    Examples
    --------
    >>> import rainband as rb
    >>> cells = rb.models.FallingCells(cell_duration=1, intensity_fall=1)
    >>> round(cells.correlation(), 3)  # of intensity with duration
    -0.387
    """

    kind = "falling"
    power = 0

    def same_cell_overlap(self, precision: Precision) -> Decays:
        rate = self._rates[1]
        return Decays.of(rate, (self.factor / rate) ** 2 / self.cell_duration)

    def two_cell_overlap(self, precision: Precision) -> Decays:
        rate = self._rates[0]
        return Decays.of(rate, 1 / (2 * rate))


class PeakedCells(_DependentCells):
    """Rectangular cells that are heaviest at a middle duration: M4 of Kakou (1997, chapter 3).

    With c = `intensity_fall` and d = `cell_duration`, a cell that lasts L hours has

        mean intensity = f L exp(-c L),    f = intensity_mean (1 + c d)^2/d

    which peaks at L = 1/c. The intensity law's mean is the mean over all cells. The covariance
    that Kakou prints is corrected here.

    Examples
    --------
    >>> import rainband as rb
    >>> cells = rb.models.PeakedCells(cell_duration=1, intensity_fall=3)
    >>> round(cells.correlation(), 3)  # of intensity with duration
    -0.355
    """

    kind = "peaked"
    power = 1

    def same_cell_overlap(self, precision: Precision) -> Decays:
        rate = self._rates[1]
        size = (self.factor / rate**2) ** 2 / self.cell_duration
        return Decays.of(rate, 6, 4 * rate, rate**2).scaled(size)

    def two_cell_overlap(self, precision: Precision) -> Decays:
        rate = self._rates[0]
        return Decays.of(rate, 5 / (4 * rate), 3 / 4)
