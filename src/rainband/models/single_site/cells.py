"""The shapes that the cells of a single-site model can have."""

import math
from abc import abstractmethod
from typing import Annotated, ClassVar

import numpy as np

from rainband.core.arrays import Floats
from rainband.models.catalogues.site_cells import SiteCells
from rainband.models.integrals.decays import Decays, gamma_mixture
from rainband.models.integrals.quadrature import Precision
from rainband.models.parts.component import Component
from rainband.models.parts.parameter import Parameter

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
    def same_cell_overlap(self, precision: Precision) -> Decays:
        """Give the mean overlap of a cell with itself at a lag."""

    @abstractmethod
    def two_cell_overlap(self, precision: Precision) -> Decays:
        """Give the mean overlap of two cells that start a lag apart."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, start: Floats, intensity: Floats) -> SiteCells:
        """Complete cells that have a start, and a draw from the intensity law."""

    def truncate(self, covariance: Decays) -> Decays:
        """Allow in the whole autocovariance for any fixed age at which cells are cut off."""
        return covariance


class RectangularCells(CellShape):
    """Cells with a constant intensity for an exponential time.

    These are the rectangular pulses of Rodriguez-Iturbe, Cox and Isham (1987, section 2):

        P(a cell lasts more than t hours) = exp(-t/cell_duration)

    Examples
    --------
    >>> import rainband as rb
    >>> rb.models.RectangularCells(cell_duration=0.5).area()  # mm for each mm/h of intensity
    0.5
    """

    kind = "rectangular"

    def area(self) -> float:
        return self.cell_duration

    def same_cell_overlap(self, precision: Precision) -> Decays:
        return Decays.of(1 / self.cell_duration, self.cell_duration)

    def two_cell_overlap(self, precision: Precision) -> Decays:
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
    """Cells whose durations have a power-law tail, which gives rain a long memory.

    With w = `duration_shape` and s = `cell_duration` (w - 1), a cell has a constant intensity and

        P(it lasts more than t hours) = (1 + t/s)^(-w)

    The source is Rodriguez-Iturbe, Cox and Isham (1987, section 2), whose equation 2.9 for the
    mean duration is corrected here. These cells go only with `PoissonArrivals`.

    Examples
    --------
    >>> import rainband as rb
    >>> rb.models.ParetoCells(cell_duration=0.5, duration_shape=3).scale
    1.0
    """

    kind = "pareto"
    exponential = False

    duration_shape: DurationShape

    @property
    def scale(self) -> float:
        """The hours s in Pr(life > t) = (1 + t/s)^-shape."""
        return self.cell_duration * (self.duration_shape - 1)

    def area(self) -> float:
        return self.cell_duration

    def same_cell_overlap(self, precision: Precision) -> Decays:
        rates, weights = gamma_mixture(self.duration_shape - 1, self.scale, precision)
        return Decays(self.cell_duration * weights, rates)

    def two_cell_overlap(self, precision: Precision) -> Decays:
        raise NotImplementedError("These cells come only with Poisson arrivals.")

    def draw(self, rng: np.random.Generator, start: Floats, intensity: Floats) -> SiteCells:
        return SiteCells(start, self.scale * rng.pareto(self.duration_shape, len(start)), intensity)


class DecayingCells(CellShape):
    """Cells whose intensity decays exponentially, until it is cut off at a fixed age.

    For a draw X from the intensity law, a cell that is u hours old rains at

        X exp(-intensity_decay u),    for u < cell_duration

    The source is Ramesh, Garthwaite and Onof (2018), whose covariances are corrected here. These
    cells go with `DoublyStochasticArrivals` or `PoissonArrivals`.

    Examples
    --------
    >>> import rainband as rb
    >>> cells = rb.models.DecayingCells(cell_duration=1, intensity_decay=2)
    >>> round(cells.area(), 3)  # mm for each mm/h of first intensity
    0.432
    """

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

    def same_cell_overlap(self, precision: Precision) -> Decays:
        return Decays.of(self.intensity_decay, 1 / (2 * self.intensity_decay))

    def two_cell_overlap(self, precision: Precision) -> Decays:
        return self.same_cell_overlap(precision)

    def truncate(self, covariance: Decays) -> Decays:
        life = self.cell_duration
        return covariance.cut_off(math.exp(-self.intensity_decay * life), life)

    def draw(self, rng: np.random.Generator, start: Floats, intensity: Floats) -> SiteCells:
        life = np.full(len(start), self.cell_duration)
        return SiteCells(start, life, intensity, self.intensity_decay)
