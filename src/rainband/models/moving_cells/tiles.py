"""A storm's cells, made from its key a tile at a time, so that any of them can be made again.

Each size of cell has its own lattice in the storm's frame. A tile is as wide and as long as the
ellipse that one cell wets, so a place can only be wetted from the four tiles nearest to it.
"""

import math
from typing import NamedTuple

import numpy as np

from rainband.core.arrays import Floats, Integers
from rainband.core.compiling import compiled, inlined
from rainband.core.lanes import LANES, Lanes, bits_of, converted, count, gather, load
from rainband.models.catalogues.hashing import scramble, uniform
from rainband.models.moving_cells.profiles import CellSizes

STORM = np.dtype(
    [
        *(
            (name, float)
            for name in ("birth", "across", "along", "slowness", "strength", "activity")
        ),
        ("direction", np.intp),
        ("key", np.uint64),
    ]
)
"""A storm's record. Its birth is timed where its front passes the plane's origin."""

_KNOTS = np.arange(32 * 64 + 2)
CHANCES = np.minimum(2.0 ** (_KNOTS // 64 - 32) * (1 + _KNOTS % 64 / 64), 1)
"""The chances of exceedance at which `_quantile` wants a law's values: 64 in each power of two."""

# For each that wets a point.
_CELLS_IN_A_TILE = 4 / math.pi

# Cells lie at the points of an even lattice, which is quicker to look up than
# a hash. It is shuffled, by the one generator that NumPy never changes.
_SPOTS, _LATTICE_STEP = 4096, 1571
_SHUFFLED = np.resize(np.random.RandomState(0).permutation(_SPOTS), _SPOTS + LANES)
_ACROSS, _ALONG = ((np.outer([1, _LATTICE_STEP], _SHUFFLED) % _SPOTS + 0.5) * 2 / _SPOTS).astype(
    np.float32
)

OFFSETS = np.arange(LANES, dtype=np.uint64)
"""What a cell's key needs to become a vector of its own and the next ones."""


class CellLaws(NamedTuple):
    """The hours until a cell passes and, by size, the mm at its middle, both at `CHANCES`."""

    sizes: CellSizes
    delays: Floats
    depths: Floats


@inlined
def delays_and_depths(cells: Lanes, laws: CellLaws, size: int) -> tuple[Lanes, Lanes]:
    """Draw them for some cells of one size."""
    bits = scramble(cells)
    return _quantile(laws.delays, bits >> 32), _quantile(laws.depths[size], bits & 0xFFFFFFFF)


@inlined
def _quantile(table: Floats, bits: Lanes) -> Lanes:
    """Turn 32 random bits into a draw from a law. Their form as a float gives the table's row."""
    code = bits_of(converted(bits | 1, np.float32))
    low, high = gather(table, (code >> 17) - (127 << 6), 2)
    return low + converted(code & 0x1FFFF, table.dtype) * 2.0**-17 * (high - low)


@inlined
def position_in_tile(cell: np.uint64) -> tuple[np.float32, np.float32]:
    """Give a cell's centre across and along its tile, in semi-axes from 0 to 2."""
    spot = cell & np.uint64(_SPOTS - 1)
    return _ACROSS[spot], _ALONG[spot]


@inlined
def positions_in_tile(cell: np.uint64) -> tuple[Lanes, Lanes]:
    """Give the same for a cell and the next ones."""
    spot = cell & np.uint64(_SPOTS - 1)
    return load(_ACROSS, spot), load(_ALONG, spot)


@inlined
def tile_key(storm: np.uint64, size: int, column: int, row: int) -> np.uint64:
    """Give a tile's key. Its cells' keys are that plus 0, 1, 2 and so on."""
    return scramble(storm ^ np.uint64((size << 60) + ((column + 2**29) << 30) + row + 2**29))


class Counts(NamedTuple):
    """The Poisson law of the number of cells in a tile, by size.

    `chances` are cumulative, start from the count `fewest`, and fill so many `vectors`. No count
    is over `most`.
    """

    chances: Floats
    fewest: Integers
    vectors: Integers
    most: int


def room_for_counts(numbers: Floats, activity: float) -> Counts:
    """Make room for storms with up to `activity` times so many cells of each size at a point."""
    most, sizes = _most_cells(_CELLS_IN_A_TILE * (numbers.max() * activity)) + LANES, len(numbers)
    chances = np.empty((sizes, most // LANES * LANES), np.float32)
    return Counts(chances, np.empty(sizes, np.intp), np.empty(sizes, np.intp), most)


@inlined
def set_counts(counts: Counts, numbers: Floats, activity: float) -> None:
    """Work out the law for a storm with `activity` times so many cells at a point."""
    for size in range(len(numbers)):
        mean = _CELLS_IN_A_TILE * (numbers[size] * activity)
        fewest = int(max(2 * mean - _most_cells(mean), 0.0))
        vectors = (_most_cells(mean) - fewest + LANES - 1) // LANES
        log_chance = fewest * math.log(mean) - math.lgamma(fewest + 1) if fewest else 0.0
        chance, total = math.exp(log_chance - mean), 0.0
        for entry in range(vectors * LANES):
            total += chance
            counts.chances[size, entry] = total
            chance *= mean / (fewest + entry + 1)
        counts.fewest[size], counts.vectors[size] = fewest, vectors


@inlined
def cells_in(tile: np.uint64, counts: Counts, size: int) -> int:
    """Draw the number of a tile's cells."""
    chance, cells, first = uniform(tile), counts.fewest[size], size * counts.chances.shape[1]
    last = first + LANES * counts.vectors[size]
    while True:
        cells += count(chance > load(counts.chances, first))
        first += LANES
        if first >= last:
            return int(cells)


@compiled
def _most_cells(mean: float) -> int:
    """Give a count that a Poisson variable passes less than once in 10^8 draws."""
    return int(mean + 6 * math.sqrt(mean)) + 6
