"""What every footprint provides."""

import math
from abc import abstractmethod
from typing import ClassVar, NamedTuple, Self

import numpy as np

from rainband.core.arrays import Floats, Integers
from rainband.models.catalogues.coverage import Coverage
from rainband.models.integrals.quadrature import Precision
from rainband.models.parts.component import Component, cached
from rainband.network.places import Domain, Pairs, Places


class HitChances(NamedTuple):
    """A rule for averaging over a storm's marks, such as where its axis lies.

    Each array goes by pair, direction and mark. Either of the first two axes may have length 1.

    Attributes
    ----------
    weight
        The share of storms that have the mark.
    first, second, both
        The chance that a cell of such a storm hits the first site, the second, and both.
    """

    weight: Floats
    first: Floats
    second: Floats
    both: Floats


class Footprint(Component):
    """The sites that cells hit. A footprint needs only `hit_chances` and `draw`.

    Attributes
    ----------
    uniform
        Whether one site alone has the same chances, wherever it is and however storms move.
    spatial
        Whether the footprint is defined between the gauges.
    rate_units
        The units of the storm rate, which `storm_measure` turns into storms an hour.
    """

    family = "footprint"
    uniform: ClassVar[bool] = False
    spatial: ClassVar[bool] = True
    rate_units: ClassVar[str] = "1/h"

    @abstractmethod
    def hit_chances(self, pairs: Pairs, directions: Floats, precision: Precision) -> HitChances:
        """Give the chances for storms that move at these angles anticlockwise from east."""

    @abstractmethod
    def draw(
        self, rng: np.random.Generator, directions: Floats, cells_per_storm: float, domain: Domain
    ) -> tuple[Integers, Coverage]:
        """Draw the cells of storms that have these directions: each one's storm, and its cover.

        Cells come in the order of their storms. Any that cannot touch the domain may be left out.
        """

    @property
    def cell_size(self) -> float:
        """The mean km across a cell, or NaN if its cells have no width."""
        return math.nan

    def storm_measure(self, domain: Domain) -> float:
        """Give what the storm rate is multiplied by, to count the storms to draw in an hour."""
        return 1.0

    def check(self, places: Places) -> None:
        """Refuse places at which the footprint is not defined."""

    def feasible(self) -> Self:
        """Mend what a search may break although it keeps each parameter within its bounds."""
        return self

    @cached
    def overlaps(
        self, pairs: Pairs, directions: tuple[float, ...], precision: Precision
    ) -> tuple[Floats, Floats]:
        """Give, by pair and direction, the chances that one cell hits both, and one hits each."""
        hits = self.hit_chances(pairs, np.array(directions), precision)
        shape = len(pairs), len(directions)
        return (
            np.broadcast_to((hits.weight * hits.both).sum(axis=-1), shape),
            np.broadcast_to((hits.weight * hits.first * hits.second).sum(axis=-1), shape),
        )

    @cached
    def site_chances(
        self, places: Places, directions: tuple[float, ...], precision: Precision
    ) -> tuple[Floats, Floats]:
        """Give single sites' chances and their weights, by place, direction and mark."""
        hits = self.hit_chances(places.with_themselves, np.array(directions), precision)
        used = hits.weight.any(axis=(0, 1))
        shape = len(places), len(directions), used.size
        chance, weight = (np.broadcast_to(a, shape)[..., used] for a in (hits.first, hits.weight))
        return chance, weight


def poisson_cells(rng: np.random.Generator, storms: int, cells_per_storm: float) -> Integers:
    """Give every storm a Poisson number of cells, and list the storm of each cell."""
    return np.repeat(np.arange(storms), rng.poisson(cells_per_storm, storms))


def nested_chances(storm: Floats, cell: Floats) -> HitChances:
    """Give the rule for cells that can hit only the sites that their storm does.

    Each argument holds the chances of hitting the first site, the second and both, by pair and
    direction. The marks are: the storm hits both, only the first, and only the second.
    """
    first, second, both = storm
    return HitChances(
        np.stack([both, first - both, second - both], axis=-1),
        cell[0, ..., None] * [1, 1, 0],
        cell[1, ..., None] * [1, 0, 1],
        cell[2, ..., None] * [1, 0, 0],
    )
