"""Neyman-Scott arrivals, with each law for the number of cells."""

import math
from abc import abstractmethod
from typing import Annotated

import numpy as np

from rainband.core.arrays import Floats, Integers
from rainband.core.compiling import compiled
from rainband.models.catalogues.periods import Periods
from rainband.models.integrals.cell_overlap import CellOverlap
from rainband.models.integrals.contours import Numbers, points_around
from rainband.models.integrals.quadrature import Precision, exponential_difference, graded
from rainband.models.parts.parameter import Parameter
from rainband.models.single_site.arrivals.arrivals import (
    Arrivals,
    Clustering,
    Moments,
    StormRate,
    Wetting,
)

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

    def mean_delay(self) -> float:
        return self.cell_delay

    @abstractmethod
    def _pairs_and_triples(self) -> tuple[float, float]:
        """Give the second and third factorial moments of the number of cells."""

    @abstractmethod
    def _at_least_one(self, chance: Floats) -> Floats:
        """Give the chance that some cell of a storm does what each does with this chance."""

    @abstractmethod
    def _counts(self, rng: np.random.Generator, storms: int) -> Integers:
        """Draw each storm's number of cells."""

    def clustering(self) -> Clustering:
        amplitude = self.storm_rate * self._pairs_and_triples()[0] / (2 * self.cell_delay)
        return Clustering(self.storm_rate * self.cells_per_storm, amplitude, 1 / self.cell_delay)

    def log_dry(self, hours: Floats, duration: float, precision: Precision) -> Floats:
        delay, cells = self.cell_delay, self.cells_per_storm
        left, inside = graded(hours, delay / (1 + cells), precision.time)
        oldest = max(delay, duration) * (_OLDEST + math.log1p(cells))
        age, before = graded(oldest, min(delay, duration) / 2, 2 * precision.time)
        alive = exponential_difference(1 / delay, 1 / duration, age) / delay
        reaching = alive - np.outer(np.expm1(-hours / delay), np.exp(-age / delay))
        born_inside = np.vecdot(self._at_least_one(-np.expm1(-left / delay)), inside)
        return np.asarray(-self.storm_rate * (born_inside + self._at_least_one(reaching) @ before))

    def draw(self, rng: np.random.Generator, periods: Periods) -> Floats:
        births = periods.arrivals(rng, self.storm_rate)
        starts = births.repeat(self._counts(rng, len(births)))
        return starts + rng.exponential(self.cell_delay, len(starts))

    def cumulant_transform(self, s: Numbers, duration: float, moments: Moments) -> Numbers:
        (x1, x2, x3), (pairs, triples) = moments, self._pairs_and_triples()
        factors = self.cells_per_storm * x3, pairs * x2 * x1, triples * x1**3
        start_rates = points_around(1 / self.cell_delay, 1 / duration, 1 / duration).astype(complex)
        return self.storm_rate * _cumulant_transform(s, start_rates, 1 / duration, *factors)

    def log_transform(
        self, hours: Floats, duration: float, wetting: Wetting, precision: Precision
    ) -> Floats:
        overlap = CellOverlap(
            hours, np.array([duration]), self.cell_delay, self.cells_per_storm, precision
        )
        storms = np.vecdot(self._at_least_one(overlap.mean_of(wetting)), overlap.births)
        return np.asarray(-self.storm_rate * storms[:, 0])


