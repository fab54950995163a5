"""A footprint that knows only the distances between sites."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from rainband.core.arrays import Flags, Floats, Integers
from rainband.models.catalogues.coverage import Coverage
from rainband.models.integrals.quadrature import Precision
from rainband.models.multi_site.footprints.footprint import (
    Footprint,
    HitChances,
    nested_chances,
    poisson_cells,
)
from rainband.models.multi_site.footprints.tiles import Tilings
from rainband.models.parts.parameter import Parameter, PerSite
from rainband.network.places import Domain, Pairs, Places


def _hit(meaning: str) -> Parameter:
    return Parameter("", meaning, possible=(0, 1), typical=(0.3, 0.95), search=(0.05, 1))


def _decay(meaning: str) -> Parameter:
    return Parameter(
        "1/km", meaning, possible=(0, 100), zero=True, typical=(0.003, 0.1), search=(1e-5, 2)
    )


class DistanceDecay(Footprint):
    """Storms, and then their cells, hit sites together less often the farther apart they are.

    This is model M2 of Kakou (1997, section 4.5). With p = `storm_hit` and k = `storm_decay`, a
    storm hits both of two sites that are D km apart with chance

        e min(p_i, p_j) + (1 - e) p_i p_j,    e = exp(-k D)

    Among the sites that it hits, its cells follow the same law with `cell_hit` and `cell_decay`.
    Simulations meet this law exactly, by cutting the plane into tiles with random lines.

    Examples
    --------
    >>> import rainband as rb
    >>> rb.models.DistanceDecay(storm_hit=0.9, storm_decay=0.01, cell_hit=0.6, cell_decay=0.05).kind
    'distance_decay'
    """

    kind = "distance_decay"
    uniform = True

    storm_hit: Annotated[PerSite, _hit("chance that a storm hits a site")]
    storm_decay: Annotated[float, _decay("loss with distance of the link between storm hits")]
    cell_hit: Annotated[PerSite, _hit("chance that a cell hits a site that its storm hit")]
    cell_decay: Annotated[float, _decay("loss with distance of the link between cell hits")]

    def hit_chances(self, pairs: Pairs, directions: Floats, precision: Precision) -> HitChances:
        return nested_chances(
            _chances(pairs, self.storm_hit, self.storm_decay),
            _chances(pairs, self.cell_hit, self.cell_decay),
        )

    def draw(
        self, rng: np.random.Generator, directions: Floats, cells_per_storm: float, domain: Domain
    ) -> tuple[Integers, Coverage]:
        storm = poisson_cells(rng, len(directions), cells_per_storm)
        storms = Tilings.draw(rng, len(directions), self.storm_decay, domain.radius)
        cells = Tilings.draw(rng, len(storm), self.cell_decay, domain.radius)
        return storm, _TiledCells(self, storm, storms, cells)


@dataclass(frozen=True)
class _TiledCells:
    footprint: DistanceDecay
    storm: Integers
    storm_tiles: Tilings
    cell_tiles: Tilings

    def hits(self, places: Places, cells: Integers) -> Flags:
        storm_hit = places.values_of(self.footprint.storm_hit)[:, None]
        cell_hit = places.values_of(self.footprint.cell_hit)[:, None]
        storms, storm_of_cell = np.unique(self.storm[cells], return_inverse=True)
        in_storm = self.storm_tiles.values(places, storms) < storm_hit
        return in_storm[:, storm_of_cell] & (self.cell_tiles.values(places, cells) < cell_hit)


def _chances(pairs: Pairs, hit: PerSite, decay: float) -> Floats:
    first, second = pairs.values_of(hit)
    linked = np.exp(-decay * pairs.distance)
    both = linked * np.minimum(first, second) + (1 - linked) * first * second
    return np.array([first, second, both])[:, :, None]
