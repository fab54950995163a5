"""What a model hands to the simulator: cells, and what each of them covers."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from rainband.core.arrays import Flags, Floats, Integers
from rainband.models.catalogues.hashing import uniform_at
from rainband.models.parts.component import PerSite
from rainband.models.parts.intensities import Intensity
from rainband.models.parts.motion import Motion
from rainband.network.places import Places

_CELLS_IN_A_BATCH = 64


@dataclass(frozen=True)
class Block:
    """A block of time, as storms need to know it if they have memory from one to the next.

    Attributes
    ----------
    origin, hours
        Its start in hours from a fixed date, and its length.
    key
        A random number that one storm type has in every block of a realization.
    """

    origin: float = 0.0
    hours: float = 0.0
    key: int = 0

    def edge_uniforms(self) -> list[float]:
        """Give two uniform numbers, which it shares with the block before and the one after."""
        ends = self.origin, self.origin + self.hours
        return [uniform_at(np.uint64(self.key), round(hours)) for hours in ends]


@dataclass(frozen=True)
class Periods:
    """The stretches of a block in which one season's storms are born.

    Each has a start and a length in hours, and a factor on the rate of storms.
    """

    start: Floats
    length: Floats
    factor: Floats
    block: Block = Block()

    def arrivals(self, rng: np.random.Generator, rate: float) -> Floats:
        """Draw the sorted times of a Poisson process with `rate` events an hour."""
        counts = rng.poisson(rate * self.factor * self.length)
        times = self.length.repeat(counts)
        times *= rng.random(len(times))
        times += self.start.repeat(counts)
        times.sort()
        return times


class Coverage(Protocol):
    """Where each cell of a catalogue rains."""

    def hits(self, places: Places, cells: Integers) -> Flags | Floats:
        """Tell, by place and chosen cell, whether it is hit, or with what share of the rain."""


@dataclass(frozen=True)
class Cells:
    """The cells that one type of moving storm makes in one block of time.

    Attributes
    ----------
    start
        Hours from the beginning of the block at which each passes the plane's origin.
    life
        Each one's duration, as a multiple of a site's `cell_duration`.
    intensity
        Each one's mm/h, before a site's `intensity_scale`.
    slowness, direction
        Its storm's slowness, and position in the motion's list of directions.
    storm
        The number of its storm. A storm's cells come together.
    """

    start: Floats
    life: Floats
    intensity: Floats
    slowness: Floats
    direction: Integers
    storm: Integers
    coverage: Coverage
    motion: Motion
    cell_duration: PerSite
    intensity_scale: PerSite


@dataclass(frozen=True)
class SiteCells:
    """The cells at a single site: their starts and durations in hours, and mm/h as they start.

    Each one's intensity then decays at the rate `decay`.
    """

    start: Floats
    duration: Floats
    intensity: Floats
    decay: float = 0.0


@dataclass(frozen=True)
class PulseTrains:
    """Cells that emit `rate` instant pulses an hour. Those are many, so are drawn when needed."""

    start: Floats
    duration: Floats
    rate: float
    depth: Intensity
    common_depth: bool
    key: int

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


Catalogue = Cells | SiteCells | PulseTrains
