"""Adding the rain of storms at some places.

Places are taken `LANES` at a time, as neighbours across a storm's track. Each counts its steps from
the one in which the storm reaches it, so a cell wets nearly the same steps at all of them.

Cells, streaks and grain are laid out from the plane's origin, and not from the storm's centre. So
they stay where they are when a model's storms are made a little larger.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rainband.core.arrays import Floats, Integers
from rainband.core.compiling import compiled, inlined
from rainband.core.lanes import COUNTING, LANES, Lanes, aligned_zeros, gather, load, prefetch, store
from rainband.models.moving_cells.grain import (
    ROW_HOURS,
    Grain,
    Spots,
    lanes_ahead,
    prefetch_ahead,
    set_spot,
    spot_in_table,
)
from rainband.models.moving_cells.hits import (
    Box,
    Hits,
    add_tile,
    draw_hits,
    first_in_reach,
    inside,
    room_for_hits,
)
from rainband.models.moving_cells.profiles import share_beyond
from rainband.models.moving_cells.streaks import streak_factor
from rainband.models.moving_cells.tiles import CellLaws, Counts, set_counts

_HITS_AT_ONCE = 1024


class Shapes(NamedTuple):
    """What all the storms of one type share: their semi-axes and the width of a streak, in km."""

    half_width: float
    half_track: float
    streak_width: float
    cells: CellLaws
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

    Its rain is counted from some `step` at each. It arrives `early` steps and a `fraction` later.
    Their `spots` in the grain are those at the end of that first step.
    """

    row: Integers
    step: Integers
    across: Floats
    along: Floats
    strength: Floats
    fraction: Floats
    spots: Spots


class _Rain(NamedTuple):
    """One storm's rain at a vector of places, by steps of so many hours.

    `late` is by how many steps the start of each falls short of a whole number, by the storm's
    clock. That is costly, so it is read only where a pulse `begins`, and then is `known`.
    """

    depths: Floats
    late: Floats
    begins: NDArray[np.bool_]
    known: NDArray[np.bool_]
    unread: Integers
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
    counts: Counts,
) -> None:
    """Add the rain of storms to float32 depths by place and step.

    The `counts` have room for those of the most active storm.
    """
    sizes, under = shapes.cells.sizes, _room_for_places(len(depths))
    rain, hits = _room_for_rain(shapes, hours), room_for_hits(_HITS_AT_ONCE + counts.most)
    for storm in storms:
        covered = _cover(storm, shapes, sites, begin, rain, under)
        if covered:
            set_counts(counts, sizes.number, storm["activity"])
        for first in range(0, covered, LANES):
            places, wet = (first, min(first + LANES, covered)), (len(rain.known), 0)
            wanted = _wanted(under, places, depths)
            for size in range(len(sizes.number)):
                wet = _add_cells(
                    rain, wet, wanted, storm["key"], size, shapes, counts, under, places, hits
                )
            _hand_over(rain, wet, under, places, depths)


@compiled
def _room_for_places(count: int) -> _Covered:
    whole, parts = np.zeros((2, count + LANES), np.intp), aligned_zeros(7, count + LANES)
    spots = Spots(np.zeros(count + LANES, np.int32), parts[4], parts[5], parts[6])
    return _Covered(whole[0], whole[1], parts[0], parts[1], parts[2], parts[3], spots)


@compiled
def _room_for_rain(shapes: Shapes, hours: float) -> _Rain:
    longest, latest = shapes.cells.sizes.half_duration[-1], shapes.cells.delays[0]
    early = int(longest / hours) + 1 + math.ceil(shapes.grain.most / hours)
    steps = int(latest / hours) + 2 * early + 2 * LANES
    parts, flags = aligned_zeros(2, steps * LANES), np.zeros((2, steps), np.bool_)
    return _Rain(parts[0], parts[1], flags[0], flags[1], np.zeros(steps, np.intp), hours, early)


