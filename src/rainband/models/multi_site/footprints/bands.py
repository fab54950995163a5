"""What the band footprints share. A band is an endless strip along a storm's track."""

from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np

from rainband.core.arrays import Flags, Floats, Integers
from rainband.core.compiling import compiled
from rainband.core.errors import ModelError, listing
from rainband.models.integrals.quadrature import Precision
from rainband.models.multi_site.footprints.footprint import Footprint
from rainband.models.parts.component import Parameter, cached
from rainband.network.places import Domain, Pairs, Places

CellWidth = Annotated[
    float, Parameter("km", "mean width of a cell", typical=(6, 150), search=(0.3, 3000))
]
StormWidth = Annotated[
    float, Parameter("km", "mean width of a storm", typical=(20, 300), search=(0.5, 5000))
]


@dataclass(frozen=True)
class Bands:
    """Cells as strips: each one's direction, and its axis and half-width in km across the track."""

    direction: Floats
    axis: Floats
    half_width: Floats

    def hits(self, places: Places, cells: Integers) -> Flags:
        """Tell, by place and chosen cell, whether the place is inside the strip."""
        return _inside(places.x, places.y, cells, self.direction, self.axis, self.half_width)


class DiscFootprint(Footprint):
    """The thesis's setting: each storm's axis crosses a disc, at a uniform offset."""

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


@compiled
def _inside(
    x: Floats, y: Floats, cells: Integers, direction: Floats, axis: Floats, half_width: Floats
) -> Flags:
    cosine, sine = np.empty(len(cells)), np.empty(len(cells))
    for column, cell in enumerate(cells):
        # The cells of a storm come together, and share its direction.
        if column and direction[cell] == direction[cells[column - 1]]:
            cosine[column], sine[column] = cosine[column - 1], sine[column - 1]
        else:
            cosine[column], sine[column] = np.cos(direction[cell]), np.sin(direction[cell])
    middle, reach = axis[cells], half_width[cells]
    hits = np.empty((len(x), len(cells)), dtype=np.bool_)
    for site in range(len(x)):
        for column in range(len(cells)):
            across = y[site] * cosine[column] - x[site] * sine[column]
            hits[site, column] = abs(across - middle[column]) < reach[column]
    return hits
