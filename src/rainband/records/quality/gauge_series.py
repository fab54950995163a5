"""One gauge's record at its own step, and a suspect period of it."""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
import xarray as xr

from rainband.core.arrays import Flags, Floats, Integers
from rainband.core.cube import clock_of, every_total
from rainband.core.durations import DAY

YEAR_DAYS = 365.25


class Certainty(Enum):
    """How far the evidence for a fault goes."""

    DOUBTFUL = auto()
    """Real weather could have given these depths, or they are right but badly timed."""
    SURE = auto()
    """These depths are wrong."""
    UNDECIDED = auto()
    """Either these depths are grossly wrong, or those that they were compared with are."""

    @classmethod
    def of(cls, is_sure: bool | np.bool_) -> "Certainty":
        """Choose between sure and doubtful."""
        return cls.SURE if is_sure else cls.DOUBTFUL


class Finding(NamedTuple):
    """The steps of a series from `start` to just before `stop`, and why they are suspect."""

    start: int
    stop: int
    reason: str
    certainty: Certainty = Certainty.DOUBTFUL


@dataclass(frozen=True)
class GaugeSeries:
    """A working copy of one gauge's depths, in which each check blanks what it finds.

    Attributes
    ----------
    step
        Seconds that each depth covers.
    first, stride
        The step of the cube at which the series begins, and the cube's steps in each of its own.
    place
        Kilometres east and north, or NaN.
    elevation
        Metres, or NaN.
    """

    gauge: str
    depths: Floats
    step: int
    first: int
    stride: int
    place: Floats
    elevation: float
    _days: dict[tuple[int, int], Floats] = field(default_factory=dict, repr=False)

    def blank(self, finding: Finding) -> None:
        """Hide a suspect period from later checks."""
        self.depths[finding.start : finding.stop] = np.nan
        self._days.clear()

    def days_of(self, other: "GaugeSeries") -> Floats:
        """Give the totals over another gauge's days. They are kept, so do not change them."""
        if (key := (other.first, other.stride)) not in self._days:
            self._days[key] = totals(self.on_steps_of(other), other.steps_in(DAY)).astype(float)
        return self._days[key]

    @property
    def daily(self) -> Floats:
        """The totals over its own days, or its steps if those are longer."""
        return self.days_of(self)

    @property
    def days_a_year(self) -> float:
        """The number of its `daily` totals in a year."""
        return YEAR_DAYS * DAY / (self.steps_in(DAY) * self.step)

    @property
    def months(self) -> Integers:
        """The twelfths of a year from the start of the record to each of its `daily` totals."""
        return (np.arange(len(self.daily)) * 12 / self.days_a_year).astype(int)

    def same_season(self, days: slice) -> Flags:
        """Mark the other days that fall in the same months of the year as some days."""
        month = self.months % 12
        alike = np.isin(month, month[days])
        alike[days] = False
        return alike

    def steps_of_days(self, days: slice) -> tuple[int, int]:
        """Give the first step of some days, and the one after their last."""
        day = self.steps_in(DAY)
        return int(days.start * day), int(min(days.stop * day, len(self.depths)))

    def steps_in(self, seconds: int) -> int:
        """Count the steps in a duration, which is at least one."""
        return max(1, round(seconds / self.step))

    def in_cube(self, start: int, stop: int) -> slice:
        """Give the steps of the cube that some of the series' own steps cover."""
        return slice(self.first + start * self.stride, self.first + stop * self.stride)

    def on_steps_of(self, other: "GaugeSeries") -> Floats:
        """Give the depths over another gauge's steps, sharing out totals that are coarser."""
        if (self.first, self.stride) == (other.first, other.stride):
            return self.depths
        wanted = other.in_cube(0, len(other.depths))
        shared = np.repeat(self.depths / self.stride, self.stride)
        fine = np.pad(shared, (self.first, wanted.stop), constant_values=np.nan)
        return totals(fine[wanted], other.stride)


def series_of(records: xr.Dataset) -> list[GaugeSeries]:
    """Take each gauge out of a cube, the coarser gauges of a mixed network included."""
    step, (rows, own_steps) = clock_of(records).step, every_total(records)
    places = np.column_stack([records["x"].values, records["y"].values]) / 1000
    heights = records["elevation"].values if "elevation" in records else np.full(len(rows), np.nan)
    found = []
    for gauge, row, own, place, height in zip(
        records["site_id"].values, rows, own_steps.tolist(), places, heights, strict=True
    ):
        stride = max(1, round(own / step))
        first, depths = _gathered(row, stride) if stride > 1 else (0, row.astype(np.float32))
        found.append(GaugeSeries(str(gauge), depths, step * stride, first, stride, place, height))
    return found


def _gathered(scattered: Floats, stride: int) -> tuple[int, Floats]:
    held = np.flatnonzero(~np.isnan(scattered))
    first = int(held[0] % stride) if held.size else 0
    depths = np.full(len(scattered) // stride + 1, np.nan, dtype=np.float32)
    # Rounded, since summer time moves a rain day by an hour.
    own = np.rint((held - first) / stride).astype(int)
    depths[own.clip(max=len(depths) - 1)] = scattered[held]
    return first, depths


def totals(depths: Floats, steps: int) -> Floats:
    """Sum the last axis in blocks. A block that lacks over a tenth of its steps is missing."""
    if steps == 1:
        return depths
    padding = [(0, 0)] * (depths.ndim - 1) + [(0, -depths.shape[-1] % steps)]
    padded = np.pad(depths, padding, constant_values=np.nan)
    blocks = padded.reshape(*depths.shape[:-1], padded.shape[-1] // steps, steps)
    sums: Floats = np.einsum("...i->...", blocks)
    gappy = blocks[lacking := np.isnan(sums)]
    enough = np.isnan(gappy).sum(axis=-1) <= steps / 10
    sums[lacking] = np.where(enough, np.nansum(gappy, axis=-1), np.nan)
    return sums
