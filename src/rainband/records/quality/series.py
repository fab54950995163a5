"""One gauge's record at its own step, and a doubtful stretch of it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr

from rainband.core.arrays import Floats
from rainband.core.cube import clock_of
from rainband.core.durations import HOUR


class Stretch(NamedTuple):
    """The steps of a series from `start` to just before `stop`, and why they are doubted."""

    start: int
    stop: int
    reason: str


@dataclass(frozen=True)
class Series:
    """A working copy of one gauge's depths, in which each check blanks what it finds.

    Attributes
    ----------
    step
        Seconds that each depth covers.
    first, stride
        The step of the cube at which the series begins, and the cube's steps in each of its own.
    place
        Kilometres east and north, or NaN.
    """

    gauge: str
    depths: Floats
    step: int
    first: int
    stride: int
    place: Floats

    def steps_in(self, seconds: int) -> int:
        """Count the steps in a duration, which is at least one."""
        return max(1, round(seconds / self.step))

    def in_cube(self, start: int, stop: int) -> slice:
        """Give the steps of the cube that some of the series' own steps cover."""
        return slice(self.first + start * self.stride, self.first + stop * self.stride)

    def on_steps_of(self, other: "Series") -> Floats:
        """Give the depths over another gauge's steps, sharing out totals that are coarser."""
        if (self.first, self.stride) == (other.first, other.stride):
            return self.depths
        wanted = other.in_cube(0, len(other.depths))
        shared = np.repeat(self.depths / self.stride, self.stride)
        fine = np.pad(shared, (self.first, wanted.stop), constant_values=np.nan)
        return totals(fine[wanted], other.stride)


def series_of(records: xr.Dataset) -> list[Series]:
    """Take each gauge out of a cube, the coarser gauges of a mixed network included."""
    step, count = clock_of(records).step, records.sizes["site"]
    cube = records.transpose("site", "time", ...)
    hours = cube["coarse_step"].values if "coarse_step" in cube else np.zeros(count)
    places = np.column_stack([cube["x"].values, cube["y"].values]) / 1000
    found = []
    for site, gauge in enumerate(cube["site_id"].values):
        first, stride = 0, max(1, round(hours[site] * HOUR / step))
        if hours[site]:
            first, depths = _gathered(cube["coarse_precipitation"].values[site], stride)
        else:
            depths = cube["precipitation"].values[site].astype(np.float32)
        found.append(Series(str(gauge), depths, step * stride, first, stride, places[site]))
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
    enough = np.isnan(blocks).sum(axis=-1) <= steps / 10
    return np.where(enough, np.nansum(blocks, axis=-1), np.nan)
