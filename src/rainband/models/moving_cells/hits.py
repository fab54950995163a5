"""Finding and drawing the cells that wet a vector of places. Here the vectors run across cells.

Distances are in a cell's semi-axes.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rainband.core.arrays import Floats
from rainband.core.compiling import compiled, inlined
from rainband.core.lanes import COUNTING, LANES, Lanes, aligned_zeros, count, load, pack, store
from rainband.models.moving_cells.tiles import (
    OFFSETS,
    CellLaws,
    Counts,
    cells_in,
    delays_and_depths,
    position_in_tile,
    positions_in_tile,
    tile_key,
)


class Hits(NamedTuple):
    """Cells of one size: their keys, the corners of their tiles, and what is drawn for them."""

    cell: NDArray[np.uint64]
    right: Floats
    rear: Floats
    delay: Floats
    depth: Floats


class Box(NamedTuple):
    """The bounds of some places."""

    right: float
    left: float
    rear: float
    front: float


@compiled
def room_for_hits(most: int) -> Hits:
    """Make room for so many, and for the vector that is written after the last."""
    room = most + LANES
    parts = aligned_zeros(3, room)
    return Hits(np.empty(room, np.uint64), parts[0], parts[1], np.empty(room), parts[2])


@inlined
def first_in_reach(position: float) -> int:
    """Give the first of the two tiles whose cells can reach a position."""
    return math.floor(position / 2 - 0.5)


@inlined
def add_tile(
    hits: Hits, found: int, storm: np.uint64, tile: tuple[int, int, int], box: Box, counts: Counts
) -> int:
    """Add a tile's cells that come near a box to those found, and count them all.

    A tile is given by its size, column and row.
    """
    cell, right, rear = tile_key(storm, *tile), np.float32(2 * tile[1]), np.float32(2 * tile[2])
    cells = cells_in(cell, counts, tile[0])
    # No processor can predict which tiles are empty, so those are searched too.
    while True:
        u, v = positions_in_tile(cell)
        beside = max(max(box.right - right - u, u - (box.left - right)), 0)
        before = max(max(box.rear - rear - v, v - (box.front - rear)), 0)
        near = (1 - beside * beside - before * before > 0) & (cells > load(COUNTING, 0))
        pack(hits.cell, found, load(OFFSETS, 0) + cell, near)
        store(hits.right, found, right)
        store(hits.rear, found, rear)
        found, cell, cells = found + count(near), cell + np.uint64(LANES), cells - LANES
        if cells <= 0:
            return int(found)


@inlined
def inside(hits: Hits, hit: np.uintp, across: Lanes, along: Lanes) -> Lanes:
    """Give 1 for a place at a cell's middle, 0 at its edge, and less beyond."""
    u, v = position_in_tile(hits.cell[hit])
    x, y = across - hits.right[hit] - u, along - hits.rear[hit] - v
    return 1 - x * x - y * y


@inlined
def draw_hits(
    hits: Hits, found: int, across: Lanes, along: Lanes, laws: CellLaws, size: int
) -> int:
    """Keep the cells that wet any of the places, draw them, and count them."""
    kept = 0
    for number in range(found):
        old, new = np.uintp(number), np.uintp(kept)
        kept += count(inside(hits, old, across, along) > 0) > 0
        hits.cell[new] = hits.cell[old]
        hits.right[new], hits.rear[new] = hits.right[old], hits.rear[old]
    for first in range(0, kept, LANES):
        delay, depth = delays_and_depths(load(hits.cell, first), laws, size)
        store(hits.delay, first, delay)
        store(hits.depth, first, depth)
    return kept
