"""Laying cells on sites, as exact integrals over each step."""

import math

import numpy as np

from rainband.core.arrays import Flags, Floats, Integers, compiled
from rainband.models.catalogue import Catalogue, Cells, PulseTrains, SiteCells
from rainband.network.places import Places

# Bounds the table of which cell hits which place.
_HITS_AT_ONCE = 2**21


def paint(
    depths: Floats,
    cells: Catalogue,
    places: Places,
    begin: float,
    step: float,
    horizon: float = math.inf,
) -> None:
    """Add cells' rain to depths by place and step.

    The first step starts `begin` hours into the cells' block, and each lasts `step` hours. Cells
    with a heavy tail are cut at `horizon`, so that it matters not how a run is divided.
    """
    if isinstance(cells, SiteCells):
        arrays = cells.start, cells.duration, cells.intensity
        _add_site_cells(depths[0], *arrays, cells.decay, begin, step, horizon)
    elif isinstance(cells, PulseTrains):
        totals = np.zeros(depths.shape[1])  # Many small depths need more than float32.
        for times, sizes in cells.pulses(begin, begin + len(totals) * step):
            _add_pulses(totals, times, sizes, begin, step)
        depths[0] += totals
    else:
        _paint_moving(depths, cells, places, begin, step)


def _paint_moving(depths: Floats, cells: Cells, places: Places, begin: float, step: float) -> None:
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
    hitting = np.empty(hits.shape[1], np.intp)
    for site in range(depths.shape[0]):
        # Hits are too random to predict, so list them without branching.
        count = 0
        for cell in range(hits.shape[1]):
            hitting[count] = cell
            count += hits[site, cell] != 0
        for cell in hitting[:count]:
            arrival = start[cell] + slowness[cell] * along[site, direction[cell]]
            rate = intensity[cell] * scale[site] * hits[site, cell]
            _add_rectangle(depths[site], arrival, arrival + life[cell] * duration[site], rate)


@compiled
def _add_rectangle(depths: Floats, begin: float, end: float, rate: float) -> None:
    """Add a constant rate between two times, which are counted in steps."""
    begin, end = max(begin, 0.0), min(end, len(depths))
    step = int(begin)
    while begin < end:
        edge = min(step + 1.0, end)
        depths[step] += rate * (edge - begin)
        begin, step = edge, step + 1


@compiled
def _add_site_cells(
    depths: Floats,
    start: Floats,
    duration: Floats,
    intensity: Floats,
    decay: float,
    begin: float,
    hours: float,
    horizon: float,
) -> None:
    per_hour = 1 / hours
    for cell in range(len(start)):
        birth = (start[cell] - begin) * per_hour
        death = (min(start[cell] + duration[cell], horizon) - begin) * per_hour
        if death <= 0 or birth >= len(depths):
            continue
        if decay == 0:
            _add_rectangle(depths, birth, death, intensity[cell] * hours)
            continue
        for step in range(int(max(birth, 0.0)), min(math.ceil(death), len(depths))):
            first, last = max(step, birth), min(step + 1, death)
            left = intensity[cell] / decay * math.exp(decay * hours * (birth - first))
            depths[step] -= left * math.expm1(decay * hours * (first - last))


@compiled
def _add_pulses(depths: Floats, times: Floats, sizes: Floats, begin: float, hours: float) -> None:
    for pulse in range(len(times)):
        step = math.floor((times[pulse] - begin) / hours)
        if 0 <= step < len(depths):
            depths[step] += sizes[pulse]
