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
    window = begin, begin + depths.shape[1] * step
    near = _near(
        cells.start, cells.life, cells.slowness, np.abs(along).max(), duration.max(), *window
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
def _near(
    start: Floats,
    life: Floats,
    slowness: Floats,
    farthest: float,
    longest: float,
    begin: float,
    end: float,
) -> Integers:
    """Find the cells that might rain on some place between two times."""
    return np.flatnonzero(
        (start - slowness * farthest < end) & (start + slowness * farthest + life * longest > begin)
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
    steps, hitting = depths.shape[1], np.empty(hits.shape[1], np.intp)
    for site in range(depths.shape[0]):
        # Hits are too random to predict, so list them without branching.
        count = 0
        for cell in range(hits.shape[1]):
            hitting[count] = cell
            count += hits[site, cell] != 0
        for cell in hitting[:count]:
            arrival = start[cell] + slowness[cell] * along[site, direction[cell]]
            begin, end = max(arrival, 0.0), min(arrival + life[cell] * duration[site], steps)
            rate, step = intensity[cell] * scale[site] * hits[site, cell], int(begin)
            while begin < end:
                edge = min(step + 1.0, end)
                depths[site, step] += rate * (edge - begin)
                begin, step = edge, step + 1
