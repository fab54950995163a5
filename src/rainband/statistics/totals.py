"""Totals of rain over longer durations, lined up with the rain day."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rainband.core.arrays import Floats, Integers, Times
from rainband.core.clock import Clock
from rainband.core.durations import DAY, HOUR, MINUTE, Duration, spell, to_seconds
from rainband.core.errors import InputError
from rainband.core.seasons import month_of

_USUAL_DURATIONS = (15 * MINUTE, HOUR, 3 * HOUR, 6 * HOUR, DAY, 3 * DAY, 10 * DAY)


@dataclass(frozen=True)
class Series:
    """Depths by site and interval, the first interval's start, and the seconds in each."""

    depths: Floats
    start: np.datetime64
    seconds: int

    @property
    def steps(self) -> int:
        """The number of intervals."""
        return int(self.depths.shape[1])

    @property
    def times(self) -> Times:
        """The start of each interval."""
        return np.asarray(self.start + self._span(np.arange(self.steps)))

    def totals(self, seconds: int, day_start: float) -> "Series":
        """Add up whole intervals. A total with a missing part is missing."""
        if seconds == self.seconds:
            return self
        size = seconds // self.seconds
        late = (int(self.start.astype(np.int64)) - round(day_start * HOUR)) % seconds
        skipped = -(late // self.seconds) % size
        sites, steps = self.depths.shape
        count = max(steps - skipped, 0) // size
        parts = self.depths[:, skipped : skipped + count * size].reshape(sites, count, size)
        start = self.start + np.timedelta64(skipped * self.seconds, "s")
        return Series(parts @ np.ones(size, dtype=parts.dtype), start, seconds)

    def within(self, months: Sequence[int]) -> Integers:
        """Find the intervals whose middle falls in some months."""
        first, last = (self.start + self._span(np.array([0, self.steps]))).astype("datetime64[M]")
        calendar: Times = np.arange(first, last + 2)
        edges = self.steps_before(np.asarray(calendar + np.timedelta64(-(self.seconds // 2), "s")))
        return np.flatnonzero(np.isin(month_of(calendar[:-1]), months).repeat(np.diff(edges)))

    def steps_before(self, times: Times) -> Integers:
        """Count the intervals that start before each time."""
        return np.asarray(np.clip(-((self.start - times) // self._span(1)), 0, self.steps))

    def _span(self, steps: int | Integers) -> Any:
        return steps * np.timedelta64(self.seconds, "s")


def choose_durations(wanted: Sequence[Duration] | None, clock: Clock) -> list[int]:
    """Give durations in seconds that the records can be totalled to."""
    if wanted is None:
        return sorted({clock.step, *(d for d in _USUAL_DURATIONS if d % clock.step == 0)})
    durations = sorted({to_seconds(duration) for duration in wanted})
    if not durations:
        raise InputError("The list of durations is empty. Give some, or leave it out.")
    for seconds in durations:
        if seconds % clock.step:
            raise InputError(
                f"Records with a step of {spell(clock.step)} say nothing about totals over "
                f"{spell(seconds)}. Choose durations that are whole multiples of the step."
            )
    return durations
