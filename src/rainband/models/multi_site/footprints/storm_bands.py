"""The thesis's model in which only storms have a width (section 4.6)."""

import numpy as np

from rainband.core.arrays import Floats
from rainband.models.catalogues.bands import Bands
from rainband.models.catalogues.coverage import Coverage
from rainband.models.multi_site.footprints.bands import DiscFootprint, StormWidth
from rainband.models.multi_site.footprints.whole_storms import StormFootprint
from rainband.network.places import Domain, Pairs


class StormBands(StormFootprint, DiscFootprint):
    """Each storm is a band of exponential width, and all its cells hit every site inside it."""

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
