"""A footprint of one's own: bands of one width, each lying anywhere across a disc."""

from typing import Annotated

import numpy as np

from rainband.models import Bands, DiscFootprint, HitChances, Parameter, poisson_cells


class EvenBands(DiscFootprint):
    """Every cell has the same width, and ignores where the rest of its storm lies."""

    kind = "even_bands"
    uniform = True

    band_width: Annotated[
        float, Parameter("km", "width of every cell", typical=(10, 100), search=(1, 1000))
    ]

    def hit_chances(self, pairs, directions, precision):
        """Give the chances by pair, direction and mark. All storms are alike: there is one mark."""
        span = 2 * self.radius + self.band_width
        gap = np.abs(pairs.first.across(directions) - pairs.second.across(directions))
        one = np.full((1, 1, 1), self.band_width / span)
        both = np.maximum(self.band_width - gap, 0)[..., None] / span
        return HitChances(weight=np.ones((1, 1, 1)), first=one, second=one, both=both)

    def draw(self, rng, directions, cells_per_storm, domain):
        """Give each cell's storm, and the strip that the cell covers."""
        storm = poisson_cells(rng, len(directions), cells_per_storm)
        half_width = np.full(len(storm), self.band_width / 2)
        axis = rng.uniform(-1, 1, len(storm)) * (self.radius + half_width)
        return storm, Bands(directions[storm], axis, half_width)
