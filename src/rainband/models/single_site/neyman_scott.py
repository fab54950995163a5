"""Neyman-Scott arrivals, with each law for the number of cells."""

import math
from abc import abstractmethod
from typing import Annotated

import numpy as np

from rainband.core.arrays import Floats, Integers
from rainband.core.compiling import compiled
from rainband.models.catalogues.periods import Periods
from rainband.models.integrals.cell_overlap import CellOverlap
from rainband.models.integrals.quadrature import Precision, exponential_difference, graded
from rainband.models.parts.component import Parameter
from rainband.models.single_site.arrivals import Arrivals, Clustering, Moments, StormRate, Wetting
from rainband.models.single_site.contours import Numbers, avoiding

# Storms older than this many of their own time scales are left out: a share of 2e-9.
_OLDEST = 20.0

AtLeastOneCell = Annotated[
    float,
    Parameter("", "mean cells in a storm", possible=(1, 1e4), typical=(2, 40), search=(1.001, 500)),
]


class _NeymanScott(Arrivals):
    """Each cell starts an exponential delay after its storm is born."""

    storm_rate: StormRate
    cells_per_storm: AtLeastOneCell
    cell_delay: Annotated[
        float,
        Parameter(
            "h",
            "mean wait from a storm's birth to a cell's",
            possible=(0, 1000),
            typical=(0.5, 20),
            search=(0.02, 150),
        ),
    ]

    @abstractmethod
    def _pairs_and_triples(self) -> tuple[float, float]:
        """Give the second and third factorial moments of the number of cells."""

    @abstractmethod
    def _any(self, chance: Floats) -> Floats:
        """Give the chance that some cell of a storm does what each does with this chance."""

    @abstractmethod
    def _counts(self, rng: np.random.Generator, storms: int) -> Integers:
        """Draw each storm's number of cells."""

    def clustering(self) -> Clustering:
        pairing = self.storm_rate * self._pairs_and_triples()[0] / (2 * self.cell_delay)
        return Clustering(self.storm_rate * self.cells_per_storm, pairing, 1 / self.cell_delay)

    def log_dry(self, hours: Floats, duration: float, precision: Precision) -> Floats:
        delay, cells = self.cell_delay, self.cells_per_storm
        left, inside = graded(hours, delay / (1 + cells), precision.time)
        oldest = max(delay, duration) * (_OLDEST + math.log1p(cells))
        age, before = graded(oldest, min(delay, duration) / 2, 2 * precision.time)
        alive = exponential_difference(1 / delay, 1 / duration, age) / delay
        reaching = alive - np.outer(np.expm1(-hours / delay), np.exp(-age / delay))
        born_inside = np.vecdot(self._any(-np.expm1(-left / delay)), inside)
        return np.asarray(-self.storm_rate * (born_inside + self._any(reaching) @ before))

    def draw(self, rng: np.random.Generator, periods: Periods) -> Floats:
        births = periods.arrivals(rng, self.storm_rate)
        starts = births.repeat(self._counts(rng, len(births)))
        return starts + rng.exponential(self.cell_delay, len(starts))

    def cumulant_transform(self, s: Numbers, duration: float, moments: Moments) -> Numbers:
        (x1, x2, x3), (pairs, triples) = moments, self._pairs_and_triples()
        factors = self.cells_per_storm * x3, pairs * x2 * x1, triples * x1**3
        waking = avoiding(1 / self.cell_delay, 1 / duration, 1 / duration).astype(complex)
        return self.storm_rate * _cumulant_transform(s, waking, 1 / duration, *factors)

    def log_transform(
        self, hours: Floats, duration: float, wetting: Wetting, precision: Precision
    ) -> Floats:
        cover = CellOverlap(
            hours, np.array([duration]), self.cell_delay, self.cells_per_storm, precision
        )
        storms = np.vecdot(self._any(cover.mean_of(wetting)), cover.births)
        return np.asarray(-self.storm_rate * storms[:, 0])


class NeymanScottArrivals(_NeymanScott):
    """Storms with a Poisson number of cells, which may be none."""

    kind = "neyman_scott"

    cells_per_storm: Annotated[
        float, Parameter("", "mean cells in a storm", typical=(2, 40), search=(0.1, 500))
    ]

    def _pairs_and_triples(self) -> tuple[float, float]:
        return self.cells_per_storm**2, self.cells_per_storm**3

    def _any(self, chance: Floats) -> Floats:
        return np.asarray(-np.expm1(-self.cells_per_storm * chance))

    def _counts(self, rng: np.random.Generator, storms: int) -> Integers:
        return rng.poisson(self.cells_per_storm, storms)


class ShiftedNeymanScottArrivals(_NeymanScott):
    """Storms with one cell, and a Poisson number of others."""

    kind = "neyman_scott_shifted"

    def _pairs_and_triples(self) -> tuple[float, float]:
        others = self.cells_per_storm - 1
        return others * (others + 2), others**2 * (others + 3)

    def _any(self, chance: Floats) -> Floats:
        return np.asarray(chance - (1 - chance) * np.expm1((1 - self.cells_per_storm) * chance))

    def _counts(self, rng: np.random.Generator, storms: int) -> Integers:
        return 1 + rng.poisson(self.cells_per_storm - 1, storms)


class GeometricNeymanScottArrivals(_NeymanScott):
    """Storms with a geometric number of cells, from 1."""

    kind = "neyman_scott_geometric"

    def _pairs_and_triples(self) -> tuple[float, float]:
        cells = self.cells_per_storm
        return 2 * cells * (cells - 1), 6 * cells * (cells - 1) ** 2

    def _any(self, chance: Floats) -> Floats:
        return np.asarray(self.cells_per_storm * chance / (1 + (self.cells_per_storm - 1) * chance))

    def _counts(self, rng: np.random.Generator, storms: int) -> Integers:
        return rng.geometric(1 / self.cells_per_storm, storms)


@compiled
def _cumulant_transform(
    s: Numbers, waking: Numbers, ending: float, one: float, two: float, three: float
) -> Numbers:
    """Add up the ways in which one, two or three cells of a storm can cover three times.

    At the storm's age t, a cell is alive with a chance that is a difference of two decays in t.
    """
    total = one / ending / (s + ending) ** 2 * len(waking)
    for rate in waking:
        size = rate / (ending - rate)
        terms = ((size, rate), (-size, ending + 0j))
        for last, c in terms:
            for middle, b in terms:
                pair = two * middle * last / (b + c)
                total += pair * (1 / (s + c) + 1 / (s + ending)) / (s + ending + c)
                total += pair / ((s + b) * (s + ending))
                triple = three * middle * last * size * (1 / (rate + b + c) - 1 / (ending + b + c))
                total += triple / ((s + b + c) * (s + c))
    return total / len(waking)
