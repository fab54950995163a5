"""Cell bands scattered about their storm's axis, wherever that axis may lie."""

from abc import abstractmethod
from typing import Annotated

import numpy as np

from rainband.core.arrays import Floats, Integers
from rainband.models.catalogues.bands import Bands
from rainband.models.catalogues.coverage import Coverage
from rainband.models.integrals.quadrature import Precision, exponential_difference, graded
from rainband.models.multi_site.footprints.bands import CellWidth
from rainband.models.multi_site.footprints.footprint import Footprint, HitChances
from rainband.models.multi_site.footprints.touching_cells import touching_cells
from rainband.models.parts.parameter import Parameter
from rainband.network.places import Domain, Pairs

# Storms farther off than this many times the reach of their cells bring under 1e-7 of the rain.
FARTHEST = 20.0


class ScatteredBands(Footprint):
    """Cells have exponential half-widths, and lie at Laplace offsets from the storm's axis."""

    cell_width: CellWidth
    cell_offset: Annotated[
        float,
        Parameter(
            "km", "mean offset of a cell from its storm", typical=(10, 200), search=(0.1, 3000)
        ),
    ]

    @property
    def cell_size(self) -> float:
        return self.cell_width

    @property
    def reach(self) -> float:
        """The km over which a storm's rain fades away from its axis."""
        return max(self.cell_offset, self.cell_width / 2)

    @abstractmethod
    def axis_law(self) -> tuple[float, float]:
        """Give the farthest that storm axes lie from the origin, and their density per km."""

    def hit_chances(self, pairs: Pairs, directions: Floats, precision: Precision) -> HitChances:
        first, second = pairs.first.across(directions), pairs.second.across(directions)
        low, high = np.minimum(first, second), np.maximum(first, second)
        limit, density = self.axis_law()
        # The chances peak at the two sites, so work outwards and inwards from each.
        lengths = np.stack([low + limit, (high - low) / 2, (high - low) / 2, limit - high], axis=-1)
        lengths = np.clip(lengths, 0, FARTHEST * self.reach)
        steps, weights = graded(lengths, self.reach, precision.space)
        origins = np.stack([low, low, high, high], axis=-1)[..., None]
        axis = (origins + np.array([[-1], [1], [-1], [1]]) * steps).reshape(*low.shape, -1)
        first, second = first[..., None], second[..., None]
        spans_gap = np.exp(-np.abs(first - second) / self.cell_width)
        return HitChances(
            density * weights.reshape(axis.shape),
            self._chance(axis - first),
            self._chance(axis - second),
            spans_gap * self._chance(axis - (first + second) / 2),
        )

    def share_drawn(self, domain: Domain) -> float:
        limit = min(self.axis_law()[0], domain.radius + FARTHEST * self.reach)
        return min((domain.radius + self.cell_width / 2) / max(limit, self.cell_offset), 1.0)

    def draw(
        self, rng: np.random.Generator, directions: Floats, cells_per_storm: float, domain: Domain
    ) -> tuple[Integers, Coverage]:
        limit = min(self.axis_law()[0], domain.radius + FARTHEST * self.reach)
        storm_axes = rng.uniform(-limit, limit, len(directions))
        rates = 1 / self.cell_offset, 2 / self.cell_width
        storm, axis, half_width = touching_cells(
            rng, storm_axes, cells_per_storm, domain.radius, *rates
        )
        return storm, Bands(directions[storm], axis, half_width)

    def _chance(self, offset: Floats) -> Floats:
        """Give the chance that a cell covers a point this far from its storm's axis."""
        narrowing, scatter, distance = 2 / self.cell_width, 1 / self.cell_offset, np.abs(offset)
        spread = narrowing * exponential_difference(narrowing, scatter, distance)
        return np.asarray((np.exp(-narrowing * distance) + spread) / (1 + narrowing / scatter))