class NeymanScottArrivals(_NeymanScott):
    """Storms with a Poisson number of cells, which may be none.

    Storms arrive as a Poisson process, and each cell starts an exponential delay after its storm
    (Rodriguez-Iturbe, Cox and Isham, 1987, section 3). With C cells in a storm, the starts of
    cells u hours apart have the covariance density

        storm_rate E[C(C - 1)] exp(-u/cell_delay)/(2 cell_delay)

    Here E[C(C - 1)] = m^2, where m = `cells_per_storm`.

    Examples
    --------
    >>> import rainband as rb
    >>> arrivals = rb.models.NeymanScottArrivals(storm_rate=0.02, cells_per_storm=5, cell_delay=4)
    >>> arrivals.clustering().rate  # cells an hour
    0.1
    """

    kind = "neyman_scott"

    cells_per_storm: Annotated[
        float, Parameter("", "mean cells in a storm", typical=(2, 40), search=(0.1, 500))
    ]

    def _pairs_and_triples(self) -> tuple[float, float]:
        return self.cells_per_storm**2, self.cells_per_storm**3

    def _at_least_one(self, chance: Floats) -> Floats:
        return np.asarray(-np.expm1(-self.cells_per_storm * chance))

    def _counts(self, rng: np.random.Generator, storms: int) -> Integers:
        return rng.poisson(self.cells_per_storm, storms)


class ShiftedNeymanScottArrivals(_NeymanScott):
    """Storms with one cell, and a Poisson number of others.

    It is otherwise as `NeymanScottArrivals`. With m = `cells_per_storm`, the number C has

        E[C(C - 1)] = m^2 - 1

    which corrects section 3.2 of Rodriguez-Iturbe, Cox and Isham (1987).

    Examples
    --------
    >>> import rainband as rb
    >>> rb.models.ShiftedNeymanScottArrivals(storm_rate=0.02, cells_per_storm=5, cell_delay=4).kind
    'neyman_scott_shifted'
    """

    kind = "neyman_scott_shifted"

    def _pairs_and_triples(self) -> tuple[float, float]:
        others = self.cells_per_storm - 1
        return others * (others + 2), others**2 * (others + 3)

    def _at_least_one(self, chance: Floats) -> Floats:
        return np.asarray(chance - (1 - chance) * np.expm1((1 - self.cells_per_storm) * chance))

    def _counts(self, rng: np.random.Generator, storms: int) -> Integers:
        return 1 + rng.poisson(self.cells_per_storm - 1, storms)


class GeometricNeymanScottArrivals(_NeymanScott):
    """Storms with a geometric number of cells, from 1.

    It is otherwise as `NeymanScottArrivals` (Rodriguez-Iturbe, Cox and Isham, 1987, section 3).
    With m = `cells_per_storm`, the number C has

        P(C = n) = (1 - 1/m)^(n - 1)/m,    E[C(C - 1)] = 2m (m - 1)

    Examples
    --------
    >>> import rainband as rb
    >>> arrivals = rb.models.GeometricNeymanScottArrivals(
    ...     storm_rate=0.02, cells_per_storm=5, cell_delay=4
    ... )
    >>> arrivals.kind
    'neyman_scott_geometric'
    """

    kind = "neyman_scott_geometric"

    def _pairs_and_triples(self) -> tuple[float, float]:
        cells = self.cells_per_storm
        return 2 * cells * (cells - 1), 6 * cells * (cells - 1) ** 2

    def _at_least_one(self, chance: Floats) -> Floats:
        return np.asarray(self.cells_per_storm * chance / (1 + (self.cells_per_storm - 1) * chance))

    def _counts(self, rng: np.random.Generator, storms: int) -> Integers:
        return rng.geometric(1 / self.cells_per_storm, storms)


@compiled
def _cumulant_transform(
    s: Numbers, start_rates: Numbers, ending: float, one: float, two: float, three: float
) -> Numbers:
    """Add up the ways in which one, two or three cells of a storm can cover three times.

    At the storm's age t, a cell is alive with a chance that is a difference of two decays in t.
    """
    total = one / ending / (s + ending) ** 2 * len(start_rates)
    for rate in start_rates:
        size = rate / (ending - rate)
        terms = ((size, rate), (-size, ending + 0j))
        for last, c in terms:
            for middle, b in terms:
                pair = two * middle * last / (b + c)
                total += pair * (1 / (s + c) + 1 / (s + ending)) / (s + ending + c)
                total += pair / ((s + b) * (s + ending))
                triple = three * middle * last * size * (1 / (rate + b + c) - 1 / (ending + b + c))
                total += triple / ((s + b + c) * (s + c))
    return total / len(start_rates)
