"""The spans of time in which storms are born."""

from dataclasses import dataclass

import numpy as np

from rainband.core.arrays import Floats
from rainband.models.catalogues.hashing import uniform_at


@dataclass(frozen=True)
class Block:
    """A block of time, as storms need to know it if they have memory from one to the next.

    Attributes
    ----------
    origin, hours
        Its start in hours from a fixed date, and its length.
    key
        A random number that one storm type has in every block of a realization.
    month_starts
        The hours into the block at which each of its months begins.
    """

    origin: float = 0.0
    hours: float = 0.0
    key: int = 0
    month_starts: tuple[float, ...] = ()

    def edge_uniforms(self) -> list[float]:
        """Give two uniform numbers, which it shares with the block before and the one after."""
        ends = self.origin, self.origin + self.hours
        return [uniform_at(np.uint64(self.key), round(hours)) for hours in ends]


@dataclass(frozen=True)
class Periods:
    """The spans of a block in which one season's storms are born.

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
