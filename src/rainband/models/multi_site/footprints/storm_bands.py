"""A footprint in which only storms have a width."""

import numpy as np

from rainband.core.arrays import Floats
from rainband.models.catalogues.bands import Bands
from rainband.models.catalogues.coverage import Coverage
from rainband.models.multi_site.footprints.bands import DiscFootprint, StormWidth
from rainband.models.multi_site.footprints.whole_storms import StormFootprint
from rainband.network.places import Domain, Pairs


class StormBands(StormFootprint, DiscFootprint):
    """Each storm is a band, and all its cells hit every site inside (Kakou, 1997, section 4.6).

    The half-width is exponential with rate r = 2/`storm_width`. With R = `radius`, a storm hits
    a site that is z km across the track from the disc's centre with chance

        K(z) = (1 - exp(-r R) cosh(r z))/(r R)

    It hits both of two sites that are d km apart across the track with chance exp(-r d/2) K(z),
    where z is that of their midpoint.

    Examples
    --------
    >>> import rainband as rb
    >>> rb.models.StormBands(radius=30, storm_width=50).kind
    'storm_bands'
    """

    kind = "storm_bands"

    storm_width: StormWidth

    @property
    def cell_size(self) -> float:
        return self.storm_width

    def storm_chances(self, pairs: Pairs, directions: Floats) -> Floats:
        first, second = pairs.first.across(directions), pairs.second.across(directions)
        spans_gap = np.exp(-np.abs(first - second) / self.storm_width)
        both = spans_gap * self._chance((first + second) / 2)
        return np.array([self._chance(first), self._chance(second), both])

    def draw_storms(self, rng: np.random.Generator, directions: Floats, domain: Domain) -> Coverage:
        axis = rng.uniform(-self.radius, self.radius, len(directions))
        return Bands(directions, axis, rng.exponential(self.storm_width / 2, len(directions)))

    def _chance(self, across: Floats) -> Floats:
        rate = 2 / self.storm_width
        sides = np.expm1(-rate * (self.radius - across)) + np.expm1(-rate * (self.radius + across))
        return np.asarray(-sides / (2 * rate * self.radius))
