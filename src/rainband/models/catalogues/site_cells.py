"""The cells and pulses of a single site."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.compiling import compiled
from rainband.models.catalogues.catalogue import Catalogue, Steps
from rainband.models.catalogues.rectangles import add_rectangle
from rainband.models.parts.intensities import Intensity
from rainband.network.layout import AddRain
from rainband.network.places import Patch, Places

_CELLS_IN_A_BATCH = 64


@dataclass(frozen=True)
class SiteCells(Catalogue):
    """The cells at a single site: their starts and durations in hours, and mm/h as they start.

    Each one's intensity then decays at the rate `decay`.
    """

    start: Floats
    duration: Floats
    intensity: Floats
    decay: float = 0.0

    def lay_down(self, places: Places, steps: Steps) -> AddRain:
        cells = self.start, self.duration, self.intensity, self.decay
        return lambda depths, _: _add_cells(depths, *cells, steps.begin, steps.hours, steps.horizon)


@dataclass(frozen=True)
class PulseTrains(Catalogue):
    """Cells that emit `rate` instant pulses an hour. Those are many, so are drawn when needed."""

    start: Floats
    duration: Floats
    rate: float
    depth: Intensity
    common_depth: bool
    key: int

    def lay_down(self, places: Places, steps: Steps) -> AddRain:
        def add_rain(depths: Floats, _: Patch) -> None:
            totals = np.zeros(steps.count)  # Many small depths need more than float32.
            for times, sizes in self.pulses(steps.begin, steps.end):
                _add_pulses(totals, times, sizes, steps.begin, steps.hours)
            depths[0] += totals

        return add_rain

    def pulses(self, begin: float, end: float) -> Iterator[tuple[Floats, Floats]]:
        """Yield batches of times and depths, which include every pulse between two times."""
        near = np.flatnonzero((self.start < end) & (self.start + self.duration > begin))
        for batch in np.unique(near // _CELLS_IN_A_BATCH).tolist():
            rng = np.random.default_rng([self.key, batch])
            cells = slice(batch * _CELLS_IN_A_BATCH, (batch + 1) * _CELLS_IN_A_BATCH)
            counts = rng.poisson(self.rate * self.duration[cells])
            ages = self.duration[cells].repeat(counts) * rng.random(counts.sum())
            if self.common_depth:
                depths = self.depth.draw(rng, len(counts)).repeat(counts)
            else:
                depths = self.depth.draw(rng, len(ages))
            yield self.start[cells].repeat(counts) + ages, depths


@compiled
def _add_cells(
    depths: Floats,
    start: Floats,
    duration: Floats,
    intensity: Floats,
    decay: float,
    begin: float,
    hours: float,
    horizon: float,
) -> None:
    per_hour, steps = 1 / hours, depths.shape[1]
    for cell in range(len(start)):
        birth = (start[cell] - begin) * per_hour
        death = (min(start[cell] + duration[cell], horizon) - begin) * per_hour
        if death <= 0 or birth >= steps:
            continue
        if decay == 0:
            add_rectangle(depths, 0, birth, death, intensity[cell] * hours)
            continue
        for step in range(int(max(birth, 0.0)), min(math.ceil(death), steps)):
            first, last = max(step, birth), min(step + 1, death)
            left = intensity[cell] / decay * math.exp(decay * hours * (birth - first))
            depths[0, step] -= left * math.expm1(decay * hours * (first - last))


@compiled
def _add_pulses(depths: Floats, times: Floats, sizes: Floats, begin: float, hours: float) -> None:
    for pulse in range(len(times)):
        step = math.floor((times[pulse] - begin) / hours)
        if 0 <= step < len(depths):
            depths[step] += sizes[pulse]
