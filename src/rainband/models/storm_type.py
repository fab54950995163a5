"""What the fitter and the simulator need of any kind of storm."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from rainband.core.arrays import Floats, Integers
from rainband.models.catalogue import Cells, Coverage, Periods
from rainband.models.component import Component, Parameter, PerSite
from rainband.models.fresh_intensities import fresh_intensities
from rainband.models.intensities import Intensity
from rainband.models.motion import Motion
from rainband.models.quadrature import Precision, beta_rule
from rainband.network.places import Domain, Pairs, Places

_EQUAL_STRENGTHS = 1e-4


@dataclass(frozen=True, eq=False)
class Windows:
    """Totals over `hours`, with the second of a pair taken `lags` such intervals later."""

    hours: Floats
    lags: Floats

    @classmethod
    def of(cls, hours: ArrayLike, lags: ArrayLike = 0) -> Self:
        """Pair durations with lags, repeating whichever is a single number."""
        columns = np.broadcast_arrays(np.atleast_1d(hours), lags)
        return cls(*(np.array(column, dtype=float) for column in columns))

    @cached_property
    def unlagged(self) -> "Windows":
        """The same durations, at no lag."""
        return Windows(self.hours, np.zeros_like(self.lags)) if self.lags.any() else self


class StormType(Component):
    """Storms that arrive as a Poisson process, and bring moving cells of constant intensity.

    Every statistic here is proportional to the storm rate, so those of independent types add.
    Arrays come back by place or pair, and then by window.
    """

    family = "storm model"
    joint_dry_is_simulated: ClassVar[bool] = False

    storm_rate: Annotated[
        float,
        Parameter(
            "1/h",
            "rate at which storms are born",
            typical=(0.003, 0.03),
            search=(2e-5, 0.5),
        ),
    ]
    cell_duration: Annotated[
        PerSite,
        Parameter(
            "h", "mean life of a cell", possible=(0, 1000), typical=(0.15, 2), search=(0.02, 24)
        ),
    ]
    intensity: Intensity
    intensity_scale: Annotated[
        PerSite, Parameter("", "factor on intensities at a site", zero=True, search=(0.1, 10))
    ] = 1.0
    strength_variation: Annotated[
        float,
        Parameter(
            "",
            "s.d. of each storm's factor on all its intensities",
            possible=(0, 0.95),
            zero=True,
            typical=(0.2, 0.8),
            search=(0, 0.9),
            scale="linear",
        ),
    ] = 0.0
    fresh_intensities: bool = False
    motion: Motion

    @classmethod
    @abstractmethod
    def variants(cls) -> dict[str, dict[str, type[Component]]]:
        """List the models that users can name, each with the inner parts that it implies."""

    @property
    def spatial(self) -> bool:
        """Whether it defines rain between the gauges."""
        return self.motion.spatial and not self.fresh_intensities

    def check(self, gauges: Places) -> None:
        """Refuse gauges at which the storms are not defined."""
        by_site = self.site_parameters()
        for name, _, value in self.parameters():
            if name in by_site:
                gauges.values_of(value)

    @abstractmethod
    def mean_rate(self, places: Places, precision: Precision) -> Floats:
        """Give each place's mean rain in mm/h."""

    @abstractmethod
    def autocovariance(self, places: Places, windows: Windows, precision: Precision) -> Floats:
        """Give the covariance of each place's totals with its own."""

    @abstractmethod
    def covariance(self, pairs: Pairs, windows: Windows, precision: Precision) -> Floats:
        """Give the covariance of totals."""

    @abstractmethod
    def third_moment(self, places: Places, windows: Windows, precision: Precision) -> Floats:
        """Give the third central moment of totals."""

    @abstractmethod
    def log_laplace(
        self, places: Places, windows: Windows, rates: tuple[float, ...], precision: Precision
    ) -> Floats:
        """Give log E[exp(-rate total)], with rates on a last axis. Infinity gives log P(dry)."""

    @abstractmethod
    def log_joint_dry(self, pairs: Pairs, windows: Windows, precision: Precision) -> Floats:
        """Give the log of the chance that both totals are exactly zero."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, periods: Periods, domain: Domain) -> Cells:
        """Draw the storms born in some periods that can wet the domain."""

    def cells_of(
        self,
        rng: np.random.Generator,
        storm: Integers,
        start: Floats,
        directions: Integers,
        coverage: Coverage,
    ) -> Cells:
        """Complete cells that have their storm, start and cover, given each storm's direction.

        The cells of one storm must come together.
        """
        # Most of the storms that were drawn miss the domain, and need nothing more.
        sizes = np.bincount(storm)
        sizes, shape = sizes[sizes > 0], self._strength_shape
        intensity = 2 * rng.beta(shape, shape, len(sizes)).repeat(sizes)
        if self.fresh_intensities:
            coverage = fresh_intensities(coverage, self.intensity, len(storm), rng)
        else:
            intensity *= self.intensity.draw(rng, len(storm))
        return Cells(
            start=start,
            life=rng.standard_exponential(len(storm)),
            intensity=intensity,
            slowness=self.motion.draw_slowness(rng, len(sizes)).repeat(sizes),
            direction=directions[storm],
            storm=storm,
            coverage=coverage,
            motion=self.motion,
            cell_duration=self.cell_duration,
            intensity_scale=self.intensity_scale,
        )

    @property
    def _strength_shape(self) -> float:
        """Strengths follow the symmetric beta law on 0 to 2 that has this shape."""
        return (max(self.strength_variation, _EQUAL_STRENGTHS**2) ** -2 - 1) / 2

    def strength_moment(self, order: int) -> float:
        """Give the second or third moment of a storm's strength."""
        return 1 + math.comb(order, 2) * self.strength_variation**2

    def over_strengths(
        self, transform: Callable[[Floats], Floats], rates: tuple[float, ...], precision: Precision
    ) -> Floats:
        """Average over storms' strengths a function of rates, which it keeps on its first axis."""
        if self.strength_variation < _EQUAL_STRENGTHS or rates == (np.inf,):
            return transform(np.array(rates))
        strengths, weights = beta_rule(self._strength_shape, precision.speed // 3)
        values = transform(np.outer(strengths, rates).ravel())
        return np.tensordot(weights, values.reshape(len(weights), len(rates), *values.shape[1:]), 1)

    def intensity_product(self, pairs: Pairs) -> Floats:
        """Give the mean product of one cell's intensities at the two sites of each pair."""
        shared = pairs.identical | (not self.fresh_intensities)
        return np.where(shared, self.intensity.moment(2), self.intensity.moment(1) ** 2)

    def feasible(self) -> Self:
        """Mend what a search may break although it keeps each parameter within its bounds."""
        return self

    def seen_from(self, place: Places) -> dict[str, float]:
        """Give factors that turn parameters into what one place sees, which is easier to fit."""
        return {}
