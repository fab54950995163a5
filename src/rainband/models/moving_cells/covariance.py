"""How much two totals share through one cell, and through two cells of one storm.

If G is the gap in time between two drops, the mean product of the shares that fall in two
intervals of h hours, integrated over time, is a second difference of T(x) = E[max(G - x, 0)]:

    max(h - |u|, 0) + T(|u - h|) - 2 T(|u|) + T(|u + h|)

Here u is the lag, once the storm's travel is allowed for. With grain, each T is a mean over the
error of the storm's clock, which depends on how far apart the two places and moments are.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rainband.core.arrays import Floats, Integers
from rainband.core.compiling import compiled, inlined
from rainband.models.integrals.quadrature import Precision
from rainband.models.moving_cells.clock_errors import (
    NEAR_AND_FAR,
    error_rule,
    is_felt,
    laws_between,
    position_across,
)
from rainband.models.moving_cells.profiles import (
    CELL_POWER,
    profile_overlap,
    pulse_excess,
    pulse_rule,
    storm_overlap,
)
from rainband.models.moving_cells.streaks import streak_product
from rainband.models.parts.component import cached
from rainband.models.parts.motion import Travelling
from rainband.models.parts.storm_type import Windows
from rainband.network.places import Pairs

# Exactly symmetric, unlike linspace, so that opposite leads share their integrals.
_TABLE = np.arange(-24, 25) / 24
_FINEST_KM = 4.0
_ON_TIME = (0.0, 0.0, 0.0), (1.0, 0.0, 0.0)

Numbers = tuple[float, ...]


class Pulses(NamedTuple):
    """By size, a cell's half-duration and its share of the rain; their mean delay; and grain."""

    half_duration: Numbers
    shares: Numbers
    delay: float
    grain: float
    pace: float


