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
    """The chances that a cell hits a pair of sites, for each of a storm's possible marks.

    A mark is anything that a storm's cells share, such as where its axis lies. An expectation
    over storms is a weighted sum over marks, as in

        E[q_i q_j] = sum(weight * first * second)

    Each array goes by pair, direction and mark. Either of the first two axes may have length 1.

    Parameters
    ----------
    weight
        The share of storms that have the mark.
    first, second, both
        The chance that a cell of such a storm hits the first site, the second, and both.

    Examples
    --------
    >>> import rainband as rb
    >>> import numpy as np
    >>> one = np.ones((1, 1, 1))
    >>> hits = rb.models.HitChances(weight=one, first=one / 2, second=one / 2, both=one / 4)
    >>> float((hits.weight * hits.both).sum())
    0.25
    """

    weight: Floats
    first: Floats
    second: Floats
    both: Floats


class Footprint(Component):
    """The base of all footprints, which say which sites a storm's cells hit.

    A subclass sets `kind`, declares its fields with `Parameter`, and supplies `hit_chances` and
    `draw`. It can then be fitted by that name. The statistics need only q_i, the chance that a
    cell hits site i, and q_ij, the chance that it hits both i and j (Kakou, 1997, chapter 4).

    Attributes
    ----------
    uniform
        Whether one site alone has the same chances, wherever it is and however storms move.
    spatial
        Whether the footprint is defined between the gauges.
    rate_units
        The units of the storm rate, which `storm_measure` turns into storms an hour.

    Examples
    --------
    >>> import rainband as rb
    >>> rb.models.Footprint.named("stationary_bands") is rb.models.StationaryBands
    True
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
        """Draw the cells of storms that have these directions: each one's storm, and its coverage.

        Cells come in the order of their storms. Any that cannot touch the domain may be left out.
        """

    @property
    def cell_size(self) -> float:
        """The mean km across a cell, or NaN if its cells have no width."""
        return math.nan

    def storm_measure(self, domain: Domain) -> float:
        """Give what the storm rate is multiplied by, to count the storms to draw in an hour."""
        return 1.0

    def share_drawn(self, domain: Domain) -> float:
        """Give roughly what share of those storms' cells `draw` does not leave out."""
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
    """Give every storm a Poisson number of cells, for a footprint's `draw`.

    Parameters
    ----------
    rng
        The source of random numbers.
    storms
        The number of storms.
    cells_per_storm
        The mean number of cells in each.

    Returns
    -------
    numpy.ndarray
        For each cell, the number of its storm, in rising order from 0.

    Examples
    --------
    >>> import rainband as rb
    >>> import numpy as np
    >>> storm = rb.models.poisson_cells(np.random.default_rng(1), storms=3, cells_per_storm=50)
    >>> np.unique(storm).tolist()
    [0, 1, 2]
    """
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
