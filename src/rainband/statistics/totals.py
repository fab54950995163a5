"""Totals of rain over longer durations, lined up with the rain day."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from rainband.core.arrays import Floats, Integers, Times
from rainband.core.clock import Clock
from rainband.core.cube import clock_of, every_total, times_of
from rainband.core.durations import DAY, HOUR, MINUTE, Duration, format_duration, to_seconds
from rainband.core.errors import InputError
from rainband.core.seasons import month_of
from rainband.core.times import edges_around

_USUAL_DURATIONS = (15 * MINUTE, HOUR, 3 * HOUR, 6 * HOUR, DAY, 3 * DAY, 10 * DAY)


@dataclass(frozen=True)
class Series:
    """Depths by site and interval, the first interval's start, and the seconds in each.

    Attributes
    ----------
    coarse
        For sites with longer steps of their own: those seconds, and the second of the day at
        which one begins. Their totals are spread evenly, so only sums over whole steps are true.
    """

    depths: Floats
    start: np.datetime64
    seconds: int
    coarse: Mapping[int, tuple[int, int]] = field(default_factory=dict)

    @classmethod
    def of(cls, cube: xr.Dataset, ids: Sequence[str] | None = None) -> "Series":
        """Take the rain of a cube, or of some of its sites."""
        if ids is not None and list(ids) != (own := cube["site_id"].values.tolist()):
            cube = cube.isel(site=[own.index(name) for name in ids])
        (depths, steps), start, step = every_total(cube), times_of(cube)[0], clock_of(cube).step
        coarse = {}
        for site in np.flatnonzero(steps > step).tolist():
            size, first = steps[site] // step, int(np.isfinite(depths[site]).argmax())
            spread = np.repeat(depths[site, first::size] / size, size)
            depths[site, first:] = spread[: depths.shape[1] - first]
            coarse[site] = int(steps[site]), (int(start.astype(np.int64)) + first * step) % DAY
        return cls(depths, start, step, coarse)

    @property
    def fine(self) -> "Series":
        """The same, with nothing known at the sites whose steps are longer."""
        return self._without(self.coarse)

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

    def totals_by_rain_day(self, seconds: int, day_start: float) -> Iterator["Series"]:
        """Yield the true totals: by the usual rain day, then by each other that a site keeps."""
        usual = round(day_start * HOUR)
        able = {site: own for site, own in self.coarse.items() if seconds % own[0] == 0}
        others = [phase for step, phase in able.values() if (phase - usual) % step]
        for start in dict.fromkeys([usual, *others]):
            keeping = {site for site, (step, phase) in able.items() if (phase - start) % step == 0}
            yield self.totals(seconds, start / HOUR)._without(self.coarse.keys() - keeping)

    def coarsened(self, coarse: Mapping[int, tuple[int, int]]) -> "Series":
        """Give what would be known, had some sites these longer steps."""
        depths = self.depths.copy() if coarse else self.depths
        for site, (step, phase) in coarse.items():
            totals = Series(depths[[site]], self.start, self.seconds).totals(step, phase / HOUR)
            size, first = step // self.seconds, int(self.steps_before(np.array(totals.start)))
            depths[site] = np.nan
            depths[site, first : first + size * totals.steps] = totals.depths[0].repeat(size) / size
        return Series(depths, self.start, self.seconds, coarse)

    def within(self, months: Sequence[int]) -> Integers:
        """Find the intervals whose middle falls in some months."""
        first, last = (self.start + self._span(np.array([0, self.steps]))).astype("datetime64[M]")
        calendar = edges_around(first, last)
        edges = self.steps_before(np.asarray(calendar + np.timedelta64(-(self.seconds // 2), "s")))
        return np.flatnonzero(np.isin(month_of(calendar[:-1]), months).repeat(np.diff(edges)))

    def steps_before(self, times: Times) -> Integers:
        """Count the intervals that start before each time."""
        return np.asarray(np.clip(-((self.start - times) // self._span(1)), 0, self.steps))

    def _without(self, sites: Collection[int]) -> "Series":
        depths = self.depths.copy() if sites else self.depths
        if sites:
            depths[list(sites)] = np.nan
        return Series(depths, self.start, self.seconds)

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
                f"Records with a step of {format_duration(clock.step)} say nothing about totals "
                f"over {format_duration(seconds)}. Choose durations that are whole multiples of "
                "the step."
            )
    return durations