@dataclass(frozen=True, eq=False)
class Crossing:
    """Storms that cross some pairs of places. Arrays for it are by pair and direction.

    `lead` is how far the first of each pair is downwind of the second, and `across` how far apart
    their tracks are.
    """

    lead: Floats
    across: Floats

    @staticmethod
    def of(pairs: Pairs, motion: Travelling) -> "Crossing":
        """Give the one crossing that all motions with the same directions share."""
        return _crossing(pairs, motion.directions().tobytes())

    @cached
    def storm_overlap(self, width: float, track: float, areas: bytes) -> tuple[Floats, Floats]:
        """Give `profiles.storm_overlap` for a storm of so many km, with `areas` by end and pair."""
        gap = self.gap(width / 2, track / 2)[..., 0]
        return storm_overlap(gap, np.frombuffer(areas).reshape(2, -1))

    @cached
    def streaks(self, width: float, contrasts: bytes) -> Floats:
        """Give `streak_product` for streaks of so many km, with `contrasts` by end and pair."""
        return streak_product(self.across / width, np.frombuffer(contrasts).reshape(2, -1))

    @cached
    def cell_overlap(self, half_width: Numbers, half_track: Numbers) -> Floats:
        """Give the overlap of a cell's profile at the two places, with sizes on a last axis."""
        return profile_overlap(CELL_POWER, self.gap(np.array(half_width), np.array(half_track)))

    def gap(self, half_width: Floats | float, half_track: Floats | float) -> Floats:
        """Give the pairs' separation in the semi-axes of some ellipses, which get a last axis."""
        across, along = self.across[..., None] / half_width, self.lead[..., None] / half_track
        return np.asarray(np.sqrt(across**2 + along**2))

    @cached
    def grid(self, has_grain: bool, precision: Precision) -> "Grid":
        """Choose the separations at which to work out the integrals."""
        single, every = np.zeros_like(self.lead), np.arange(float(self.lead.size))
        if not (precision.tabulate and self.lead.size > len(_TABLE) and self.lead.any()):
            return Grid(
                self.lead.ravel(),
                self.across.reshape(-1, 1),
                single + every.reshape(single.shape),
                single,
            )
        # It is finest at short range, where small cells are still shared.
        span = np.arcsinh(np.abs(self.lead).max() / _FINEST_KM)
        leads = _FINEST_KM * np.sinh(span * _TABLE)
        row = (np.arcsinh(self.lead / _FINEST_KM) / span + 1) * (len(_TABLE) // 2)
        if not has_grain:
            return Grid(leads, np.zeros((1, 1)), row, single)
        return Grid(leads, NEAR_AND_FAR[None], row, position_across(self.across))


class Grid(NamedTuple):
    """Leads by row, km across by row and column, and where each pair and direction lies in them."""

    lead: Floats
    across: Floats
    row: Floats
    column: Floats


ONE_PLACE = Crossing(np.zeros((1, 1)), np.zeros((1, 1)))
STILL = (0.0,), (1.0,)
"""The slownesses and their weights that serve for one place."""


@cached
def _crossing(pairs: Pairs, directions: bytes) -> Crossing:
    first, second = (end.along(np.frombuffer(directions)) for end in (pairs.first, pairs.second))
    lead = first - second
    return Crossing(lead, np.sqrt(np.maximum(pairs.distance[:, None] ** 2 - lead**2, 0)))


@lru_cache(maxsize=128)
def in_time(
    crossing: Crossing,
    speeds: tuple[Numbers, Numbers],
    pulses: Pulses,
    windows: Windows,
    precision: Precision,
) -> Floats:
    """Give that integral by the rows and columns of a grid, by window, and by what is shared.

    That is one cell of each size, and last two cells of a storm. It is averaged over `speeds`,
    which are slownesses and their weights.
    """
    gaps, (slowness, weights) = _gaps(pulses[:3], precision.time // 4), np.array(speeds)
    has_grain = pulses.grain > 0
    km, laws, rows = _separations(crossing, pulses.pace if has_grain else None, precision)
    offsets, felt, terms = _offsets(windows, has_grain, precision)
    storm = np.array(pulses.half_duration), gaps, pulses.delay
    clock = laws, pulses.grain * felt, pulses.pace
    excess = _mean_excess(*storm, *clock, offsets, km, slowness, weights)
    leads, hours, lags = crossing.grid(has_grain, precision).lead, windows.hours, windows.lags
    return _second_differences(excess, rows, terms, hours, lags, leads, slowness, weights)


@lru_cache(maxsize=16)
def _separations(
    crossing: Crossing, pace: float | None, precision: Precision
) -> tuple[Floats, Floats, Integers]:
    """Give a grid's distinct leads without sign, the laws of a clock there, and each row's own."""
    grid = crossing.grid(pace is not None, precision)
    across = np.broadcast_to(grid.across, (len(grid.lead), grid.across.shape[1]))
    apart, rows = np.unique(np.column_stack([abs(grid.lead), across]), axis=0, return_inverse=True)
    km = apart[:, 0].copy()
    if pace is None:
        return km, np.zeros((len(km), 1, 0, 0)), rows.ravel()
    return km, laws_between(apart[:, 1:], km[:, None], pace), rows.ravel()


@lru_cache(maxsize=64)
def _offsets(
    windows: Windows, has_grain: bool, precision: Precision
) -> tuple[Floats, Floats, Integers]:
    """Give the distinct hours between the ends of windows, and whether grain is felt over them.

    Last come the three that each window needs, for a positive lead and for a negative one.
    """
    hours = (windows.lags[:, None] + [-1, 0, 1]) * windows.hours[:, None]
    felt = is_felt(windows.hours, has_grain, precision)[:, None]
    every = np.stack(np.broadcast_arrays([hours, -hours], felt), axis=-1).reshape(-1, 2)
    distinct, terms = np.unique(every, axis=0, return_inverse=True)
    return distinct[:, 0].copy(), distinct[:, 1], terms.reshape(2, -1, 3)


@lru_cache(maxsize=64)
def _gaps(cells: tuple[Numbers, Numbers, float], count: int) -> Floats:
    (half_duration, shares, delay), (nodes, weights) = cells, pulse_rule(count)
    drops, chances = np.outer(half_duration, nodes), np.outer(shares, weights)
    return _two_cell_gaps(drops.ravel(), chances.ravel(), delay)


def _two_cell_gaps(drops: Floats, chances: Floats, delay: float) -> Floats:
    """Sort the gaps between drops of two cells with one middle, and sum over those on each side.

    The rows are the gaps; the sums of chance, and of chance times gap, from each gap upwards; and
    the sums of chance times exp(-distance / delay), upwards and downwards.
    """
    gaps = (drops.reshape(-1, 1) - drops).ravel()
    order = np.argsort(gaps)
    gaps, chance = gaps[order], np.outer(chances, chances).ravel()[order]
    rows = np.array([gaps, chance, chance * gaps, chance, chance])
    _accumulate(rows, np.exp((gaps[:-1] - gaps[1:]) / delay))
    return rows


@compiled
def _accumulate(rows: Floats, decay: Floats) -> None:
    for low in range(len(decay)):
        high = len(decay) - 1 - low
        rows[1, high] += rows[1, high + 1]
        rows[2, high] += rows[2, high + 1]
        rows[3, high] += rows[3, high + 1] * decay[high]
        rows[4, low + 1] += rows[4, low] * decay[low]


@inlined
def _two_cell_excess(x: float, gaps: Floats, delay: float) -> float:
    """Give T(x) for two cells, whose middles are apart by a Laplace variable."""
    above = np.searchsorted(gaps[0], x) if x <= gaps[0, -1] else gaps.shape[1]
    excess = delay / 2 * gaps[4, above - 1] * math.exp((gaps[0, above - 1] - x) / delay)
    if above < gaps.shape[1]:
        excess += gaps[2, above] - x * gaps[1, above]
        excess += delay / 2 * gaps[3, above] * math.exp((x - gaps[0, above]) / delay)
    return float(excess)


@compiled
def _mean_excess(
    half_duration: Floats,
    gaps: Floats,
    delay: float,
    laws: Floats,
    grains: Floats,
    pace: float,
    offsets: Floats,
    km: Floats,
    slowness: Floats,
    weights: Floats,
) -> Floats:
    """Average T over speeds and clocks, by lead, km across, offset and what is shared."""
    sizes, columns, longest = len(half_duration), laws.shape[1], 2 * half_duration[-1]
    result = np.zeros((len(km), columns, len(offsets), sizes + 1))
    for row, column, term in np.ndindex(len(km), columns, len(offsets)):
        own, law, grain, overtaken = result[row, column, term], laws[row, column], grains[term], 0.0
        if column and not grain:
            for size in range(len(own)):
                own[size] = result[row, 0, term, size]
            continue
        for speed, weight in enumerate(weights):
            gap = abs(offsets[term] + km[row] * slowness[speed])
            errors, chances = error_rule(law, gap * pace) if grain else _ON_TIME
            for node in range(3 if grain else 1):
                x, share = gap + errors[node] * grain / pace, weight * chances[node]
                # The gap between two drops is as often negative, so T(-x) = T(x) + x.
                overtaken, x = overtaken + share * max(-x, 0.0), abs(x)
                own[sizes] += share * _two_cell_excess(x, gaps, delay)
                for size in range(sizes if x < longest else 0):
                    half = half_duration[size]
                    own[size] += share * half * pulse_excess(x / half)
        for size in range(len(own)):
            own[size] += overtaken
    return result


@compiled
def _second_differences(
    excess: Floats,
    rows: Integers,
    terms: Integers,
    hours: Floats,
    lags: Floats,
    leads: Floats,
    slowness: Floats,
    weights: Floats,
) -> Floats:
    columns, cells = excess.shape[1], excess.shape[3]
    result = np.empty((len(leads), columns, len(hours), cells))
    for row, window in np.ndindex(len(leads), len(hours)):
        h, in_common = hours[window], 0.0
        for speed, weight in enumerate(weights):
            in_common += weight * max(h - abs(lags[window] * h + leads[row] * slowness[speed]), 0.0)
        before, at, after = terms[int(leads[row] < 0), window]
        for column, cell in np.ndindex(columns, cells):
            t = excess[rows[row], column, :, cell]
            result[row, column, window, cell] = in_common + t[before] - 2 * t[at] + t[after]
    return result


@compiled
def over_directions(
    table: Floats, grid: Grid, storms: Floats, overlap: Floats, one: Floats, two: float
) -> Floats:
    """Sum a table of `in_time` by pair and window, with weights for `storms` in each direction.

    `one` weighs a cell of each size, apart from its `overlap`, and `two` weighs two cells.
    """
    result = np.zeros((len(storms), table.shape[2]))
    for pair, direction in np.ndindex(*storms.shape):
        rear, front, u = _around(float(grid.row[pair, direction]), table.shape[0])
        near, far, v = _around(float(grid.column[pair, direction]), table.shape[1])
        for cell in range(len(one) + 1):
            weight = one[cell] * overlap[pair, direction, cell] if cell < len(one) else two
            weight *= storms[pair, direction]
            for window in range(table.shape[2] if weight else 0):
                a, b = table[rear, near, window, cell], table[front, near, window, cell]
                c, d = table[rear, far, window, cell], table[front, far, window, cell]
                low, high = a + u * (b - a), c + u * (d - c)
                result[pair, window] += weight * (low + v * (high - low))
    return result


@inlined
def _around(position: float, count: int) -> tuple[np.uintp, np.uintp, float]:
    below = max(min(int(position), count - 2), 0)
    return np.uintp(below), np.uintp(min(below + 1, count - 1)), position - below
