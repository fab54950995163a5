"""How storms travel: the directions that they take, and how slowly."""

from abc import abstractmethod
from functools import cache
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field
from scipy.special import gammainccinv

from rainband.core.arrays import Floats, Integers
from rainband.models.integrals.quadrature import gamma_rule
from rainband.models.parts.component import Component, cached
from rainband.models.parts.parameter import Parameter, PerSite
from rainband.network.places import Domain, Pairs, Places

Sectors = Annotated[int, Field(ge=2, le=360)]

# Below this ratio to the mean, the spread of speeds is lost in rounding.
_FIXED_SPEED = 1e-4


class Motion(Component):
    """A storm's direction and slowness, which delay its cells at each place that they hit."""

    family = "motion"
    spatial: ClassVar[bool] = True

    @abstractmethod
    def directions(self) -> Floats:
        """Give the directions that storms can take, in radians anticlockwise from east."""

    def chances(self) -> Floats:
        """Give the chance of each direction."""
        count = len(self.directions())
        return np.full(count, 1 / count)

    @abstractmethod
    def slowness_rule(self, count: int) -> tuple[Floats, Floats]:
        """Give up to `count` slownesses in h/km, and their weights in an expectation."""

    def draw_slowness(self, rng: np.random.Generator, count: int) -> Floats:
        """Draw each storm's slowness."""
        return np.repeat(self.slowness_rule(1)[0], count)

    def draw_directions(self, rng: np.random.Generator, count: int) -> Integers:
        """Draw each storm's position in the list of directions."""
        chances = self.chances()
        return rng.choice(len(chances), count, p=chances)

    def along(self, places: Places) -> Floats:
        """Give, by place and direction, what the slowness multiplies to make a delay."""
        return places.along(self.directions())

    def farthest(self, places: Places) -> float:
        """Give a bound on the size of `along`."""
        return places.farthest if self.spatial else float(np.abs(self.along(places)).max())

    @cached
    def lead(self, pairs: Pairs) -> Floats:
        """Give how far the first of each pair is downwind of the second, by direction."""
        return self.along(pairs.first) - self.along(pairs.second)


class Travelling(Motion):
    """Motion about a heading, with a slowness (1/speed) that has a gamma law."""

    heading: Annotated[
        float,
        Parameter(
            "degrees",
            "compass heading that storms move towards",
            possible=(0, 360),
            zero=True,
            typical=(0, 360),
            scale="compass",
        ),
    ]
    speed_mean: Annotated[
        float,
        Parameter(
            "km/h", "mean storm speed", possible=(0.1, 1e4), typical=(15, 80), search=(2, 250)
        ),
    ]
    speed_sd: Annotated[
        float,
        Parameter(
            "km/h", "standard deviation of speed", zero=True, typical=(6, 40), search=(0.5, 250)
        ),
    ]
    mirror_line: Annotated[float, Field(ge=0, le=360)] | None = None

    @property
    def has_heading(self) -> bool:
        """Whether storms prefer one direction, and neither two nor none."""
        return self.mirror_line is None

    def hidden_parameters(self) -> set[str]:
        return set() if self.has_heading else {"heading"}

    def slowness_rule(self, count: int) -> tuple[Floats, Floats]:
        if self.speed_sd < _FIXED_SPEED * self.speed_mean:
            return np.array([1 / self.speed_mean]), np.ones(1)
        shape, rate = self._gamma_law()
        nodes, weights = gamma_rule(shape, count)
        return nodes * shape / rate, weights

    def draw_slowness(self, rng: np.random.Generator, count: int) -> Floats:
        if self.speed_sd < _FIXED_SPEED * self.speed_mean:
            return super().draw_slowness(rng, count)
        shape, rate = self._gamma_law()
        return rng.gamma(shape, 1 / rate, count)

    def slowness_exceeded(self, chance: Floats) -> Floats:
        """Give the slowness that is exceeded with each chance."""
        if self.speed_sd < _FIXED_SPEED * self.speed_mean:
            return np.full(len(chance), 1 / self.speed_mean)
        shape, rate = self._gamma_law()
        return np.asarray(gammainccinv(shape, chance) / rate)

    def _gamma_law(self) -> tuple[float, float]:
        shape = 2 + (self.speed_mean / self.speed_sd) ** 2
        return shape, self.speed_mean * (shape - 1)

    def _mean_directions(self) -> Floats:
        """Give the heading and any mirror image of it, in radians anticlockwise from east."""
        images = [] if self.mirror_line is None else [2 * self.mirror_line - self.heading]
        return np.asarray(np.radians(90 - np.array([self.heading, *images])))


class NoMotion(Motion):
    """Cells reach all their sites at once. Bands lie in any direction with equal chance.

    Parameters
    ----------
    sectors
        The number of directions, evenly spread round the compass, in which bands can lie.

    Examples
    --------
    >>> import rainband as rb
    >>> rb.models.NoMotion(sectors=4).chances().tolist()
    [0.25, 0.25, 0.25, 0.25]
    """

    kind = "none"

    sectors: Sectors = 16

    def directions(self) -> Floats:
        return sector_middles(self.sectors)

    def slowness_rule(self, count: int) -> tuple[Floats, Floats]:
        return np.zeros(1), np.ones(1)


class Displacements(NoMotion):
    """Every cell reaches each gauge after that gauge's own delay, whatever their positions.

    A cell born at time t starts at gauge i at t + `displacement`[i] (Kakou, 1997, chapter 4).
    Such a model gives no rain between its gauges.

    Parameters
    ----------
    sectors
        The number of directions, evenly spread round the compass, in which bands can lie.

    Examples
    --------
    >>> import rainband as rb
    >>> rb.models.Displacements(displacement={"west": 0, "east": 0.5}).spatial
    False
    """

    kind = "displacements"
    spatial = False

    displacement: Annotated[
        PerSite,
        Parameter(
            "h",
            "delay of every cell at a gauge",
            possible=(-1000, 1000),
            typical=(-1, 1),
            search=(-24, 24),
            scale="linear",
        ),
    ]

    @classmethod
    def initial(cls, domain: Domain, **given: Any) -> Self:
        return super().initial(
            domain, **{"displacement": dict.fromkeys(domain.gauges.ids, 0.0)} | given
        )

    def slowness_rule(self, count: int) -> tuple[Floats, Floats]:
        return np.ones(1), np.ones(1)

    def along(self, places: Places) -> Floats:
        return np.outer(places.values_of(self.displacement), np.ones(self.sectors))


@cache
def sector_middles(count: int) -> Floats:
    """Give the middles of equal sectors, the first of which begins at east."""
    return np.pi * (2 * np.arange(count) + 1) / count