@inlined
def _cover(
    storm: np.void, shapes: Shapes, sites: Sites, begin: float, rain: _Rain, under: _Covered
) -> int:
    """List the places under a storm from its right to its left, and count them."""
    track, hours, pace, count = storm["direction"], rain.hours, shapes.grain.pace, 0
    per_width, per_track = 1 / shapes.half_width, 1 / shapes.half_track
    per_row, per_streak = 1 / (pace * ROW_HOURS), 1 / shapes.streak_width
    for rank in range(sites.order.shape[1]):
        row, n, s = sites.order[track, rank], sites.across[track, rank], sites.along[track, rank]
        beside, before = (n - storm["across"]) * per_width, (s - storm["along"]) * per_track
        distance = beside**2 + before**2
        if distance < sites.rate_scale[row]:
            streak = streak_factor(storm["key"], n * per_streak, sites.contrast[row])
            profile, own = streak * (1 - distance / sites.rate_scale[row]), np.uintp(count)
            under.row[own], under.across[own], under.along[own] = row, n, s
            under.strength[own] = profile * storm["strength"] * sites.intensity_scale[row]
            arrival = (storm["birth"] + storm["slowness"] * s - begin) / hours
            under.step[own] = math.floor(arrival) - rain.early
            under.fraction[own] = arrival - math.floor(arrival)
            start, across, older = spot_in_table(storm["key"], n, s * per_row)
            start += (1 - rain.early - under.fraction[own]) * hours * pace
            set_spot(under.spots, own, start, across, older)
            count += 1
    # No cell reaches the lanes that are left over.
    store(under.across, count, np.inf)
    return count


@inlined
def _wanted(under: _Covered, places: Span, depths: Floats) -> Span:
    """Give the span of the storm's steps that any of some places keeps."""
    earliest = latest = under.step[places[0]]
    for place in range(places[0], places[1]):
        earliest, latest = min(earliest, under.step[place]), max(latest, under.step[place])
        prefetch(depths[under.row[place]], under.step[place])
        prefetch(depths[under.row[place]], under.step[place] + LANES)
    return -latest, depths.shape[1] - earliest


@inlined
def _add_cells(
    rain: _Rain,
    wet: Span,
    wanted: Span,
    storm: np.uint64,
    size: int,
    shapes: Shapes,
    counts: Counts,
    under: _Covered,
    places: Span,
    hits: Hits,
) -> Span:
    """Add the cells of one size, a column of tiles at a time. Give the steps that are now wet."""
    per_width: Any = np.float32(1 / shapes.cells.sizes.half_width[size])
    per_track: Any = np.float32(1 / shapes.cells.sizes.half_track[size])
    across, along, (right, last) = under.across, under.along, places
    x, y = load(across, right) * per_width, load(along, right) * per_track
    left, column, found = right, -(2**29), 0
    while right < last:
        # The places from `right` up to `left` are those that the column's cells can reach.
        column = max(column + 1, first_in_reach(across[right] * per_width))
        while left < last and first_in_reach(across[left] * per_width) <= column:
            left += 1
        rear = front = along[right]
        for place in range(right + 1, left):
            rear, front = min(rear, along[place]), max(front, along[place])
        sides = across[right] * per_width, across[left - 1] * per_width
        box = Box(sides[0], sides[1], rear * per_track, front * per_track)
        while right < last and first_in_reach(across[right] * per_width) < column:
            right += 1
        last_row = first_in_reach(box.front) + 1
        for row in range(first_in_reach(box.rear), last_row + 1):
            found = add_tile(hits, found, storm, (size, column, row), box, counts)
            if found >= _HITS_AT_ONCE or (right == last and row == last_row):
                kept, found = draw_hits(hits, found, x, y, shapes.cells, size), 0
                wet = _add_pulses(rain, wet, wanted, hits, kept, x, y, under, places, shapes, size)
    return wet


