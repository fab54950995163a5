"""The spans of time in which storms are born."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from rainband.core.arrays import Floats, Integers
from rainband.core.compiling import compiled
from rainband.models.catalogues.hashing import uniform_at

PENTADS = 6
"""The equal parts of a month, of about five days each."""


@dataclass(frozen=True)
class Block:
    """A block of time, as storms need to know it if they have memory from one to the next.

    Attributes
    ----------
    origin, hours
        Its start in hours from a fixed date, and its length.
    key
        A random number that a storm type or rate factor has in every block of a realization.
    """

    origin: float = 0.0
    hours: float = 0.0
    key: int = 0

    def steps(self, hours: int) -> tuple[int, int]:
        """Number its first step of so many hours from that fixed date, and count its steps."""
        return round(self.origin / hours), round(self.hours / hours)

    def edge_uniforms(self) -> list[float]:
        """Give two uniform numbers, which it shares with the block before and the one after."""
        ends = self.origin, self.origin + self.hours
        return [uniform_at(np.uint64(self.key), round(hours)) for hours in ends]


@dataclass(frozen=True, eq=False)
class Spans:
    """Spans of time that each lie within a month: their starts in a block, and lengths in hours.

    Blocks with the same leap years share them, and so share what is worked out from them.
    `month_edges` are those of the whole block.
    """

    start: Floats
    length: Floats
    month_edges: tuple[float, ...] = ()
    is_divided: bool = False
    _parts: dict[int, tuple["Spans", Integers]] = field(default_factory=dict, repr=False)

    @cached_property
    def pentad(self) -> Integers:
        """The sixth of a month, counted through the year, that holds the middle of each."""
        months = np.arange(len(self.month_edges))
        month = np.interp(self.start + self.length / 2, self.month_edges, months)
        return np.asarray((month * PENTADS).astype(int) % (12 * PENTADS))

    @cached_property
    def month(self) -> Integers:
        """The month of the block that holds each."""
        return np.searchsorted(self.month_edges, self.start, "right") - 1

    @cached_property
    def month_of_day(self) -> Integers:
        """The month of the year, from 0, for each of the block's days and the one after."""
        days = np.arange(0, self.month_edges[-1] + 1, 24)
        return (np.searchsorted(self.month_edges, days, "right") - 1) % 12

    @cached_property
    def months(self) -> tuple[Floats, Floats, Integers]:
        """Each of their months: its start, its length, and its first span, with the end as well."""
        first = np.flatnonzero(np.diff(self.month, prepend=-1))
        hours = np.add.reduceat(self.length, first)
        return self.start[first], hours, np.append(first, len(self.start))

    def divided(self, hours: int) -> tuple["Spans", Integers]:
        """Divide them into steps of so many hours, unless they are shorter. Count each one's."""
        if hours not in self._parts:
            counts = np.maximum(self.length / hours, 1).astype(np.intp)
            start = (self.start - hours * (counts.cumsum() - counts)).repeat(counts)
            start += hours * np.arange(len(start))
            length = np.minimum(self.length, hours).repeat(counts)
            self._parts[hours] = Spans(start, length, self.month_edges, is_divided=True), counts
        return self._parts[hours]


@dataclass(frozen=True)
class Periods:
    """The spans of a block in which one season's storms are born.

    Each has a factor on the rate of storms. Any factors `by_hour`, for each month and hour, share
    out each day's births.
    """

    spans: Spans
    factor: Floats
    block: Block = Block()
    by_hour: Floats | None = None

    def step(self, hours: int) -> Integers:
        """Number the block's steps of so many hours at which they start."""
        return (self.spans.start / hours).astype(np.intp)

    def divided(self, hours: int) -> Self:
        """Divide the periods into steps of so many hours, unless they are that short already."""
        spans, counts = self.spans.divided(hours)
        factor = self.factor if len(spans.start) == len(counts) else self.factor.repeat(counts)
        return replace(self, spans=spans, factor=factor)

    def within(self, begin: float, end: float) -> Self:
        """Keep those that start between two hours."""
        start, length = self.spans.start, self.spans.length
        kept = (start >= begin) & (start < end)
        spans = replace(self.spans, start=start[kept], length=length[kept], _parts={})
        return replace(self, spans=spans, factor=self.factor[kept])

    def arrivals(self, rng: np.random.Generator, rate: float) -> Floats:
        """Draw the sorted times of a Poisson process with `rate` events an hour."""
        start, length = self.spans.start, self.spans.length
        if self.spans.is_divided:
            # Most such short periods have no event, so it is quicker to place the events.
            expected = _running_sums(rate * self.factor * length)
            places = np.sort(rng.random(rng.poisson(expected[-1]))) * expected[-1]
            period = np.searchsorted(expected, places, "right") - 1
            times = start[period] + (places - expected[period]) / (rate * self.factor[period])
        else:
            counts = rng.poisson(rate * self.factor * length)
            times = length.repeat(counts)
            times *= rng.random(len(times))
            times += start.repeat(counts)
            times.sort()
        return self.with_daily_cycle(times)

    def with_daily_cycle(self, times: Floats) -> Floats:
        """Move evenly spread times within their days, to follow any factors `by_hour`."""
        if self.by_hour is None:
            return times
        # Each month's day takes up one unit of a scale on which births are evenly spread.
        born = _running_sums((self.by_hour / self.by_hour.sum(axis=1, keepdims=True)).ravel())
        day = np.floor(times / 24)
        month = self.spans.month_of_day[day.astype(np.intp)]
        hour = np.interp(month + (times / 24 - day), born, np.arange(float(len(born))))
        return np.asarray(24 * (day - month) + hour)


@compiled
def _running_sums(values: Floats) -> Floats:
    """Give the sums from 0. NumPy's own take three times as long."""
    sums, total = np.zeros(len(values) + 1), 0.0
    for index, value in enumerate(values):
        sums[index + 1] = total = total + value
    return sums
