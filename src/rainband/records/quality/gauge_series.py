"""One gauge's record at its own step, and a suspect period of it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr

from rainband.core.arrays import Floats
from rainband.core.cube import clock_of, every_total


class Finding(NamedTuple):
    """The steps of a series from `start` to just before `stop`, and why they are suspect."""

    start: int
    stop: int
    reason: str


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
    found = []
    for gauge, row, own, place in zip(
        records["site_id"].values, rows, own_steps.tolist(), places, strict=True
    ):
        stride = max(1, round(own / step))
        first, depths = _gathered(row, stride) if stride > 1 else (0, row.astype(np.float32))
        found.append(GaugeSeries(str(gauge), depths, step * stride, first, stride, place))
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
