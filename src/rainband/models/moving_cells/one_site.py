"""What one storm brings to an interval at one site, given when the storm was born.

A storm's cells come an exponential delay after its birth. So the mean of any sum over its cells
follows a linear equation, which is solved back in time from the end of the interval.
"""

import math
from functools import cache, lru_cache

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.compiling import compiled, inlined
from rainband.models.integrals.cell_overlap import OLDEST
from rainband.models.integrals.quadrature import Precision
from rainband.models.moving_cells.profiles import CELL_POWER, CellSizes, share_passed
from rainband.models.parts.component import cached
from rainband.models.parts.intensities import Intensity
from rainband.models.parts.storm_type import Windows

LOG_STEP = 1 / 8
"""The spacing of tables in the log of a transform's rate."""

_SMALL = 0.01
_LOG_RATES = np.arange(-128, 129) * LOG_STEP


class StormPassage:
    """Steps back through the times at which a storm or a cell can wet an interval.

    Attributes
    ----------
    widths
        The hours in each step, by window and step.
    depths
        The mm that the interval gets at the middle of a cell that passes then, for each mm/h of
        intensity: by window, step and size.
    """

    def __init__(self, sizes: CellSizes, delay: float, hours: Floats, precision: Precision) -> None:
        self._count, self._spread, self._delay = sizes.number, sizes.spread, delay
        pieces = 3 * precision.time**2 // 64
        oldest = OLDEST + math.log1p(sizes.number.sum())
        self.widths, shares = _steps(hours, sizes.half_duration, delay, oldest, pieces)
        self.depths = shares * sizes.depth

    def depth_sums(self, order: int, weights: Floats) -> Floats:
        """Give the mean sum of a power of `depths` over a storm's cells, by window and birth.

        Each size has its own weight in the sum.
        """
        return self._by_birth((self.depths**order @ (weights * self._count))[..., None])[..., 0]

    @cached
    def wetting_hours(
        self, law: Intensity, variance: float, first: int, stride: int, count: int
    ) -> Floats:
        """Integrate 1 - E[exp(-rate depth)] over a storm's birth, by window and rate.

        The `law` has a mean of 1, and the factor on the number of cells has this `variance`. The
        log of the rate is `LOG_STEP` times `first`, and rises `count` times by `stride` steps.
        """
        with np.errstate(divide="ignore"):
            positions = (np.log(self.depths) - _LOG_RATES[0]) / LOG_STEP + first
        table = _wetting_tables(law, tuple(self._spread))
        cells = self._by_birth(_look_up(table, positions, self._count, stride, count))
        return _hours_wet(cells, self.widths, variance)

    def _by_birth(self, by_cell_time: Floats) -> Floats:
        return _relax(by_cell_time, self.widths / self._delay)


@lru_cache(maxsize=96)
def storm_passage(
    sizes: CellSizes, delay: float, windows: Windows, precision: Precision
) -> StormPassage:
    """Give the passage that storms with the same cells share."""
    return StormPassage(sizes, delay, windows.hours, precision)


@lru_cache(maxsize=16)
def _wetting_tables(law: Intensity, spreads: tuple[float, ...]) -> Floats:
    """Give 1 - E[exp(-rate X P)] by size, where P is a cell's profile at a point that it wets."""
    rates, spread = np.exp(_LOG_RATES), np.array(spreads)[:, None]
    at_the_peak = 1 - law.laplace(spread * rates) * np.exp((spread - 1) * rates)
    return np.asarray(at_the_peak @ _over_the_profile())


@cache
def _over_the_profile() -> Floats:
    """Give the matrix that turns a table at `_LOG_RATES` into its mean over a cell's profile."""
    # The profile is the cube of a uniform variable, so minus its log is exponential.
    below = np.subtract.outer(_LOG_RATES, _LOG_RATES).T
    edges = np.exp(-np.maximum([below - LOG_STEP / 2, below + LOG_STEP / 2], 0) / CELL_POWER)
    return np.asarray(edges[0] - edges[1])


