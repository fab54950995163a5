"""Footprints in which all the cells of a storm hit the same sites."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from rainband.core.arrays import Flags, Floats, Integers
from rainband.models.catalogues.coverage import Coverage, edges_of
from rainband.models.integrals.quadrature import Precision
from rainband.models.multi_site.footprints.footprint import (
    Footprint,
    HitChances,
    nested_chances,
    poisson_cells,
)
from rainband.network.places import Domain, Pairs, Places


class StormFootprint(Footprint):
    """A footprint that belongs to the storm alone. Bartlett-Lewis storms need one of these."""

    family = "footprint of whole storms"

    @abstractmethod
    def storm_chances(self, pairs: Pairs, directions: Floats) -> Floats:
        """Give the chances of hitting the first site, second and both, by pair and direction."""

    @abstractmethod
    def draw_storms(self, rng: np.random.Generator, directions: Floats, domain: Domain) -> Coverage:
        """Draw what each storm covers."""

    def hit_chances(self, pairs: Pairs, directions: Floats, precision: Precision) -> HitChances:
        return nested_chances(self.storm_chances(pairs, directions), np.ones((3, 1, 1)))

    def draw(
        self, rng: np.random.Generator, directions: Floats, cells_per_storm: float, domain: Domain
    ) -> tuple[Integers, Coverage]:
        storm = poisson_cells(rng, len(directions), cells_per_storm)
        return storm, AsTheirStorms(storm, self.draw_storms(rng, directions, domain))


@dataclass(frozen=True)
class AsTheirStorms:
    """Cells that cover whatever their storm does."""

    storm: Integers
    storms: Coverage

    def hits(self, places: Places, cells: Integers) -> Flags | Floats:
        """Tell, by place and chosen cell, whether its storm hits the place."""
        return self.storms.hits(places, self.storm[cells])

    def edges(self, cells: Integers) -> tuple[Floats, Floats]:
        """Give the edges of the chosen cells' storms."""
        return edges_of(self.storms, self.storm[cells])
