"""Finding the cells that wet some places, and adding their rain.

Places are taken `LANES` at a time, as neighbours across a storm's track. Each counts its steps from
the one in which the storm reaches it, so a cell wets nearly the same steps at all of them.

Cells, streaks and grain are laid out from the plane's origin, and not from the storm's centre. So
they stay where they are when a model's storms are made a little larger.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rainband.core.arrays import Floats, Integers
from rainband.core.compiling import compiled, inlined
from rainband.core.lanes import LANES, Lanes, load, positives, store
from rainband.models.moving_cells.grain import (
    ROW_HOURS,
    Grain,
    Spots,
    lanes_ahead,
    set_spot,
    spot_in_table,
)
from rainband.models.moving_cells.profiles import CellSizes, share_beyond
from rainband.models.moving_cells.streaks import streak_factor
from rainband.models.moving_cells.tiles import (
    Counts,
    cells_in,
    delay_and_intensity,
    first_in_reach,
    position_in_tile,
    room_for_counts,
    set_counts,
    tile_key,
)

_HITS_AT_ONCE, _CELLS_AT_ONCE = 256, 4


class Shapes(NamedTuple):
    """What all the storms of one type share.

    Attributes
    ----------
    half_width, half_track
        The semi-axes of a storm in km.
    streak_width
        The km across a streak.
    delays, intensities
        Those laws' values at `CHANCES`, the second by size.
    """

    half_width: float
    half_track: float
    streak_width: float
    sizes: CellSizes
    delays: Floats
    intensities: Floats
    grain: Grain


class Sites(NamedTuple):
    """The places of a patch: their `across_tracks`, and their own values of parameters."""

    order: Integers
    across: Floats
    along: Floats
    intensity_scale: Floats
    rate_scale: Floats
    contrast: Floats


class _Covered(NamedTuple):
    """The places under a storm: their rows, their km in its frame, and what it brings.

    It reaches each of them in some `step`, of which a `fraction` has then gone. Their `spots`
    in the grain are those at the end of the first step of the storm's rain.
    """

    row: Integers
    across: Floats
    along: Floats
    strength: Floats
    step: Integers
    fraction: Floats
    spots: Spots


class _Hits(NamedTuple):
    """Cells that wet any of some places. `inside` is 1 at a cell's middle and 0 at its edge."""

    cell: NDArray[np.uint64]
    inside: Floats
    middle: Floats
    depth: Floats


class _Rain(NamedTuple):
    """One storm's rain at some places, by steps of so many hours that begin `early` steps ahead.

    `late` is by how many steps the end of each falls short of a whole number, by the storm's clock.
    It is worked out only for the `known` span. No place keeps a step outside the `wanted` span.
    """

    depths: Floats
    late: Floats
    known: Integers
    wanted: Integers
    hours: float
    early: int


Span = tuple[int, int]


@compiled
def add_storms(
    depths: Floats,
    begin: float,
    hours: float,
    storms: NDArray[np.void],
    shapes: Shapes,
    sites: Sites,
) -> None:
    """Add the rain of storms to float32 depths by place and step."""
    sizes, single = shapes.sizes, np.float32
    whole, parts = np.zeros((2, len(depths)), np.intp), np.zeros((7, len(depths) + LANES), single)
    spots = Spots(np.zeros(len(depths) + LANES, np.int32), parts[4], parts[5], parts[6])
    under = _Covered(whole[0], parts[0], parts[1], parts[2], whole[1], parts[3], spots)
    counts = room_for_counts(sizes.number * storms["activity"].max())
    n = _HITS_AT_ONCE + counts.most
    hits = _Hits(np.empty(n, np.uint64), np.empty((n, LANES), single), np.empty(n), np.empty(n))
    early = int(sizes.half_duration.max() / hours) + 1 + _slack(shapes.grain, hours)
    steps = int(shapes.delays.max() / hours) + 2 * early + 4
    by_step, spans = np.zeros((2, steps, LANES), single), np.zeros((2, 2), np.intp)
    rain = _Rain(by_step[0], by_step[1], spans[0], spans[1], hours, early)
    for storm in storms:
        covered = _cover(storm, shapes, sites, begin, rain, under)
        if covered:
            set_counts(counts, sizes.number, storm["activity"])
        for first in range(0, covered, LANES):
            places, wet = (first, min(first + LANES, covered)), (steps, 0)
            _get_ready(rain, under, places, depths.shape[1])
            for size in range(len(sizes.number)):
                wet = _add_cells(rain, wet, storm["key"], size, shapes, counts, under, places, hits)
            _hand_over(rain, wet, under, places, depths)