def _steps(
    hours: Floats, half_duration: Floats, delay: float, oldest: float, pieces: int
) -> tuple[Floats, Floats]:
    """Give the steps' widths, and the share of each size's pulse that falls in the interval."""
    # Fine steps follow each pulse over each end, and widening ones fill the rest.
    across = np.outer(half_duration, np.linspace(-1, 1, pieces + 1)).ravel()
    ramp, longest = np.linspace(0, 1, 3 * pieces + 1)[1:], half_duration.max()
    finest = min(delay / 10, longest)
    before = -longest - finest * np.expm1(ramp * math.log1p(oldest * delay / finest))
    ends, always = hours[:, None], np.tile(np.append(across, before), (len(hours), 1))
    within = ends - finest * np.expm1(ramp * np.log1p(ends / finest))
    edges = np.sort(np.hstack((always, across + ends, within)))[:, ::-1]
    later, earlier = edges[:, :-1], edges[:, 1:]
    return later - earlier, _shares(hours, (later + earlier) / 2, half_duration)


@compiled
def _shares(hours: Floats, middles: Floats, half_duration: Floats) -> Floats:
    shares = np.empty((len(hours), middles.shape[1], len(half_duration)))
    for window, h in enumerate(hours):
        for step, middle in enumerate(middles[window]):
            for size, half in enumerate(half_duration):
                share = share_passed((h - middle) / half) - share_passed(-middle / half)
                shares[window, step, size] = max(share, 0.0)
    return shares


@compiled
def _look_up(table: Floats, positions: Floats, counts: Floats, stride: int, rates: int) -> Floats:
    """Sum each size's table, at each position and at those `stride` apart above it."""
    sums, last = np.zeros((len(positions), positions.shape[1], rates)), table.shape[1] - 2
    for window in range(len(sums)):
        for step in range(sums.shape[1]):
            for size, position in enumerate(positions[window, step]):
                if position > -stride * rates:
                    below = math.floor(position)
                    for rate in range(max(-(below // stride), 0), rates):
                        row = min(below + stride * rate, last)
                        low, high = table[size, row], table[size, row + 1]
                        value = low + (position - below) * (high - low)
                        sums[window, step, rate] += counts[size] * value
    return sums


@compiled
def _relax(source: Floats, widths: Floats) -> Floats:
    """Solve y' = source - y from y = 0 along the second axis, giving y's mean over each step."""
    means = np.empty_like(source)
    for window in range(len(source)):
        values = np.zeros(source.shape[2])
        for step, width in enumerate(widths[window]):
            closed = -math.expm1(-width)
            left = closed / width if width > 0 else 1.0
            for column in range(len(values)):
                gap = source[window, step, column] - values[column]
                means[window, step, column] = values[column] + gap * (1 - left)
                values[column] += gap * closed
    return means


@inlined
def _chance_of_any(mean: float, variance: float) -> float:
    """Give 1 - (1 + variance mean)^(-1/variance). Series are twice as quick as log1p and expm1."""
    z = variance * mean
    x = mean * (1 - z * (1 / 2 - z * (1 / 3 - z * (1 / 4 - z / 5))))
    x = x if z < _SMALL else math.log(1 + z) / variance
    if x < _SMALL:
        return x * (1 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24 - x / 120))))
    return 1 - math.exp(-x)


@compiled
def _hours_wet(cells: Floats, widths: Floats, variance: float) -> Floats:
    """Sum over the steps the chance of any cell, when their mean number has a gamma factor."""
    hours = np.zeros((len(cells), cells.shape[2]))
    for window, step in np.ndindex(*widths.shape):
        width, own = widths[window, step], hours[window]
        for rate in range(len(own)):
            own[rate] += width * _chance_of_any(cells[window, step, rate], variance)
    return hours


@compiled
def cubic_weights(positions: Floats, shares: Floats, count: int) -> Floats:
    """Give the weights on a table's entries that sum its cubic interpolations along a last axis."""
    weights = np.zeros((*positions.shape[:2], count))
    for (place, rate, node), position in np.ndenumerate(positions):
        below, share = int(position), shares[place, rate, node]
        t, own = position - below, weights[place, rate]
        own[below - 1] -= share * t * (t - 1) * (t - 2) / 6
        own[below] += share * (t + 1) * (t - 1) * (t - 2) / 2
        own[below + 1] -= share * (t + 1) * t * (t - 2) / 2
        own[below + 2] += share * (t + 1) * t * (t - 1) / 6
    return weights
