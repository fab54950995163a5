"""Random cell bands on a disc: model M1 of Kakou (1997, chapter 4)."""

from rainband.models.multi_site.footprints.bands import DiscFootprint
from rainband.models.multi_site.footprints.scattered_bands import FARTHEST, ScatteredBands
from rainband.network.places import Domain


class CellBands(ScatteredBands, DiscFootprint):
    """Cell bands about a storm axis that crosses a disc (Kakou, 1997, sections 4.7 and 4.8).

    A cell's half-width is exponential with rate r = 2/`cell_width`, and its offset from the
    storm's axis has a Laplace law of rate b = 1/`cell_offset`. So it hits a site that is z km
    from that axis with chance

        Q(z) = b/(b + r) [exp(-r z) + r (exp(-r z) - exp(-b z))/(b - r)]

    It hits both of two sites that are d km apart across the track with chance exp(-r d/2) Q(z),
    where z is that of their midpoint. Rain is heaviest at the disc's centre, a fault that
    `StationaryBands` does not have.

    Examples
    --------
    >>> import rainband as rb
    >>> rb.models.CellBands(radius=30, cell_width=20, cell_offset=15).kind
    'cell_bands'
    """

    kind = "cell_bands"

    def axis_law(self) -> tuple[float, float]:
        return self.radius, 1 / (2 * self.radius)

    def storm_measure(self, domain: Domain) -> float:
        return min((domain.radius + FARTHEST * self.reach) / self.radius, 1.0)
