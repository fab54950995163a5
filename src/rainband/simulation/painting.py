"""Laying cells on places, as exact integrals over each step."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from rainband.core.arrays import Flags, Floats, Integers
from rainband.core.compiling import compiled, inlined
from rainband.models.catalogues.catalogue import Catalogue, PulseTrains, SiteCells
from rainband.models.catalogues.rectangles import add_rectangle
from rainband.models.multi_site.footprints.bands import Bands
from rainband.network.places import Patch, Places

Brush = Callable[[Floats, Patch], None]
"""Adds some cells' rain to float32 depths, by step, at each place of a patch."""

Moving = tuple[Floats, Floats, Floats, Floats, Integers]
"""Cells' starts, lives, intensities, slownesses and directions, as kernels take them."""

# Bounds the table of which cell hits which place.
_CELLS_AT_ONCE = 2**14


def brush_for(
    cells: Catalogue,
    places: Places,
    begin: float,
    step: float,
    steps: int,
    horizon: float = math.inf,
) -> Brush | None:
    """Get ready to lay cells on the patches of some places, unless none rains on them.

    The first step starts `begin` hours into the cells' block, and each lasts `step` hours. Cells
    with a heavy tail are cut at `horizon`, so that it matters not how a run is divided.
    """
    if isinstance(cells, SiteCells):
        arrays = cells.start, cells.duration, cells.intensity
        return lambda depths, _: _add_site_cells(depths, *arrays, cells.decay, begin, step, horizon)
    if isinstance(cells, PulseTrains):
        return partial(_paint_pulses, cells, begin, step)
    duration, scale = places.values_of(cells.cell_duration), places.values_of(cells.intensity_scale)
    reach = cells.motion.farthest(places), duration.max()
    near = _near(cells.start, cells.life, cells.slowness, *reach, begin, begin + steps * step)
    if not near.size:
        return None
    moving = cells.start, cells.life, cells.intensity, cells.slowness, cells.direction
    directions, cover = cells.motion.directions(), cells.coverage

    def paint_any(depths: Floats, patch: Patch) -> None:
        at_places = cells.motion.along(patch), duration[patch.rows], scale[patch.rows]
        for first in range(0, len(near), _CELLS_AT_ONCE):
            some = near[first : first + _CELLS_AT_ONCE]
            hits = np.require(cover.hits(patch, some), requirements="C")
            _add_cells(depths, begin, step, moving, some, hits, *at_places)

    if not (isinstance(cover, Bands) and cells.motion.spatial):
        return paint_any

    def paint_bands(depths: Floats, patch: Patch) -> None:
        order, across, along = patch.across_tracks(directions)
        runs = _runs(near, cells.direction, cover.axis, cover.half_width, across)
        at_places = order, along, duration[patch.rows], scale[patch.rows]
        _add_bands(depths, begin, step, moving, runs, *at_places)

    lie_along_tracks = _all_match(near, cover.direction, directions, cells.direction)
    return paint_bands if lie_along_tracks else paint_any


def _paint_pulses(cells: PulseTrains, begin: float, step: float, depths: Floats, _: Patch) -> None:
    totals = np.zeros(depths.shape[1])  # Many small depths need more than float32.
    for times, sizes in cells.pulses(begin, begin + len(totals) * step):
        _add_pulses(totals, times, sizes, begin, step)
    depths[0] += totals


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
    near, count = np.empty(len(start), np.intp), 0
    for cell in range(len(start)):
        travel = slowness[cell] * farthest
        if start[cell] - travel < end and start[cell] + travel + life[cell] * longest > begin:
            near[count] = cell
            count += 1
    return near[:count]


@compiled
def _all_match(near: Integers, angles: Floats, directions: Floats, direction: Integers) -> bool:
    matches = 0
    for cell in near:
        matches += angles[cell] == directions[direction[cell]]
    return matches == len(near)


@compiled
def _runs(
    near: Integers, direction: Integers, axis: Floats, half_width: Floats, across: Floats
) -> Integers:
    """List the strips that cover any places, each with its run of them across the track."""
    runs, count = np.empty((len(near), 3), np.uint32), 0
    for cell in near:
        right, left = axis[cell] - half_width[cell], axis[cell] + half_width[cell]
        # Counting is done many places at a time, and so beats a search.
        track, first, last = np.uintp(direction[cell]), 0, 0
        for place in range(across.shape[1]):
            first += across[track, place] < right
            last += across[track, place] < left
        runs[count, 0], runs[count, 1], runs[count, 2] = cell, first, last
        count += first < last
    return runs[:count]


@compiled
def _add_bands(
    depths: Floats,
    begin: float,
    hours: float,
    cells: Moving,
    runs: Integers,
    order: Integers,
    along: Floats,
    duration: Floats,
    scale: Floats,
) -> None:
    for run in range(len(runs)):
        start, life, rate, slowness, track = _in_steps(cells, runs[run, 0], begin, hours)
        for rank in range(runs[run, 1], runs[run, 2]):
            site, arrival = order[track, rank], start + slowness * along[track, rank]
            add_rectangle(
                depths, site, arrival, arrival + life * duration[site], rate * scale[site]
            )


@inlined
def _in_steps(
    cells: Moving, cell: int, begin: float, hours: float
) -> tuple[float, float, float, float, np.uintp]:
    """Give a cell's start, life, intensity and slowness with time in steps, and its track."""
    start, life, intensity, slowness, direction = cells
    pace = 1 / hours
    timing = (start[cell] - begin) * pace, life[cell] * pace, intensity[cell] * hours
    return (*timing, slowness[cell] * pace, np.uintp(direction[cell]))


@compiled
def _add_cells(
    depths: Floats,
    begin: float,
    hours: float,
    cells: Moving,
    chosen: Integers,
    hits: Flags | Floats,
    along: Floats,
    duration: Floats,
    scale: Floats,
) -> None:
    """Lay down cells of any footprint, given which of those chosen hit each place."""
    hitting = np.empty(len(chosen), np.intp)
    for site in range(depths.shape[0]):
        # Hits are too random to predict, so list them without branching.
        count = 0
        for column in range(len(chosen)):
            hitting[count] = column
            count += hits[site, column] != 0
        for column in hitting[:count]:
            start, life, rate, slowness, track = _in_steps(cells, chosen[column], begin, hours)
            arrival, rate = start + slowness * along[site, track], rate * hits[site, column]
            add_rectangle(
                depths, site, arrival, arrival + life * duration[site], rate * scale[site]
            )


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
    per_hour, steps = 1 / hours, depths.shape[1]
    for cell in range(len(start)):
        birth = (start[cell] - begin) * per_hour
        death = (min(start[cell] + duration[cell], horizon) - begin) * per_hour
        if death <= 0 or birth >= steps:
            continue
        if decay == 0:
            add_rectangle(depths, 0, birth, death, intensity[cell] * hours)
            continue
        for step in range(int(max(birth, 0.0)), min(math.ceil(death), steps)):
            first, last = max(step, birth), min(step + 1, death)
            left = intensity[cell] / decay * math.exp(decay * hours * (birth - first))
            depths[0, step] -= left * math.expm1(decay * hours * (first - last))


@compiled
def _add_pulses(depths: Floats, times: Floats, sizes: Floats, begin: float, hours: float) -> None:
    for pulse in range(len(times)):
        step = math.floor((times[pulse] - begin) / hours)
        if 0 <= step < len(depths):
            depths[step] += sizes[pulse]
