"""Cell bands inside a storm band."""

from typing import Annotated

import numpy as np

from rainband.core.arrays import Floats, Integers
from rainband.models.catalogues.bands import Bands
from rainband.models.catalogues.coverage import Coverage
from rainband.models.integrals.quadrature import Precision, gamma_rule, graded
from rainband.models.multi_site.footprints.bands import CellWidth, DiscFootprint, StormWidth
from rainband.models.multi_site.footprints.footprint import HitChances, poisson_cells
from rainband.models.parts.parameter import Parameter
from rainband.network.places import Domain, Pairs


class NestedBands(DiscFootprint):
    """Cell bands inside a storm band, for large areas (Kakou, 1997, section 4.10.1).

    A storm's half-width S has a gamma law, and its cells' axes fall evenly across it. A cell's
    half-width is exponential with rate r = 2/`cell_width`. So it hits a site that is z km from
    the storm's axis with chance

        Q(z) = (F(z + S) - F(z - S))/(2S),    F(z) = sign(z) (1 - exp(-r |z|))/r

    Examples
    --------
    >>> import rainband as rb
    >>> rb.models.NestedBands(radius=80, storm_width=100, storm_width_shape=3, cell_width=15).kind
    'nested_bands'
    """

    kind = "nested_bands"

    storm_width: StormWidth
    storm_width_shape: Annotated[
        float,
        Parameter(
            "",
            "shape of the law of storm widths",
            possible=(1, 1e6),
            typical=(1.5, 8),
            search=(1, 50),
        ),
    ]
    cell_width: CellWidth

    @property
    def cell_size(self) -> float:
        return self.cell_width

    def hit_chances(self, pairs: Pairs, directions: Floats, precision: Precision) -> HitChances:
        # The axes of these arrays are pair, direction, storm width, and position of the storm.
        sizes, size_weights = gamma_rule(self.storm_width_shape, precision.space // 2 + 1)
        half_width = (sizes * self.storm_width / 2)[:, None]
        first, second = (p.across(directions)[..., None, None] for p in (pairs.first, pairs.second))
        # The chances change fastest where a storm's edge passes a site, so split there.
        passes = [site + side * half_width for site in (first, second) for side in (-1, 1)]
        rim = np.full_like(passes[0], self.radius)
        edges = np.sort(np.clip(np.concatenate([-rim, *passes, rim], -1), -rim, rim))
        steps, weights = graded(np.diff(edges) / 2, self.cell_width / 2, precision.space // 3 + 1)
        axis = np.concatenate([edges[..., :-1, None] + steps, edges[..., 1:, None] - steps], -1)
        axis = axis.reshape(*axis.shape[:3], -1)
        weights = np.concatenate([weights, weights], -1).reshape(axis.shape)
        spans_gap = np.exp(-np.abs(first - second) / self.cell_width)
        parts = (
            weights * size_weights[:, None] / (2 * self.radius),
            self._chance(axis - first, half_width),
            self._chance(axis - second, half_width),
            spans_gap * self._chance(axis - (first + second) / 2, half_width),
        )
        return HitChances(*(part.reshape(len(pairs), len(directions), -1) for part in parts))

    def draw(
        self, rng: np.random.Generator, directions: Floats, cells_per_storm: float, domain: Domain
    ) -> tuple[Integers, Coverage]:
        storms, shape = len(directions), self.storm_width_shape
        storm_axis = rng.uniform(-self.radius, self.radius, storms)
        half_width = rng.gamma(shape, self.storm_width / (2 * shape), storms)
        storm = poisson_cells(rng, storms, cells_per_storm)
        axis = storm_axis[storm] + half_width[storm] * rng.uniform(-1, 1, len(storm))
        widths = rng.exponential(self.cell_width / 2, len(storm))
        return storm, Bands(directions[storm], axis, widths)

    def _chance(self, offset: Floats, half_width: Floats) -> Floats:
        """Give the chance that a cell covers a point this far from its storm's axis."""
        rate, distance = 2 / self.cell_width, np.abs(offset)
        beyond_edge = distance - half_width
        near_side = np.sign(beyond_edge) * np.expm1(-rate * np.abs(beyond_edge))
        far_side = np.expm1(-rate * (distance + half_width))
        return np.asarray((near_side - far_side) / (2 * rate * half_width))
