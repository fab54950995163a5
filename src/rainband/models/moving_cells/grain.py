"""Grain: each storm's cells keep time by a clock that runs unevenly.

Where the clock runs fast the rain is heavy and the cells are crowded, and where it runs slowly
there is a hollow. Its rate is a positive random field of mean 1, so a storm's total at a place does
not change. How far it is ahead is read from one table, at a spot that each storm draws.

The table's axes are km across the track, the rain's age, and km of rain that have passed the place.
They are wound onto one long ring, so that no straight line through them meets a value twice.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from rainband.core.arrays import Floats
from rainband.core.compiling import inlined
from rainband.core.lanes import LANES, Lanes, converted, gather, load, prefetch
from rainband.models.catalogues.hashing import scramble

# With these strides for a km across and a row of age, the nearest repeat is about 140 km away.
_RING, _ACROSS, _OLDER = 2**20, 1288, 25612
ROW_HOURS, _KM_A_UNIT = 0.04, 2.0**-9
_SLOWEST_PACE = 8.0

# The numbers below give maps the texture of radar. The log of a clock's rate is normal, but with
# its tails drawn in, since an unbounded rate would overstate the heaviest minutes.
_LOG_SD, _MOST_SDS = 1.2, 2.5
# Its spectrum falls with a power of the wave number, beyond the longest wave.
_SLOPE, _LONGEST_KM = 1.9, 120.0
# A wave's life is in proportion to its length. Its crests are long, and slant by up to 45 degrees.
_HOURS_A_KM, _CREST_OVER_WAVE, _MOST_SLANT = 0.018, 1.8, 1.0
# Within about this distance, a clock makes up what it has gained or lost.
_CATCH_UP_KM = 30.0

Table = NDArray[np.int16]
Corners = NDArray[np.int32]
_NO_TABLE = np.zeros(0, np.int16), np.zeros((0, 2), np.int32), 0.0


class Grain(NamedTuple):
    """The clocks of one type of storm.

    Attributes
    ----------
    corners
        For each entry of the `table`, the four that a place blends, as two pairs. They lie side by
        side, so that they come from memory together.
    pace
        The km of the `table` that pass a place in an hour.
    hours
        How far a clock is ahead for each km that the table holds, and at `most`.
    """

    table: Table
    corners: Corners
    pace: float
    hours: float
    most: float


def grain_of(strength: float, speed: float) -> Grain:
    """Give the clocks of storms that have a mean speed. With a `strength` of 0 they keep time."""
    table, corners, most = _table() if strength else _NO_TABLE
    pace = pace_of(speed)
    return Grain(table, corners, pace, strength / pace, most * strength / pace)


def pace_of(speed: float) -> float:
    """Give `Grain.pace`. Even a storm that stands still changes."""
    return math.hypot(speed, _SLOWEST_PACE)


@inlined
def spot_in_table(storm: np.uint64, across: float, age: float) -> tuple[float, float, float]:
    """Find a place's position on the ring, and its shares of the next km across and row of age."""
    bits = np.int64(scramble(~storm) >> np.uint64(1))
    column, row = across + (bits & 0x3FF) / 0x400, age + (bits >> 10 & 0x3FF) / 0x400
    # A slant turns the storm's lines of showers away from square to its track.
    slant = _MOST_SLANT * (((bits >> 20 & 0x3FF) + 0.5) / 0x200 - 1)
    start = (bits >> 30) / 0x2000 + math.floor(column) * _ACROSS + math.floor(row) * _OLDER
    return start + slant * across, column - math.floor(column), row - math.floor(row)


@inlined
def km_ahead(table: Table, position: float, across: float, older: float) -> float:
    """Interpolate the table. Each of its lines is a clock that runs forwards, so a blend is too."""
    below, total = math.floor(position), 0.0
    for offset, weight in (
        (0, (1 - across) * (1 - older)),
        (_ACROSS, across * (1 - older)),
        (_OLDER, (1 - across) * older),
        (_ACROSS + _OLDER, across * older),
    ):
        entry = (below + offset) & (_RING - 1)
        low, high = float(table[entry]), float(table[entry + 1])
        total += weight * (low + (position - below) * (high - low))
    return total * _KM_A_UNIT