@inlined
def _slack(grain: Grain, hours: float) -> int:
    """Give the most steps by which a clock can be out."""
    return math.ceil(grain.most / hours)


@inlined
def _cover(
    storm: np.void, shapes: Shapes, sites: Sites, begin: float, rain: _Rain, under: _Covered
) -> int:
    """List the places under a storm from its right to its left, and count them."""
    track, hours, pace, count = storm["direction"], rain.hours, shapes.grain.pace, 0
    per_width, per_track = 1 / shapes.half_width, 1 / shapes.half_track
    per_row = 1 / (pace * ROW_HOURS)
    for rank in range(sites.order.shape[1]):
        row, n, s = sites.order[track, rank], sites.across[track, rank], sites.along[track, rank]
        beside, before = (n - storm["across"]) * per_width, (s - storm["along"]) * per_track
        distance = beside**2 + before**2
        if distance < sites.rate_scale[row]:
            streak = streak_factor(storm["key"], n / shapes.streak_width, sites.contrast[row])
            profile = streak * (1 - distance / sites.rate_scale[row])
            under.row[count], under.across[count], under.along[count] = row, n, s
            under.strength[count] = profile * storm["strength"] * sites.intensity_scale[row]
            arrival = (storm["birth"] + storm["slowness"] * s - begin) / hours
            under.step[count] = math.floor(arrival)
            under.fraction[count] = arrival - math.floor(arrival)
            start, across, older = spot_in_table(storm["key"], n, s * per_row)
            start += (1 - rain.early - under.fraction[count]) * hours * pace
            set_spot(under.spots, count, start, across, older)
            count += 1
    # No cell reaches the lanes that are left over.
    store(under.across[count:], 0, np.inf)
    return count


@inlined
def _get_ready(rain: _Rain, under: _Covered, places: Span, steps: int) -> None:
    """Start on some places, which keep so many steps of their own."""
    earliest = latest = under.step[places[0]]
    for place in range(places[0] + 1, places[1]):
        earliest, latest = min(earliest, under.step[place]), max(latest, under.step[place])
    rain.wanted[0], rain.wanted[1] = rain.early - latest, rain.early - earliest + steps
    rain.known[0] = rain.known[1] = 0


@inlined
def _add_cells(
    rain: _Rain,
    wet: Span,
    storm: np.uint64,
    size: int,
    shapes: Shapes,
    counts: Counts,
    under: _Covered,
    places: Span,
    hits: _Hits,
) -> Span:
    """Add the cells of one size, a column of tiles at a time. Give the steps that are now wet."""
    per_width = np.float32(1 / shapes.sizes.half_width[size])
    per_track = np.float32(1 / shapes.sizes.half_track[size])
    (right, last), vector = places, places[0] // LANES
    across, along = load(under.across, vector) * per_width, load(under.along, vector) * per_track
    left, column, found = right, -(2**29), 0
    while right < last:
        # The places from `right` up to `left` are those that the column's cells can reach.
        column = max(column + 1, first_in_reach(under.across[right] * per_width))
        rear = front = under.along[right]
        while left < last and first_in_reach(under.across[left] * per_width) <= column:
            left += 1
        for place in range(right + 1, left):
            rear, front = min(rear, under.along[place]), max(front, under.along[place])
        for row in range(first_in_reach(rear * per_track), first_in_reach(front * per_track) + 2):
            tile, x, y = tile_key(storm, size, column, row), across - 2 * column, along - 2 * row
            found = _note_hits(hits, found, tile, cells_in(tile, counts, size), x, y)
            if found >= _HITS_AT_ONCE:
                wet, found = _add_pulses(rain, wet, hits, found, under, vector, shapes, size), 0
        while right < last and first_in_reach(under.across[right] * per_width) < column:
            right += 1
    return _add_pulses(rain, wet, hits, found, under, vector, shapes, size)


