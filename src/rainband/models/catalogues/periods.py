"""The spans of time in which storms are born."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rainband.core.arrays import Floats, Integers
from rainband.models.catalogues.hashing import uniform_at


@dataclass(frozen=True)
class Block:
    """A block of time, as storms need to know it if they have memory from one to the next.

    Attributes
    ----------
    origin, hours
        Its start in hours from a fixed date, and its length.
    key
        A random number that a storm type or rate factor has in every block of a realization.
    month_starts
        The hours into the block at which each of its months begins.
    """

    origin: float = 0.0
    hours: float = 0.0
    key: int = 0
    month_starts: tuple[float, ...] = ()

    def steps(self, hours: int) -> tuple[int, int]:
        """Number its first step of so many hours from that fixed date, and count its steps."""
        return round(self.origin / hours), round(self.hours / hours)

    def edge_uniforms(self) -> list[float]:
        """Give two uniform numbers, which it shares with the block before and the one after."""
        ends = self.origin, self.origin + self.hours
        return [uniform_at(np.uint64(self.key), round(hours)) for hours in ends]


@dataclass(frozen=True)
class Periods:
    """The spans of a block in which one season's storms are born.

    Each has a start and a length in hours, and a factor on the rate of storms. Any factors
    `by_hour`, for each month and hour, share out each day's births.
    """

    start: Floats
    length: Floats
    factor: Floats
    block: Block = Block()
    by_hour: Floats | None = None
    is_divided: bool = False

    @property
    def month(self) -> Floats:
        """The months from the start of the block to the middle of each."""
        edges = [*self.block.month_starts, self.block.hours]
        return np.interp(self.start + self.length / 2, edges, np.arange(len(edges)))

    def step(self, hours: int) -> Integers:
        """Number the block's steps of so many hours at which they start."""
        return (self.start / hours).astype(np.intp)

    def divided(self, hours: int) -> Self:
        """Divide the periods into steps of so many hours, unless they are that short already."""
        if self.length.max() <= hours:
            return self
        counts = (self.length / hours).astype(np.intp)
        offsets = (self.start - hours * (counts.cumsum() - counts)).repeat(counts)
        start, length = (
            offsets + hours * np.arange(len(offsets)),
            np.full(len(offsets), hours * 1.0),
        )
        return replace(
            self, start=start, length=length, factor=self.factor.repeat(counts), is_divided=True
        )

    def within(self, begin: float, end: float) -> Self:
        """Keep those that start between two hours."""
        kept = (self.start >= begin) & (self.start < end)
        return replace(
            self, start=self.start[kept], length=self.length[kept], factor=self.factor[kept]
        )

    def arrivals(self, rng: np.random.Generator, rate: float) -> Floats:
        """Draw the sorted times of a Poisson process with `rate` events an hour."""
        if self.is_divided:
            # Most such short periods have no event, so it is quicker to place the events.
            expected = np.append(0, rate * self.factor * self.length).cumsum()
            places = np.sort(rng.random(rng.poisson(expected[-1]))) * expected[-1]
            period = np.searchsorted(expected, places, "right") - 1
            times = self.start[period] + (places - expected[period]) / (rate * self.factor[period])
        else:
            counts = rng.poisson(rate * self.factor * self.length)
            times = self.length.repeat(counts)
            times *= rng.random(len(times))
            times += self.start.repeat(counts)
            times.sort()
        return self.with_daily_cycle(times)

    def with_daily_cycle(self, times: Floats) -> Floats:
        """Move evenly spread times within their days, to follow any factors `by_hour`."""
        if self.by_hour is None:
            return times
        # Each month's day takes up one unit of a scale on which births are evenly spread.
        born = np.append(0, self.by_hour / self.by_hour.sum(axis=1, keepdims=True)).cumsum()
        day, share = np.divmod(times / 24, 1)
        month = (np.searchsorted(self.block.month_starts, times, "right") - 1) % 12
        return np.asarray(24 * (day - month) + np.interp(month + share, born, np.arange(len(born))))
