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

from rainband.core.arrays import Floats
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

_TABLE = np.linspace(-1, 1, 49)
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
    storm, grain = (np.array(pulses.half_duration), gaps, pulses.delay), pulses.grain
    grains, km = (
        grain * is_felt(windows.hours, grain, precision),
        crossing.grid(grain > 0, precision).lead,
    )
    laws = _laws(crossing, pulses.pace, precision) if grain else np.zeros((len(km), 1, 0, 0))
    clock = laws, grains, pulses.pace
    return _in_time(*storm, *clock, windows.hours, windows.lags, km, slowness, weights)


@lru_cache(maxsize=16)
def _laws(crossing: Crossing, pace: float, precision: Precision) -> Floats:
    grid = crossing.grid(True, precision)
    return laws_between(grid.across, grid.lead[:, None], pace)


@lru_cache(maxsize=64)
def _gaps(cells: tuple[Numbers, Numbers, float], count: int) -> Floats:
    (half_duration, shares, delay), (nodes, weights) = cells, pulse_rule(count)
    drops, chances = np.outer(half_duration, nodes), np.outer(shares, weights)
    return _two_cell_gaps(drops.ravel(), chances.ravel(), delay)


@compiled
def _two_cell_gaps(drops: Floats, chances: Floats, delay: float) -> Floats:
    """Sort the gaps between drops of two cells with one middle, and sum over those on each side.

    The rows are the gaps; the sums of chance, and of chance times gap, from each gap upwards; and
    the sums of chance times exp(-distance / delay), upwards and downwards.
    """
    gaps = (drops.reshape(-1, 1) - drops).ravel()
    order = np.argsort(gaps)
    gaps, chance = gaps[order], np.outer(chances, chances).ravel()[order]
    decay = np.exp(-np.diff(gaps) / delay)
    rows: Floats = np.stack((gaps, chance, chance * gaps, chance, chance))
    for low in range(len(decay)):
        high = len(decay) - 1 - low
        rows[1, high] += rows[1, high + 1]
        rows[2, high] += rows[2, high + 1]
        rows[3, high] += rows[3, high + 1] * decay[high]
        rows[4, low + 1] += rows[4, low] * decay[low]
    return rows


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
def _in_time(
    half_duration: Floats,
    gaps: Floats,
    delay: float,
    laws: Floats,
    grains: Floats,
    pace: float,
    hours: Floats,
    lags: Floats,
    km: Floats,
    slowness: Floats,
    weights: Floats,
) -> Floats:
    sizes, columns = len(half_duration), laws.shape[1]
    result, longest = np.zeros((len(km), columns, len(hours), sizes + 1)), 2 * half_duration.max()
    for row, window in np.ndindex(len(km), len(hours)):
        h, grain = hours[window], grains[window]
        for column in range(columns):
            own, law, whole = result[row, column, window], laws[row, column], 0.0
            if column and not grain:
                own[:] = result[row, 0, window]
                continue
            for speed, weight in enumerate(weights):
                u = lags[window] * h + km[row] * slowness[speed]
                whole += weight * max(h - abs(u), 0.0)
                for gap, sign in (
                    (abs(u - h), weight),
                    (abs(u), -2 * weight),
                    (abs(u + h), weight),
                ):
                    errors, chances = error_rule(law, gap * pace) if grain else _ON_TIME
                    for node in range(3 if grain else 1):
                        x, share = gap + errors[node] * grain / pace, sign * chances[node]
                        # The gap between two drops is as often negative, so T(-x) = T(x) + x.
                        whole, x = whole + share * max(-x, 0.0), abs(x)
                        own[sizes] += share * _two_cell_excess(x, gaps, delay)
                        for size in range(sizes if x < longest else 0):
                            half = half_duration[size]
                            own[size] += share * half * pulse_excess(x / half)
            own += whole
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
