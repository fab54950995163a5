"""What a model hands to the simulator: cells, and what each of them covers."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from rainband.core.arrays import Flags, Floats, Integers
from rainband.models.component import PerSite
from rainband.models.motion import Motion
from rainband.network.places import Places


@dataclass(frozen=True)
class Periods:
    """The stretches of a block in which one season's storms are born.

    Each has a start and a length in hours, and a factor on the rate of storms.
    """

    start: Floats
    length: Floats
    factor: Floats

    def arrivals(self, rng: np.random.Generator, rate: float) -> Floats:
        """Draw the sorted times of a Poisson process with `rate` events an hour."""
        counts = rng.poisson(rate * self.factor * self.length)
        period = np.repeat(np.arange(len(counts)), counts)
        return np.sort(self.start[period] + self.length[period] * rng.random(len(period)))


class Coverage(Protocol):
    """Where each cell of a catalogue rains."""

    def hits(self, places: Places, cells: Integers) -> Flags | Floats:
        """Tell, by place and chosen cell, whether it is hit, or with what share of the rain."""


@dataclass(frozen=True)
class Cells:
    """The cells that one storm type makes in one block of time.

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
