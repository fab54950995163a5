"""Laying rectangular cells on sites, as exact integrals over each step."""

import numpy as np

from rainband.core.arrays import Flags, Floats, Integers, compiled
from rainband.models.catalogue import Cells
from rainband.network.places import Places

# Bounds the table of which cell hits which place.
_HITS_AT_ONCE = 2**21


def paint(depths: Floats, cells: Cells, places: Places, begin: float, step: float) -> None:
    """Add cells' rain to depths by place and step.

    The first step starts `begin` hours into the cells' block, and each lasts `step` hours.
    """
    along = cells.motion.along(places)
    duration, scale = places.values_of(cells.cell_duration), places.values_of(cells.intensity_scale)
    travel = cells.slowness * np.abs(along).max()
    near = np.flatnonzero(
        (cells.start - travel < begin + depths.shape[1] * step)
        & (cells.start + travel + cells.life * duration.max() > begin)
    )
    batch = max(_HITS_AT_ONCE // len(places), 1)
    for first in range(0, len(near), batch):
        chosen = near[first : first + batch]
        _add_cells(
            depths,
            np.require(cells.coverage.hits(places, chosen), requirements="C"),
            (cells.start[chosen] - begin) / step,
            cells.life[chosen] / step,
            cells.intensity[chosen] * step,
            cells.slowness[chosen] / step,
            cells.direction[chosen],
            along,
            duration,
            scale,
        )


@compiled
def _add_cells(
    depths: Floats,
    hits: Flags | Floats,
    start: Floats,
    life: Floats,
    intensity: Floats,
    slowness: Floats,
    direction: Integers,
    along: Floats,
    duration: Floats,
    scale: Floats,
) -> None:
    """Do the work of `paint`, with time counted in steps."""
    steps = depths.shape[1]
    for site in range(depths.shape[0]):
        row = depths[site]
        for cell in np.flatnonzero(hits[site]):
            arrival = start[cell] + slowness[cell] * along[site, direction[cell]]
            begin, end = max(arrival, 0.0), min(arrival + life[cell] * duration[site], steps)
            if begin >= end:
                continue
            rate = intensity[cell] * scale[site] * hits[site, cell]
            first, last = int(begin), min(int(end), steps - 1)
            if first == last:
                row[first] += rate * (end - begin)
                continue
            row[first] += rate * (first + 1 - begin)
            for step in range(first + 1, last):
                row[step] += rate
            row[last] += rate * (end - last)
