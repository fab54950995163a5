"""How the cells of a single-site model arrive."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Annotated, ClassVar, NamedTuple

import numpy as np

from rainband.core.arrays import Floats
from rainband.models.catalogues.periods import Periods
from rainband.models.integrals.contours import Numbers
from rainband.models.integrals.quadrature import Precision
from rainband.models.parts.component import Component
from rainband.models.parts.parameter import Parameter

StormRate = Annotated[
    float,
    Parameter("1/h", "rate at which storms are born", typical=(0.003, 0.04), search=(2e-5, 0.5)),
]
Moments = tuple[float, float, float]
Wetting = Callable[[Floats], Floats]
"""Turns a cell's hours of rain in an interval into 1 - E[exp(-rate depth)], by rate first."""


class Clustering(NamedTuple):
    """Arrivals whose covariance density is rate δ(u) + amplitude exp(-decay_rate |u|)."""

    rate: float
    amplitude: float
    decay_rate: float


class Arrivals(Component):
    """A stationary point process. The formulae here are for cells that last an exponential time.

    Attributes
    ----------
    in_storms
        Whether cells come in independent storms. Those have third moments and transforms, and
        can follow a slow factor.
    """

    family = "law of arrivals"
    in_storms: ClassVar[bool] = True

    @abstractmethod
    def clustering(self) -> Clustering:
        """Describe the arrivals to second order."""

    @abstractmethod
    def log_dry(self, hours: Floats, duration: float, precision: Precision) -> Floats:
        """Give the log of the chance that no cell is alive in an interval."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, periods: Periods) -> Floats:
        """Draw the starts of the cells that belong to some periods."""

    def mean_delay(self) -> float:
        """Give the mean hours from a storm's birth to that of one of its cells."""
        return 0.0

    def expected_draws(self) -> float:
        """Give the mean number of cells, and of storms or spells, that `draw` makes each hour."""
        return float(self.clustering().rate + getattr(self, "storm_rate", 0))

    def cumulant_transform(self, s: Numbers, duration: float, moments: Moments) -> Numbers:
        """Give the transform of the third cumulant that `third_moment_of_totals` takes."""
        raise NotImplementedError

    def log_transform(
        self, hours: Floats, duration: float, wetting: Wetting, precision: Precision
    ) -> Floats:
        """Give the log of the chance that no cell wets the gauge, by rate and interval."""
        raise NotImplementedError
