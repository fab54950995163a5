"""Cells at a single site whose intensity is multiplied by a lognormal autoregression."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rainband.core.arrays import Floats, Integers
from rainband.core.compiling import compiled, inlined
from rainband.core.lanes import LANES
from rainband.core.taylor import power_of_2
from rainband.models.catalogues.catalogue import Catalogue, Steps
from rainband.models.catalogues.hashing import quick_normal_at
from rainband.network.layout import AddRain
from rainband.network.places import Places


class Paths(NamedTuple):
    """Sample paths of the jitter.

    Each has a key to its random numbers, a first step and a length in steps. Path n multiplies
    the cells from `cells[n]` up to `cells[n + 1]`.
    """

    key: NDArray[np.uint64]
    first: Integers
    length: Integers
    cells: Integers


@dataclass(frozen=True)
class JitteredCells(Catalogue):
    """Rectangular cells with jitter, whose values are many, so are drawn when needed.

    Attributes
    ----------
    begin, end, intensity
        Each cell's times, counted in steps of the jitter, and its mean mm/h.
    step, origin
        The hours for which the jitter is constant, and the hours from step 0 to the block's start.
    variance, duration
        The variance of the jitter's logarithm, and the hours over which that forgets.
    """

    begin: Floats
    end: Floats
    intensity: Floats
    paths: Paths
    step: float
    origin: float
    variance: float
    duration: float

    def lay_down(self, places: Places, steps: Steps) -> AddRain | None:
        skipped, offset = divmod(self.origin, self.step)
        edges = (steps.begin + offset) / self.step, (steps.end + offset) / self.step
        first, count = self.paths.first, self.paths.length
        near = np.flatnonzero((first <= edges[1]) & (first + count >= edges[0]))
        if not len(near):
            return None
        cells = self.begin, np.minimum(self.end, (steps.horizon + offset) / self.step)
        jitter = int(skipped), self.variance, self.step / self.duration
        times = steps.begin, steps.hours, offset, self.step
        return lambda depths, _: _add_cells(
            depths[0], *cells, self.intensity, self.paths, near, jitter, times
        )


@compiled
def _add_cells(
    depths: Floats,
    begin: Floats,
    end: Floats,
    intensity: Floats,
    paths: Paths,
    near: Integers,
    jitter: tuple[int, float, float],
    times: tuple[float, float, float, float],
) -> None:
    (skipped, variance, relative_step), (start, hours, offset, step) = jitter, times
    factors = np.empty(paths.length[near].max() + LANES, np.float32)
    for path in near:
        first, count = paths.first[path], paths.length[path]
        # Whole vectors are quicker to fill than a remainder is.
        count += -count % LANES
        _draw(factors, paths.key[path], first + skipped, count, variance, relative_step)
        for cell in range(paths.cells[path], paths.cells[path + 1]):
            birth = (begin[cell] * step - offset - start) / hours
            death = (end[cell] * step - offset - start) / hours
            for row in range(int(max(birth, 0.0)), min(math.ceil(death), len(depths))):
                since = max(begin[cell], (start + row * hours + offset) / step)
                until = min(end[cell], (start + (row + 1) * hours + offset) / step)
                if since < until:
                    depths[row] += intensity[cell] * step * _integral(factors, first, since, until)


@inlined
def _draw(
    values: Floats, key: np.uint64, first: int, count: int, variance: float, relative_step: float
) -> None:
    """Draw an even count of a path's factors, whose logarithms are an autoregression."""
    for at in range(count):
        values[at] = quick_normal_at(key, first + at)
    correlation, sd = math.exp(-relative_step), math.sqrt(variance) / math.log(2)
    noise_sd, mean = sd * math.sqrt(-math.expm1(-2 * relative_step)), -variance / math.log(4)
    value = (sd - noise_sd) * values[0] / correlation  # So that the first has the full variance.
    # Each value must wait for an earlier one, and two steps at a time halve the waiting.
    for pair in range(count // 2):
        one, other = noise_sd * values[2 * pair], noise_sd * values[2 * pair + 1]
        values[2 * pair] = correlation * value + one + mean
        value = correlation**2 * value + (correlation * one + other)
        values[2 * pair + 1] = value + mean
    for at in range(count):
        values[at] = power_of_2(values[at])


@inlined
def _integral(values: Floats, first: int, since: float, until: float) -> float:
    """Integrate values that each last for a step, from the step `first` onwards."""
    low, high = math.floor(since), math.floor(until)
    area: float = values[high - first] * (until - high) - values[low - first] * (since - low)
    for at in range(np.uint64(low - first), np.uint64(high - first)):
        area += values[at]
    return area