class Spots(NamedTuple):
    """Some places' `spot_in_table`, with each position as a `whole` number and a `part`."""

    whole: NDArray[np.int32]
    part: Floats
    across: Floats
    older: Floats


@inlined
def set_spot(spots: Spots, place: np.uintp, position: float, across: float, older: float) -> None:
    """Keep one place's spot."""
    spots.whole[place], spots.part[place] = (
        math.floor(position) & (_RING - 1),
        position - math.floor(position),
    )
    spots.across[place], spots.older[place] = across, older


@inlined
def lanes_ahead(corners: Corners, spots: Spots, first: int, passed: float) -> Lanes:
    """Give `km_ahead` for a vector of spots, when so many more km have passed."""
    whole, across = int(passed), load(spots.across, first)
    beyond = load(spots.part, first) + (passed - whole)
    more = converted(beyond, np.int32)
    entry, share = load(spots.whole, first) + more + whole, beyond - converted(more, np.float32)
    young, old, next_young, next_old = gather(corners, (entry & (_RING - 1)) * 2, 4)
    young, old = _blend(young, next_young, share, across), _blend(old, next_old, share, across)
    return _between(young, old, load(spots.older, first)) * _KM_A_UNIT


@inlined
def prefetch_ahead(corners: Corners, spots: Spots, first: int, passed: float) -> None:
    """Ask early for the memory that `lanes_ahead` will read."""
    for lane in range(LANES):
        entry = spots.whole[np.uintp(first + lane)] + int(passed) + 1
        prefetch(corners, (entry & (_RING - 1)) * 2)


@inlined
def _blend(pairs: Lanes, next_pairs: Lanes, along: Lanes, across: Lanes) -> Lanes:
    """Blend two entries of the corners, and then the two halves of their int32."""
    low, high = converted(pairs << 16 >> 16, np.float32), converted(pairs >> 16, np.float32)
    right = _between(low, converted(next_pairs << 16 >> 16, np.float32), along)
    return _between(right, _between(high, converted(next_pairs >> 16, np.float32), along), across)


@inlined
def _between(low: Lanes, high: Lanes, share: Lanes) -> Lanes:
    return low + (high - low) * share


@cache
def _table() -> tuple[Table, Corners, float]:
    """Give the km by which the most uneven clock is ahead, their corners, and the greatest."""
    number = np.arange(_RING // 2 + 1)
    along, across, older = (
        ((number * stride / _RING + 0.5) % 1 - 0.5) for stride in (1, _ACROSS, _OLDER)
    )
    per_km = np.sqrt(along**2 + (_CREST_OVER_WAVE * across) ** 2 + _LONGEST_KM**-2)
    life = 2 * np.pi * _HOURS_A_KM / ROW_HOURS / per_km
    power = per_km**-_SLOPE * life / (1 + (life * older) ** 2)
    # This is the one generator that NumPy never changes.
    phases = np.exp(2j * np.pi * np.random.RandomState(0).random_sample(len(number)))
    normal = fft.irfft(np.sqrt(power) * phases)
    rate = np.exp(_LOG_SD * _MOST_SDS * np.tanh(normal / normal.std() / _MOST_SDS))
    nearby = np.exp(-2 * (np.pi * _CATCH_UP_KM * along) ** 2)
    rate /= fft.irfft(fft.rfft(rate) * nearby)
    ahead = fft.irfft(fft.rfft(np.cumsum(rate / rate.mean() - 1)) * (1 - nearby**4))
    # Whole numbers are the same on every machine. Their rounding must not turn a clock backwards.
    ahead *= (1 / _KM_A_UNIT - 1) / -np.diff(ahead, append=ahead[0]).min()
    table = np.rint(np.append(ahead, ahead[0])).astype(np.int16)
    offsets = 0, _ACROSS, _OLDER, _ACROSS + _OLDER
    corners = np.column_stack([np.resize(np.roll(table[:-1], -n), _RING + 1) for n in offsets])
    return table, corners.view(np.int32), float(np.abs(table).max() * _KM_A_UNIT)
