"""The shapes that the cells of a single-site model can have."""

import math
from abc import abstractmethod
from typing import Annotated, ClassVar

import numpy as np

from rainband.core.arrays import Floats
from rainband.models.catalogues.site_cells import SiteCells
from rainband.models.integrals.quadrature import Precision
from rainband.models.parts.component import Component, Parameter
from rainband.models.single_site.decays import Decays, gamma_mixture

CellDuration = Annotated[
    float,
    Parameter(
        "h", "mean life of a cell", possible=(0, 1000), typical=(0.05, 2), search=(0.005, 24)
    ),
]


class CellShape(Component):
    """How a cell's intensity, as a multiple of a draw from the intensity law, goes with its age.

    Attributes
    ----------
    exponential
        Whether it lasts an exponential time, which the dry probability of a cluster needs.
    """

    family = "shape of cell"
    exponential: ClassVar[bool] = True

    cell_duration: CellDuration

    @abstractmethod
    def area(self) -> float:
        """Give the mean integral of the shape, in hours."""

    @abstractmethod
    def with_itself(self, precision: Precision) -> Decays:
        """Give the mean overlap of a cell with itself at a lag."""

    @abstractmethod
    def with_another(self, precision: Precision) -> Decays:
        """Give the mean overlap of two cells that start a lag apart."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, start: Floats, intensity: Floats) -> SiteCells:
        """Complete cells that have a start, and a draw from the intensity law."""

    def finish(self, covariance: Decays) -> Decays:
        """Make any change that applies to the whole autocovariance."""
        return covariance


class RectangularCells(CellShape):
    """A constant intensity for an exponential time."""

    kind = "rectangular"

    def area(self) -> float:
        return self.cell_duration

    def with_itself(self, precision: Precision) -> Decays:
        return Decays.of(1 / self.cell_duration, self.cell_duration)

    def with_another(self, precision: Precision) -> Decays:
        return Decays.of(1 / self.cell_duration, self.cell_duration / 2)

    def draw(self, rng: np.random.Generator, start: Floats, intensity: Floats) -> SiteCells:
        return SiteCells(start, rng.exponential(self.cell_duration, len(start)), intensity)


DurationShape = Annotated[
    float,
    Parameter(
        "",
        "power with which the chance of a long cell falls",
        possible=(1.001, 1e6),
        typical=(2.2, 8),
        search=(1.8, 100),
    ),
]


class ParetoCells(CellShape):
    """A constant intensity for a time with a power-law tail, which gives rain a long memory."""

    kind = "pareto"
    exponential = False

    duration_shape: DurationShape

    @property
    def scale(self) -> float:
        """The hours s in Pr(life > t) = (1 + t/s)^-shape."""
        return self.cell_duration * (self.duration_shape - 1)

    def area(self) -> float:
        return self.cell_duration

    def with_itself(self, precision: Precision) -> Decays:
        rates, weights = gamma_mixture(self.duration_shape - 1, self.scale, precision)
        return Decays(self.cell_duration * weights, rates)

    def with_another(self, precision: Precision) -> Decays:
        raise NotImplementedError("These cells come only with Poisson arrivals.")

    def draw(self, rng: np.random.Generator, start: Floats, intensity: Floats) -> SiteCells:
        return SiteCells(start, self.scale * rng.pareto(self.duration_shape, len(start)), intensity)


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
    """The longer a cell, the lighter: model M3 of the thesis."""

    kind = "falling"
    power = 0

    def with_itself(self, precision: Precision) -> Decays:
        rate = self._rates[1]
        return Decays.of(rate, (self.factor / rate) ** 2 / self.cell_duration)

    def with_another(self, precision: Precision) -> Decays:
        rate = self._rates[0]
        return Decays.of(rate, 1 / (2 * rate))


class PeakedCells(_DependentCells):
    """Cells of middling life are the heaviest: model M4 of the thesis."""

    kind = "peaked"
    power = 1

    def with_itself(self, precision: Precision) -> Decays:
        rate = self._rates[1]
        size = (self.factor / rate**2) ** 2 / self.cell_duration
        return Decays.of(rate, 6, 4 * rate, rate**2).scaled(size)

    def with_another(self, precision: Precision) -> Decays:
        rate = self._rates[0]
        return Decays.of(rate, 5 / (4 * rate), 3 / 4)


class DecayingCells(CellShape):
    """An intensity that decays exponentially, until it is cut off at a fixed age."""

    kind = "decaying"
    exponential = False

    cell_duration: Annotated[
        float,
        Parameter(
            "h",
            "age at which a cell ends",
            possible=(0, 1000),
            typical=(0.25, 2),
            search=(0.02, 24),
        ),
    ]
    intensity_decay: Annotated[
        float,
        Parameter(
            "1/h",
            "rate at which a cell's intensity decays",
            possible=(1e-3, 1e4),
            typical=(2, 40),
            search=(0.05, 200),
        ),
    ]

    def area(self) -> float:
        return -math.expm1(-self.intensity_decay * self.cell_duration) / self.intensity_decay

    def with_itself(self, precision: Precision) -> Decays:
        return Decays.of(self.intensity_decay, 1 / (2 * self.intensity_decay))

    def with_another(self, precision: Precision) -> Decays:
        return self.with_itself(precision)

    def finish(self, covariance: Decays) -> Decays:
        life = self.cell_duration
        return covariance.cut_off(math.exp(-self.intensity_decay * life), life)

    def draw(self, rng: np.random.Generator, start: Floats, intensity: Floats) -> SiteCells:
        life = np.full(len(start), self.cell_duration)
        return SiteCells(start, life, intensity, self.intensity_decay)
