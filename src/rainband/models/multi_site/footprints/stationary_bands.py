"""Cell bands on the whole plane, so that no place is special."""

import numpy as np

from rainband.core.arrays import Floats
from rainband.models.integrals.quadrature import Precision
from rainband.models.multi_site.footprints.scattered_bands import FARTHEST, ScatteredBands
from rainband.models.parts.component import cached
from rainband.network.places import Domain, Pairs

# The closed form is 0/0 at equal rates. Holding them this far apart errs by its square.
_LEAST_GAP = 1e-3


class StationaryBands(ScatteredBands):
    """Cell bands about a storm axis that may lie anywhere, so that no place is special.

    This extends `CellBands` (Kakou, 1997, sections 4.7 and 4.8) from a disc to the whole plane.
    The storm rate is then per hour and per km across the track. With w = `cell_width`, the cells
    that hit both of two sites, d km apart across the track, come at an hourly rate of

        storm_rate * cells_per_storm * w exp(-d/w)

    Examples
    --------
    >>> import rainband as rb
    >>> rb.models.StationaryBands(cell_width=20, cell_offset=15).rate_units
    '1/(h km)'
    """

    kind = "stationary_bands"
    uniform = True
    rate_units = "1/(h km)"

    def axis_law(self) -> tuple[float, float]:
        return np.inf, 1.0

    def storm_measure(self, domain: Domain) -> float:
        return 2 * (domain.radius + FARTHEST * self.reach)

    @cached
    def overlaps(
        self, pairs: Pairs, directions: tuple[float, ...], precision: Precision
    ) -> tuple[Floats, Floats]:
        angles = np.array(directions)
        gap = np.abs(pairs.first.across(angles) - pairs.second.across(angles))
        a, b = 1 / self.cell_offset, 2 / self.cell_width
        if abs(a - b) < _LEAST_GAP * (a + b):
            a, b = (a + b) / 2 * (1 - _LEAST_GAP), (a + b) / 2 * (1 + _LEAST_GAP)
        # The density at `gap` of a sum of four Laplace variables, two of each rate.
        first, second, spread = np.exp(-a * gap) / a, np.exp(-b * gap) / b, b * b - a * a
        repeated = first * (1 + a * gap) / (4 * a * a) + second * (1 + b * gap) / (4 * b * b)
        density = (repeated - (first - second) / spread) * (a * b) ** 4 / spread**2
        return self.cell_width * np.exp(-gap / self.cell_width), self.cell_width**2 * density
