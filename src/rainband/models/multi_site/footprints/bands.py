"""What the band footprints share. A band is an endless strip along a storm's track."""

from typing import Annotated, Any, Self

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.errors import ModelError, listing
from rainband.models.integrals.quadrature import Precision
from rainband.models.multi_site.footprints.footprint import Footprint
from rainband.models.parts.component import cached
from rainband.models.parts.parameter import Parameter
from rainband.network.places import Domain, Pairs, Places

CellWidth = Annotated[
    float, Parameter("km", "mean width of a cell", typical=(6, 150), search=(0.3, 3000))
]
StormWidth = Annotated[
    float, Parameter("km", "mean width of a storm", typical=(20, 300), search=(0.5, 5000))
]


class DiscFootprint(Footprint):
    """The base of footprints whose storms cross a disc, as in Kakou (1997, chapter 4).

    The disc is centred on the origin, and must hold every site. A storm's axis passes the centre
    at an offset that is uniform between -`radius` and `radius`. A fit takes the radius from the
    model's domain, and holds it fixed.

    Examples
    --------
    >>> import rainband as rb
    >>> issubclass(rb.models.CellBands, rb.models.DiscFootprint)
    True
    """

    radius: Annotated[float, Parameter("km", "radius of the disc that storm axes cross")]

    @classmethod
    def initial(cls, domain: Domain, **given: Any) -> Self:
        return super().initial(domain, **{"radius": domain.radius} | given)

    @cached
    def overlaps(
        self, pairs: Pairs, directions: tuple[float, ...], precision: Precision
    ) -> tuple[Floats, Floats]:
        # A band is the same whichever way it is travelled, which halves the work.
        lines, index = np.unique(np.mod(directions, np.pi).round(12), return_inverse=True)
        same_cell, two_cells = super().overlaps(pairs, tuple(lines.tolist()), precision)
        return same_cell[:, index], two_cells[:, index]

    def check(self, places: Places) -> None:
        if (outside := np.flatnonzero(places.radius > self.radius)).size:
            raise ModelError(
                f"These sites are outside the {self.radius:g} km disc of {self.kind}: "
                f"{listing(dict.fromkeys(places.take(outside).ids))}. Fit again with a radius of "
                f"{np.ceil(places.radius.max()):g} km or more, or use stationary_bands, which "
                "has no disc."
            )
