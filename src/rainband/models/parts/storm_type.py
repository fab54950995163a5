"""What the fitter and the simulator need of any kind of storm."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from rainband.core.arrays import Floats
from rainband.models.catalogues.catalogue import Catalogue
from rainband.models.catalogues.periods import Periods
from rainband.models.integrals.quadrature import Precision
from rainband.models.parts.component import Component
from rainband.models.parts.motion import Travelling
from rainband.network.places import Domain, Pairs, Places

_SPEEDS = 6
_POWERS_OF_DEPTH = {"mean_rate": 1, "autocovariance": 2, "covariance": 2, "third_moment": 3}


class Roles(NamedTuple):
    """Which of a storm type's parameters do what, for fits and changes of climate.

    Attributes
    ----------
    rates
        Those to which the number of storms is in proportion.
    depth, duration
        The one to which every depth is in proportion, and the one that says how long cells last.
    depth_by_gauge, duration_by_gauge, rate_by_gauge
        Those that scale a gauge's depths, its cells' durations and its number of storms, if it
        can have its own.
    local_by_gauge
        The one that makes a gauge's rain less like that of its neighbours.
    first_stage
        Those that a fit in two stages settles from single sites, and then holds.
    """

    rates: tuple[str, ...] = ("storm_rate",)
    depth: str = "intensity_mean"
    duration: str = "cell_duration"
    depth_by_gauge: str | None = None
    duration_by_gauge: str | None = None
    first_stage: tuple[str, ...] = ("storm_rate", "cell_delay", "cell_rate", "intensity_mean")
    rate_by_gauge: str | None = None
    local_by_gauge: str | None = None

    @property
    def wet_time_by_gauge(self) -> str | None:
        """The parameter that gives a gauge more or fewer wet hours."""
        return self.duration_by_gauge or self.rate_by_gauge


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

    @cached_property
    def doubled(self) -> "Windows":
        """Twice the durations."""
        return Windows(2 * self.hours, self.lags)


class StormType(Component):
    """One source of rain. Every statistic here adds over independent types.

    Arrays come back by place or pair, and then by window.
    """

    family = "storm model"
    roles: ClassVar[Roles] = Roles()
    joint_dry_is_simulated: ClassVar[bool] = False
    # Whether one seed gives nearly the same storms when the parameters are a little different.
    draws_alike: ClassVar[bool] = False
    # Raise it whenever a seed comes to give other storms.
    generator_version: ClassVar[int] = 1

    @classmethod
    def variants(cls) -> dict[str, dict[str, type[Component]]]:
        """List the models that users can name, each with the inner parts that it implies."""
        return {cls.kind: {}}

    @classmethod
    def models(cls) -> dict[str, tuple[type[Self], dict[str, type[Component]]]]:
        """List the named models of all the members, each with its class and implied parts."""
        members = cls.kinds().values()
        return {name: (m, parts) for m in members for name, parts in m.variants().items()}

    @property
    @abstractmethod
    def spatial(self) -> bool:
        """Whether it defines rain between the gauges."""

    @property
    def travel(self) -> Travelling | None:
        """Its motion, if it travels about a heading."""
        return None

    @property
    def cell_size(self) -> float:
        """The km across the heavy rain of a cell, or NaN if its cells have no width."""
        return math.nan

    @property
    def smooth_km(self) -> float:
        """The widest spacing of points that still sees all its detail, or 0 if it has edges."""
        return 0.0

    @property
    def delays(self) -> tuple[float, ...]:
        """The mean hours of the waits, about exponential, from a storm's birth to a drop of it."""
        return ()

    @property
    def has_third_moment(self) -> bool:
        """Whether it has a formula for that."""
        return True

    @property
    def has_transform(self) -> bool:
        """Whether `log_laplace` takes finite rates, as the chance of no bucket tip needs."""
        return True

    @property
    def follows_slow_factor(self) -> bool:
        """Whether its statistics are in proportion to a rate of storms."""
        return True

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
    def draw(self, rng: np.random.Generator, periods: Periods, domain: Domain) -> Catalogue:
        """Draw the storms born in some periods that can wet the domain."""

    def power_of(self, parameter: str, statistic: str) -> int | None:
        """Give the power of a parameter to which one of those methods is in proportion, if any."""
        if parameter == self.roles.depth:
            return _POWERS_OF_DEPTH.get(statistic)
        return 1 if parameter == "storm_rate" and self.follows_slow_factor else None

    def factor_on(self, statistic: str, ratios: dict[str, float]) -> float | None:
        """Give the factor on a statistic from `ratios` of parameters, if their powers tell it."""
        factor = 1.0
        for parameter, change in ratios.items():
            if (power := self.power_of(parameter, statistic)) is None:
                return None
            factor *= change**power
        return factor if math.isfinite(factor) else None

    def expected_cells(self, domain: Domain) -> float:
        """Give the mean number of cells that `draw` makes for each hour, counting storms too.

        A model that would fill the memory is refused by it, so a factor of two is near enough.
        """
        values = {name: value for name, _, value in self.parameters()}
        storms = sum(np.asarray(values.get(name, 0)).item() for name in self.roles.rates)
        return float(storms * (1 + np.asarray(values.get("cells_per_storm", 1)).item()))

    def response(self, places: Places, frequency: Floats) -> Floats:
        """Give the complex factor from a cycle in births to that in rain, by place and frequency.

        Frequencies are in radians an hour. The waits and the storm's travel delay and damp it.
        """
        waits = 1 / np.prod(1 + 1j * np.outer(self.delays, frequency), axis=0)
        if self.travel is None:
            return np.tile(waits, (len(places), 1))
        slowness, weights = self.travel.slowness_rule(_SPEEDS)
        hours = np.multiply.outer(self.travel.along(places), slowness).reshape(len(places), -1, 1)
        chances = np.outer(self.travel.chances(), weights).ravel()
        return np.asarray(waits * (chances @ np.exp(-1j * hours * frequency)))

    def share_after(self, hours: float) -> float:
        """Give the share of a storm's rain that falls later than this, when that is years."""
        return 0.0

    def thinned(self, share: float) -> Self:
        """Keep a share of the storms."""
        rates = {name: v for name, _, v in self.parameters() if name in self.roles.rates}
        return self.replace(**{name: share * np.asarray(v).item() for name, v in rates.items()})

    def adjusted(self, gauges: Places, intensity: Floats, others: dict[str, Floats]) -> Self:
        """Give each gauge a factor on its intensities, and factors on some other parameters."""
        changes = {}
        if name := self.roles.depth_by_gauge:
            changes[name] = gauges.by_id(intensity)
        for name, factors in others.items():
            changes[name] = gauges.by_id(factors * gauges.values_of(self.value_of(name)))
        return self.unchecked(changes)

    def shared_parameters(self) -> set[str]:
        """Name the parameters that a fit gives the same value in all storm types."""
        return set()

    def typical_ranges(self, count: int) -> list[dict[str, tuple[float, float]]]:
        """Give any ranges that are typical of each of so many types, in place of the usual ones.

        A fit holds a parameter whose range is one value.
        """
        return [{}] * count

    def typical_shares(self, count: int) -> list[float]:
        """Give the proportions in which so many types typically share the rain."""
        return [1.0] * count

    def feasible(self) -> Self:
        """Mend what a search may break although it keeps each parameter within its bounds."""
        return self

    def factors_at_site(self, place: Places) -> dict[str, float]:
        """Give factors that turn parameters into those of the rain at one site, for fitting."""
        return {}