@inlined
def _note_hits(hits: _Hits, found: int, tile: np.uint64, cells: int, x: Lanes, y: Lanes) -> int:
    """Add a tile's cells that wet any of some places to the hits so far, and count them all."""
    # No processor can predict how many cells a tile has, or which of them hit. So a fixed number
    # are tried at a time, and every one is written down.
    for first in range(0, max(cells, 1), _CELLS_AT_ONCE):
        for offset in range(_CELLS_AT_ONCE):
            cell = tile + np.uint64(first + offset)
            u, v = position_in_tile(cell)
            inside = 1 - (x - u) * (x - u) - (y - v) * (y - v)
            hits.cell[np.uintp(found)] = cell
            store(hits.inside, found, inside)
            found += (positives(inside) > 0) & (first + offset < cells)
    return found


@inlined
def _add_pulses(
    rain: _Rain,
    wet: Span,
    hits: _Hits,
    count: int,
    under: _Covered,
    vector: int,
    shapes: Shapes,
    size: int,
) -> Span:
    """Share out the rain of some hits among the steps. Give the steps that are now wet."""
    pace, intensities, depths = 1 / rain.hours, shapes.intensities[size], rain.depths
    half, slack = shapes.sizes.half_duration[size] * pace, _slack(shapes.grain, rain.hours)
    after, before = rain.wanted[0] - half - slack - 1, rain.wanted[1] + half + slack
    earliest, latest, kept = np.inf, 0.0, 0
    for hit in range(count):
        delay, intensity = delay_and_intensity(hits.cell[hit], shapes.delays, intensities)
        middle = delay * pace + rain.early
        if after < middle < before:
            hits.middle[kept], hits.depth[kept] = middle, intensity * shapes.sizes.depth[size]
            store(hits.inside, kept, load(hits.inside, hit))
            earliest, latest, kept = min(earliest, middle), max(latest, middle), kept + 1
    if not kept:
        return wet
    begin, end = int(earliest - half) - slack, int(latest + half) + slack + 2
    _read_clock(rain, begin, end, under, vector, shapes.grain)
    per_half, (low, high) = np.float32(1 / half), wet
    for hit in range(kept):
        middle, inside = hits.middle[hit], max(load(hits.inside, hit), 0)
        first, depth = int(middle - half), inside * inside * inside * hits.depth[hit]
        while first > begin and positives((first - middle + half) - load(rain.late, first - 1)):
            first -= 1
        # The share that has passed is kept as ±0.5 less a tail, which float32 would round away.
        side, tail = inside * 0 - 0.5, inside * 0
        for step in range(first, end):
            x = ((step + 1 - middle) - load(rain.late, step)) * per_half
            new_side, new_tail = math.copysign(0.5, x), math.copysign(share_beyond(x), x)
            share = max((new_side - side) - (new_tail - tail), 0)
            store(depths, step, load(depths, step) + depth * share)
            side, tail = new_side, new_tail
            if not positives(1 - x):
                break
        low, high = min(low, first), max(high, step + 1)
    return low, high


@inlined
def _read_clock(
    rain: _Rain, begin: int, end: int, under: _Covered, vector: int, grain: Grain
) -> None:
    """Widen the span for which `late` is known, so that it takes in some steps."""
    low, high = (rain.known[0], rain.known[1]) if rain.known[1] else (end, end)
    fraction, km = load(under.fraction, vector), rain.hours * grain.pace
    for first, last in ((begin, low), (high, end)):
        for step in range(first, last):
            late = fraction
            if grain.hours:
                ahead = lanes_ahead(grain.table, under.spots, vector, step * km)
                late = fraction - ahead * (grain.hours / rain.hours)
            store(rain.late, step, late)
    rain.known[0], rain.known[1] = min(begin, low), max(end, high)


@inlined
def _hand_over(rain: _Rain, wet: Span, under: _Covered, places: Span, depths: Floats) -> None:
    """Move a storm's rain to its places' own rows and steps."""
    for lane, place in enumerate(range(places[0], places[1])):
        row, shift = np.uintp(under.row[place]), under.step[place] - rain.early
        for step in range(max(wet[0], -shift), min(wet[1], depths.shape[1] - shift)):
            own = rain.depths[np.uintp(step), lane]
            depths[row, np.uintp(step + shift)] += under.strength[place] * own
    for step in range(wet[0], wet[1]):
        store(rain.depths, step, 0)