@inlined
def _add_pulses(
    rain: _Rain,
    wet: Span,
    wanted: Span,
    hits: Hits,
    count: int,
    across: Lanes,
    along: Lanes,
    under: _Covered,
    places: Span,
    shapes: Shapes,
    size: int,
) -> Span:
    """Share out the rain of some hits among the steps. Give the steps that are now wet."""
    pace, half = 1 / rain.hours, shapes.cells.sizes.half_duration[size] / rain.hours
    # Every pulse is given as many steps as any may need, since a processor cannot predict fewer.
    reach = half + shapes.grain.most * pace
    steps, lead, low, high = math.ceil(2 * reach) + 2, rain.early - reach, len(rain.known), 0
    for number in range(count):
        first = int(hits.delay[number] * pace + lead)
        if wanted[0] - steps < first < wanted[1]:
            rain.begins[np.uintp(first)] = True
            low, high = min(low, first), max(high, first + steps)
    _read_clock(rain, low, high, steps, under, places[0], shapes.grain)
    per_half = np.float32(1 / half)
    for number in range(count):
        hit = np.uintp(number)
        first = int(hits.delay[hit] * pace + lead)
        if not wanted[0] - steps < first < wanted[1]:
            continue
        profile = max(inside(hits, hit, across, along), 0)
        depth = profile * profile * profile * hits.depth[hit]
        # The share that has passed is kept as ±0.5 less a tail, which float32 would round away.
        side, tail, middle = depth * 0 - 0.5, depth * 0, hits.delay[hit] * pace + rain.early
        for step in range(first + 1, first + steps):
            x = ((step - middle) - load(rain.late, step * LANES)) * per_half
            new_side, new_tail = math.copysign(0.5, x), math.copysign(share_beyond(x), x)
            _add(rain, step - 1, depth * max((new_side - side) - (new_tail - tail), 0))
            side, tail = new_side, new_tail
        _add(rain, first + steps - 1, depth * ((0.5 - side) + tail))
    return min(low, wet[0]), max(high, wet[1])


@inlined
def _add(rain: _Rain, step: int, depths: Lanes) -> None:
    store(rain.depths, step * LANES, load(rain.depths, step * LANES) + depths)


@inlined
def _read_clock(
    rain: _Rain, low: int, high: int, steps: int, under: _Covered, place: int, grain: Grain
) -> None:
    """Find `late` within every pulse that begins in a span, and lasts so many steps."""
    unread = end = 0
    for number in range(low + 1, high):
        step, before = np.uintp(number), np.uintp(number - 1)
        end = max(end, rain.begins[before] * (number - 1 + steps))
        is_new = (number < end) & ~rain.known[step]
        rain.unread[np.uintp(unread)], rain.begins[before] = number, False
        rain.known[step] |= is_new
        unread += is_new
    fraction, km = load(under.fraction, place), rain.hours * grain.pace
    for number in range(unread if grain.hours else 0):
        prefetch_ahead(grain.corners, under.spots, place, (rain.unread[number] - 1) * km)
    for number in range(unread):
        edge, late = rain.unread[number], fraction
        if grain.hours:
            ahead = lanes_ahead(grain.corners, under.spots, place, (edge - 1) * km)
            late = fraction - ahead * (grain.hours / rain.hours)
        store(rain.late, edge * LANES, late)


@inlined
def _hand_over(rain: _Rain, wet: Span, under: _Covered, places: Span, depths: Floats) -> None:
    """Move a storm's rain to its places' own rows and steps, and leave all clear for the next."""
    for first in range(wet[0], wet[1], LANES):
        by_place = gather(rain.depths, (load(COUNTING, 0) + first) * LANES, LANES)
        for lane, place in enumerate(range(places[0], places[1])):
            own, begin = depths[under.row[place]], under.step[place] + first
            if 0 <= begin <= len(own) - LANES:
                store(own, begin, load(own, begin) + by_place[lane] * under.strength[place])
            else:
                for step in range(max(-begin, 0), min(len(own) - begin, LANES)):
                    depth = rain.depths[(first + step) * LANES + lane]
                    own[begin + step] += depth * under.strength[place]
    for step in range(wet[0], wet[1]):
        store(rain.depths, step * LANES, 0)
        rain.known[step] = False
