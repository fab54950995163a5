"""Finding the cells that wet some places, and adding their rain.

The work is done in short loops over flat lists, with few branches, since a processor cannot
predict which cells hit a place or how many steps they cover.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rainband.core.arrays import Floats, Integers
from rainband.core.compiling import compiled, inlined
from rainband.models.moving_cells.profiles import CellSizes, share_passed
from rainband.models.moving_cells.streaks import streak_factor
from rainband.models.moving_cells.tiles import (
    CELLS_IN_A_TILE,
    cells_in,
    delay_and_intensity,
    most_cells,
    poisson_table,
    position_in_tile,
    tile_key,
)

_HITS_AT_ONCE = 512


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


class Sites(NamedTuple):
    """The places of a patch: their `across_tracks`, and their own values of parameters."""

    order: Integers
    across: Floats
    along: Floats
    intensity_scale: Floats
    rate_scale: Floats
    contrast: Floats


class _Covered(NamedTuple):
    """The places under a storm: their rows, their km from its centre, and what it brings."""

    row: Integers
    across: Floats
    along: Floats
    strength: Floats
    arrival: Floats


class _Hits(NamedTuple):
    """Cells that wet places. `inside` is 1 at a cell's middle and 0 at its edge."""

    cell: NDArray[np.uint64]
    place: Integers
    inside: Floats


class _Pulses(NamedTuple):
    """Hits in time: each one's first step, the steps from there to its middle, and its mm."""

    row: Integers
    step: Integers
    middle: Floats
    depth: Floats
    passed: Floats
    share: Floats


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
    sizes, n = shapes.sizes, len(depths)
    under = _Covered(np.empty(n, np.uintp), np.empty(n), np.empty(n), np.empty(n), np.empty(n))
    chances = np.empty(most_cells(CELLS_IN_A_TILE * sizes.number.max() * storms["activity"].max()))
    n = _HITS_AT_ONCE + 4 * len(chances)
    hits = _Hits(np.empty(n, np.uint64), np.empty(n, np.uintp), np.empty(n, np.float32))
    rows, steps = np.empty(n, np.uintp), np.empty(n, np.intp)
    pulses = _Pulses(rows, steps, np.empty(n), np.empty(n), np.empty(n), np.empty(n))
    for storm in storms:
        covered = _cover(storm, shapes, sites, begin, under)
        for size in range(len(sizes.number) if covered else 0):
            table = poisson_table(CELLS_IN_A_TILE * sizes.number[size] * storm["activity"], chances)
            width, track = 2 * sizes.half_width[size], 2 * sizes.half_track[size]
            half, place = sizes.half_duration[size] / hours, 0
            while place < covered:
                place, found = _find_hits(
                    storm["key"], size, 1 / width, 1 / track, table, under, place, covered, hits
                )
                timed = _time_hits(hits, found, under, shapes, size, hours, depths, pulses)
                _add_pulses(depths, half, pulses, timed)


@inlined
def _cover(storm: np.void, shapes: Shapes, sites: Sites, begin: float, under: _Covered) -> int:
    """List the places under a storm, and count them."""
    track, count = storm["direction"], 0
    for rank, row in enumerate(sites.order[track]):
        along = sites.along[track, rank]
        n, s = sites.across[track, rank] - storm["across"], along - storm["along"]
        distance = (n / shapes.half_width) ** 2 + (s / shapes.half_track) ** 2
        if distance < sites.rate_scale[row]:
            streak = streak_factor(storm["key"], n / shapes.streak_width, sites.contrast[row])
            profile = streak * (1 - distance / sites.rate_scale[row])
            under.row[count], under.across[count], under.along[count] = row, n, s
            under.strength[count] = profile * storm["strength"] * sites.intensity_scale[row]
            under.arrival[count] = storm["birth"] + storm["slowness"] * along - begin
            count += 1
    return count


@inlined
def _find_hits(
    storm: np.uint64,
    size: int,
    per_width: float,
    per_track: float,
    table: tuple[Floats, int, int],
    under: _Covered,
    place: int,
    covered: int,
    hits: _Hits,
) -> tuple[int, int]:
    """List the hits of one size from `place` on. Give the place reached, and their number."""
    found = np.uintp(0)
    while place < covered and found < _HITS_AT_ONCE:
        u, v = under.across[place] * per_width, under.along[place] * per_track
        left, rear = math.floor(u - 0.5), math.floor(v - 0.5)
        for corner in range(4):
            i, j = left + (corner & 1), rear + (corner >> 1)
            tile = tile_key(storm, size, i, j)
            x, y = np.float32(2 * (u - i)), np.float32(2 * (v - j))
            for number in range(cells_in(tile, table)):
                cell = tile + np.uint64(number)
                across, along = position_in_tile(cell)
                inside = np.float32(1) - (across - x) ** 2 - (along - y) ** 2
                hits.cell[found], hits.place[found], hits.inside[found] = cell, place, inside
                found += np.uintp(inside > 0)
        place += 1
    return place, int(found)


@inlined
def _time_hits(
    hits: _Hits,
    count: int,
    under: _Covered,
    shapes: Shapes,
    size: int,
    hours: float,
    depths: Floats,
    pulses: _Pulses,
) -> int:
    """Give each hit its time and depth, and count those that fall within the steps."""
    pace, kept, steps = 1 / hours, np.uintp(0), depths.shape[1]
    half, full = shapes.sizes.half_duration[size] * pace, shapes.sizes.depth[size]
    span, delays, intensities = int(2 * half) + 1, shapes.delays, shapes.intensities[size]
    for hit in range(count):
        delay, intensity = delay_and_intensity(hits.cell[hit], delays, intensities)
        place, inside = hits.place[hit], hits.inside[hit]
        middle = (under.arrival[place] + delay) * pace
        step = math.floor(middle - half)
        pulses.row[kept], pulses.step[kept] = under.row[place], step
        pulses.middle[kept] = middle - step
        pulses.depth[kept] = under.strength[place] * full * intensity * inside**3
        kept += np.uintp((step + span >= 0) & (step < steps))
    return int(kept)


@inlined
def _add_pulses(depths: Floats, half: float, pulses: _Pulses, count: int) -> None:
    """Share out pulses that last twice `half` steps."""
    per_half, steps = 1 / half, np.uintp(depths.shape[1])
    for hit in range(count):
        pulses.passed[hit] = -0.5
    for later in range(int(2 * half) + 2):
        for hit in range(count):
            now = share_passed((later + 1 - pulses.middle[hit]) * per_half)
            pulses.share[hit] = pulses.depth[hit] * max(now - pulses.passed[hit], 0.0)
            pulses.passed[hit] = now
        for hit in range(count):
            step = np.uintp(pulses.step[hit] + later)
            if step < steps:
                depths[pulses.row[hit], step] += np.float32(pulses.share[hit])
