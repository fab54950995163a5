"""The part of a cube that a figure draws, read a little at a time so that any size will do."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from rainband.core.arrays import Floats, Times, ratio
from rainband.core.cube import check_not_thinned, times_of
from rainband.core.durations import to_step
from rainband.core.errors import InputError
from rainband.core.times import SECOND, later
from rainband.simulation.request import check_whole_number

When = str | int | np.datetime64

_VALUES_AT_ONCE = 10_000_000


@dataclass(frozen=True, eq=False)
class Selection:
    """One realization of a cube over some period. `step` is in seconds."""

    cube: xr.Dataset
    step: int
    realization: str

    @classmethod
    def of(cls, cube: xr.Dataset, period: When | None, realization: int) -> Self:
        """Check a cube, and keep one realization and the steps that overlap a period."""
        dimensions = set(cube["precipitation"].dims) if "precipitation" in cube else set()
        if dimensions - {"realization"} not in ({"site", "time"}, {"time", "y", "x"}):
            raise InputError(
                "Expected precipitation(site, time) or (time, y, x), as rb.read_records and "
                "rb.simulate give. Pass the whole cube, and choose with the plot's own arguments."
            )
        count, label = cube.sizes.get("realization", 1), ""
        check_whole_number("realization", realization, 0, count - 1)
        if "realization" in dimensions:
            cube = cube.isel(realization=realization)
            label = f"realization {realization} of an ensemble of {count}"
        step = _step_of(cube)
        if period is not None:
            cube = cube.isel(time=_steps_within(times_of(cube), step, str(period)))
        return cls(cube, step, label)

    @property
    def is_grid(self) -> bool:
        """Whether the rain is on a grid, and not at gauges, points or areas."""
        return "site" not in self.cube.dims

    @property
    def rain(self) -> xr.DataArray:
        """The depths in mm, by time and then by site or by y and x."""
        return self.cube["precipitation"].transpose(
            "time", *(("y", "x") if self.is_grid else ("site",))
        )

    @property
    def edges(self) -> Times:
        """The start of every step, and the end of the last."""
        times = times_of(self.cube)
        return np.append(times, times[-1] + self.step * SECOND)

    def pieces(self) -> Iterator[Floats]:
        """Yield the depths in consecutive runs of steps."""
        rain = self.rain
        steps = max(_VALUES_AT_ONCE * len(rain) // rain.size, 1)
        for first in range(0, len(rain), steps):
            yield rain[first : first + steps].values

    def areal_mean(self) -> Floats:
        """Give each step's mean over the places that have a value."""
        flat = (piece.reshape(len(piece), -1) for piece in self.pieces())
        return np.concatenate(
            [ratio(np.nansum(p, axis=1), np.isfinite(p).sum(axis=1).astype(float)) for p in flat]
        )

    def title(self, text: str) -> str:
        """Add to a title whether its dates are synthetic, and any realization that is shown."""
        is_synthetic = str(self.cube.attrs.get("title")).startswith("Synthetic")
        text = f"{text} (synthetic)" if text and is_synthetic else text
        return ", ".join(part for part in (text, self.realization) if part)


def format_period(start: np.datetime64, end: np.datetime64) -> str:
    """Write two instants to the minute, or as the first and last day if they span whole days."""
    if start == start.astype("datetime64[D]") and end == end.astype("datetime64[D]"):
        days = (str(time.astype("datetime64[D]")) for time in (start, end - SECOND))
        return " to ".join(dict.fromkeys(days))
    first, last = (str(time.astype("datetime64[m]")).split("T") for time in (start, end))
    return f"{' '.join(first)} to {last[1] if first[0] == last[0] else ' '.join(last)}"


def _step_of(cube: xr.Dataset) -> int:
    gaps = np.diff(times_of(cube))
    if not cube.sizes["time"] or (gaps != gaps[:1]).any():
        raise InputError(
            "The cube needs evenly spaced times. To leave steps out, set them to NaN with "
            "Dataset.where instead of removing them."
        )
    check_not_thinned(cube)
    # The stamps outrank the attribute, which goes stale when a user resamples.
    return int(gaps[0] / SECOND) if gaps.size else to_step(cube.attrs["step"])


def _steps_within(times: Times, step: int, period: str) -> slice:
    try:
        ends = [np.datetime64(end.strip()) for end in period.split("/", 1)]
        if any(np.isnat(end) for end in ends):
            raise ValueError(period)
    except ValueError:
        raise InputError(
            f"{period!r} is not a time or a period. Write, for example, '2005-06-01 14:00', "
            "'2005-06' or '2005-06-01/2005-06-10'."
        ) from None
    # The end is in the unit in which it was written, such as a month or a minute.
    start, last, after = np.array([ends[0], ends[-1], later(ends[-1])], dtype=times.dtype)
    first = int(np.searchsorted(times, start - step * SECOND, side="right"))
    stop = int(np.searchsorted(times, max(after, last + SECOND)))
    if first >= stop:
        raise InputError(
            f"The cube has no step in {period}. It runs from {times[0]} to {times[-1]}."
        )
    return slice(first, stop)
