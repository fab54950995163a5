"""The thesis's random bands (sections 4.7 and 4.8, model M1)."""

from rainband.models.multi_site.footprints.bands import DiscFootprint
from rainband.models.multi_site.footprints.scattered_bands import FARTHEST, ScatteredBands
from rainband.network.places import Domain


class CellBands(ScatteredBands, DiscFootprint):
    """Cell bands about a storm axis that crosses a disc. Rain is heaviest at the disc's centre."""

    kind = "cell_bands"

    def axis_law(self) -> tuple[float, float]:
        return self.radius, 1 / (2 * self.radius)

    def storm_measure(self, domain: Domain) -> float:
        return min((domain.radius + FARTHEST * self.reach) / self.radius, 1.0)
