"""How much two totals share through one cell, and through two cells of one storm.

If G is the gap in time between two drops, the mean product of the shares that fall in two
intervals of h hours, integrated over time, is a second difference of T(x) = E[max(G - x, 0)]:

    max(h - |u|, 0) + T(|u - h|) - 2 T(|u|) + T(|u + h|)

Here u is the lag, once the storm's travel is allowed for.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.compiling import compiled, inlined
from rainband.models.integrals.quadrature import Precision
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


class Crossing(NamedTuple):
    """Storms that cross some pairs of places. Arrays for it are by pair and direction."""

    pairs: Pairs
    motion: Travelling

    def lead(self) -> Floats:
        """Give how far the first of each pair is downwind of the second."""
        return self.motion.lead(self.pairs)

    def across(self) -> Floats:
        """Give the km between each pair's tracks."""
        return np.sqrt(np.maximum(self.pairs.distance[:, None] ** 2 - self.lead() ** 2, 0))

    def storm_overlap(self, width: float, track: float, areas: Floats) -> tuple[Floats, Floats]:
        """Give `profiles.storm_overlap` for a storm of so many km, with `areas` by end and pair."""
        return _storm_overlap(self, width, track, areas.tobytes())

    def streaks(self, width: float, contrasts: Floats) -> Floats:
        """Give `streak_product` for streaks of so many km, with `contrasts` by end and pair."""
        return _streaks(self, width, contrasts.tobytes())

    def gap(self, half_width: Floats | float, half_track: Floats | float) -> Floats:
        """Give the pairs' separation in the semi-axes of some ellipses, which get a last axis."""
        across, along = self.across()[..., None] / half_width, self.lead()[..., None] / half_track
        return np.asarray(np.sqrt(across**2 + along**2))


@cached
def _storm_overlap(
    crossing: Crossing, width: float, track: float, areas: bytes
) -> tuple[Floats, Floats]:
    gap = crossing.gap(width / 2, track / 2)[..., 0]
    return storm_overlap(gap, np.frombuffer(areas).reshape(2, -1))


@cached
def _streaks(crossing: Crossing, width: float, contrasts: bytes) -> Floats:
    return streak_product(crossing.across() / width, np.frombuffer(contrasts).reshape(2, -1))


@cached
def through_one_cell(
    crossing: Crossing | None,
    shapes: tuple[tuple[float, float, float], ...],
    windows: Windows,
    precision: Precision,
) -> Floats:
    """Give that integral times the overlap in space, by pair, direction, window and size.

    `shapes` has the half-width, half-track and half-duration of each size. With no `crossing`,
    there is one place, paired with itself.
    """
    half_width, half_track, half_duration = np.transpose(shapes).copy()
    integrate = partial(_one_cell, half_duration, windows.hours, windows.lags)
    gap = crossing.gap(half_width, half_track) if crossing else np.zeros((1, 1, 1))
    in_time = _over_speeds(integrate, crossing, precision)
    return np.asarray(in_time * profile_overlap(CELL_POWER, gap)[:, :, None])


@cached
def through_two_cells(
    crossing: Crossing | None,
    pulses: tuple[tuple[float, float], ...],
    delay: float,
    windows: Windows,
    precision: Precision,
) -> Floats:
    """Give that integral for two cells of any sizes, by pair, direction and window.

    `pulses` has the half-duration of each size, and its share of the rain.
    """
    (half_duration, shares), (nodes, weights) = (
        np.transpose(pulses),
        pulse_rule(precision.time // 4),
    )
    drops, chances = np.outer(half_duration, nodes).ravel(), np.outer(shares, weights).ravel()
    gaps = _two_cell_gaps(drops, chances, delay)
    integrate = partial(_two_cells, gaps, delay, windows.hours, windows.lags)
    return _over_speeds(integrate, crossing, precision)[..., 0]


def _over_speeds(
    integrate: Callable[[Floats], Floats],
    crossing: Crossing | None,
    precision: Precision,
) -> Floats:
    """Average a function of the hours of travel between two places, over the storms' speeds."""
    if crossing is None:
        return integrate(np.zeros(1))[None]
    lead, (slowness, weights) = crossing.lead(), crossing.motion.slowness_rule(precision.speed)

    def at(km: Floats) -> Floats:
        values = integrate(np.outer(slowness, km).ravel())
        return np.tensordot(weights, values.reshape(len(weights), len(km), *values.shape[1:]), 1)

    if not (precision.tabulate and lead.size > len(_TABLE) and lead.any()):
        values = at(lead.ravel())
        return values.reshape(*lead.shape, *values.shape[1:])
    # The table is finest at short range, where small cells are still shared.
    span = np.arcsinh(np.abs(lead).max() / _FINEST_KM)
    table = at(_FINEST_KM * np.sinh(span * _TABLE))
    position = (np.arcsinh(lead / _FINEST_KM) / span + 1) * (len(_TABLE) // 2)
    below = np.clip(position.astype(np.intp), 0, len(_TABLE) - 2)
    part = (position - below)[..., None, None]
    return np.asarray(table.take(below, 0) + part * np.diff(table, axis=0).take(below, 0))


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
    above = np.searchsorted(gaps[0], x)
    excess = delay / 2 * gaps[4, above - 1] * math.exp((gaps[0, above - 1] - x) / delay)
    if above < gaps.shape[1]:
        excess += gaps[2, above] - x * gaps[1, above]
        excess += delay / 2 * gaps[3, above] * math.exp((x - gaps[0, above]) / delay)
    return float(excess)


@compiled
def _one_cell(half_duration: Floats, hours: Floats, lags: Floats, travel: Floats) -> Floats:
    result = np.empty((len(travel), len(hours), len(half_duration)))
    for row, shift in enumerate(travel):
        for window, h in enumerate(hours):
            u = lags[window] * h + shift
            for size, half in enumerate(half_duration):
                total = max(h - abs(u), 0.0)
                for x, sign in ((abs(u - h), 1.0), (abs(u), -2.0), (abs(u + h), 1.0)):
                    if x < 2 * half:
                        total += sign * half * pulse_excess(x / half)
                result[row, window, size] = total
    return result


@compiled
def _two_cells(gaps: Floats, delay: float, hours: Floats, lags: Floats, travel: Floats) -> Floats:
    result = np.empty((len(travel), len(hours), 1))
    for row, shift in enumerate(travel):
        for window, h in enumerate(hours):
            u = lags[window] * h + shift
            total = max(h - abs(u), 0.0)
            for x, sign in ((abs(u - h), 1.0), (abs(u), -2.0), (abs(u + h), 1.0)):
                total += sign * _two_cell_excess(x, gaps, delay)
            result[row, window] = total
    return result
