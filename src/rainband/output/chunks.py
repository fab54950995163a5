"""A cube's long variables as deflated chunks, which NetCDF and Zarr both store as they are.

Deflating takes most of a writer's time, and here it can be shared among workers.
"""

import math
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any, Final

import numpy as np

from rainband.core.cube import TIME_ATTRIBUTES, rain_attributes, time_encoding
from rainband.core.durations import HOUR, MINUTE
from rainband.simulation.batches import Batch, batches
from rainband.simulation.piecewise import PiecewiseRain

LEVEL: Final = 1

_CHUNK_STEPS = 2**14
_CHUNK_SITES = 16
_VALUES_AT_ONCE = 2**23
_VALUES_IN_A_TASK = 2**26
# What a value takes once packed.
_DRY_BYTES, _WET_BYTES = 0.02, 3.8


@dataclass(frozen=True)
class Variable:
    """How a variable is stored."""

    name: str
    sizes: dict[str, int]
    chunks: dict[str, int]
    dtype: str
    shuffle: bool
    attributes: dict[str, str]
    strategy: int = zlib.Z_DEFAULT_STRATEGY

    def corners(self, batch: Batch) -> Iterator[tuple[int, ...]]:
        """Give the first position of each chunk that begins in a stretch."""
        if batch.realization and "realization" not in self.sizes:
            return iter(())
        starts = {name: range(0, size, self.chunks[name]) for name, size in self.sizes.items()}
        steps = self.chunks["time"]
        starts["time"] = range(-(-batch.first // steps) * steps, batch.last, steps)
        starts["realization"] = range(batch.realization, batch.realization + 1)
        return product(*(starts[name] for name in self.sizes))

    def deflate(self, values: np.ndarray[Any, Any]) -> bytes:
        """Pack a whole chunk."""
        octets = np.ascontiguousarray(values, self.dtype).view(np.uint8)
        if self.shuffle:
            octets = octets.reshape(-1, np.dtype(self.dtype).itemsize).T.copy()
        packer = zlib.compressobj(LEVEL, strategy=self.strategy)
        return packer.compress(octets.data) + packer.flush()


Chunk = tuple[Variable, tuple[int, ...], bytes]
"""A variable, a first position in it, and the deflated values from there on."""


def variables(run: PiecewiseRain) -> tuple[Variable, Variable, Variable]:
    """Describe the times, their bounds and the rain."""
    whole, part = {"time": run.steps}, {"time": min(run.steps, _CHUNK_STEPS)}
    auxiliary = " ".join(str(name) for name in run.header.coords if name not in run.header.dims)
    about_rain = rain_attributes(run.header) | {"coordinates": auxiliary}
    # Over long steps hardly any depth but zero repeats, so seeking only runs is quicker.
    strategy = zlib.Z_RLE if run.step >= HOUR else zlib.Z_DEFAULT_STRATEGY
    return (
        Variable("time", whole, part, "<f8", True, TIME_ATTRIBUTES | time_encoding(run.start)),
        Variable("time_bounds", whole | {"bound": 2}, part | {"bound": 2}, "<f8", True, {}),
        # Mostly zeros, rain packs better without the shuffle that helps the times.
        Variable("precipitation", run.sizes, _rain_chunks(run), "<f4", False, about_rain, strategy),
    )


def tasks(run: PiecewiseRain) -> list[Batch]:
    """Divide a run into stretches that share no chunk."""
    return batches(run, _VALUES_IN_A_TASK, _rain_chunks(run)["time"])


def deflated(run: PiecewiseRain, batch: Batch) -> Iterator[Chunk]:
    """Make every chunk that begins in a stretch."""
    time, bounds, rain = variables(run)
    for (first,) in time.corners(batch):
        edges = np.arange(first, first + time.chunks["time"] + 1) * (run.step / MINUTE)
        yield time, (first,), time.deflate(edges[:-1])
        yield bounds, (first, 0), bounds.deflate(np.column_stack([edges[:-1], edges[1:]]))
    rows = rain.chunks.get("site") or rain.chunks["time"]
    for first, depths in batch.cut(run, rain.chunks["time"]):
        for row in range(0, len(depths), rows):
            values = depths[row : row + rows]
            if len(values) < rows:
                values = np.pad(values, [(0, rows - len(values)), (0, 0)])
            corner = {"realization": batch.realization, "site": row, "time": first}
            yield rain, tuple(corner.get(name, 0) for name in rain.sizes), rain.deflate(values)


def packed_size(run: PiecewiseRain) -> float:
    """Estimate the bytes that a run takes on disk."""
    wet = run.wet_values() * len(run.members)
    return _DRY_BYTES * math.prod(run.sizes.values()) + _WET_BYTES * wet


def _rain_chunks(run: PiecewiseRain) -> dict[str, int]:
    """Keep long series of a few sites together, or a few whole maps."""
    values = _CHUNK_SITES * _CHUNK_STEPS if "x" in run.sizes else _VALUES_AT_ONCE
    steps = min(max(values // math.prod(run.shape(1)), 1), _CHUNK_STEPS)
    # Chunks are stored whole, so even shares of the sites leave the least padding.
    sites = run.sizes.get("site", 1)
    most = {"realization": 1, "site": -(-sites // math.ceil(sites / _CHUNK_SITES)), "time": steps}
    return {name: min(size, most.get(name, size)) for name, size in run.sizes.items()}
