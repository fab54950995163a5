"""A cube's long variables as compressed chunks, which NetCDF and Zarr both store as they are.

Compressing takes most of a writer's time, and here it can be shared among workers.
"""

import math
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any, Final, NamedTuple

import numpy as np

from rainband.core.cube import TIME_ATTRIBUTES, time_encoding
from rainband.core.durations import HOUR, MINUTE
from rainband.simulation.batches import Batch, batches
from rainband.simulation.piecewise import RAIN, PiecewiseRain, Variable, heaviest_of

LEVEL: Final = 1

_CHUNK_STEPS = 2**14
_CHUNK_SITES = 16
_VALUES_AT_ONCE = 2**23
_VALUES_IN_A_BATCH = 2**26
# What a value takes once compressed.
_DRY_BYTES, _WET_BYTES = 0.02, 3.8


@dataclass(frozen=True)
class StoredVariable:
    """How a variable is stored."""

    name: str
    sizes: dict[str, int]
    chunks: dict[str, int]
    dtype: str
    attributes: dict[str, Any]
    fill_value: float | None = None
    shuffle: bool = True
    strategy: int = zlib.Z_DEFAULT_STRATEGY
    level: int = LEVEL

    def offsets(self, batch: Batch) -> Iterator[tuple[int, ...]]:
        """Give the first position of each chunk that begins in a batch."""
        if batch.realization and "realization" not in self.sizes:
            return iter(())
        starts = {name: range(0, size, self.chunks[name]) for name, size in self.sizes.items()}
        steps = self.chunks["time"]
        starts["time"] = range(-(-batch.first // steps) * steps, batch.last, steps)
        starts["realization"] = range(batch.realization, batch.realization + 1)
        return product(*(starts[name] for name in self.sizes))

    def compress(self, values: np.ndarray[Any, Any]) -> bytes:
        """Compress a whole chunk."""
        raw = np.ascontiguousarray(values, self.dtype).view(np.uint8)
        if self.shuffle:
            raw = raw.reshape(-1, np.dtype(self.dtype).itemsize).T.copy()
        compressor = zlib.compressobj(self.level, strategy=self.strategy)
        return compressor.compress(raw.data) + compressor.flush()


class Chunk(NamedTuple):
    """A variable's compressed values from a first position on and, if it is rain, the greatest."""

    variable: StoredVariable
    offset: tuple[int, ...]
    data: bytes
    heaviest: float = 0.0


def stored_variables(run: PiecewiseRain) -> tuple[StoredVariable, ...]:
    """Describe the times, their bounds, and then each variable that a run declares."""
    whole, part = {"time": run.steps}, {"time": min(run.steps, _CHUNK_STEPS)}
    about_time = TIME_ATTRIBUTES | time_encoding(run.start)
    return (
        StoredVariable("time", whole, part, "<f8", about_time),
        StoredVariable("time_bounds", whole | {"bound": 2}, part | {"bound": 2}, "<f8", {}),
        *(_stored(run, variable) for variable in run.variables),
    )


def write_batches(run: PiecewiseRain) -> list[Batch]:
    """Divide a run into batches that share no chunk."""
    return batches(run, _VALUES_IN_A_BATCH, _chunk_sizes(run)["time"])


def compressed_chunks(run: PiecewiseRain, batch: Batch) -> Iterator[Chunk]:
    """Make every chunk that begins in a batch."""
    time, bounds, *declared = stored_variables(run)
    for (first,) in time.offsets(batch):
        edges = np.arange(first, first + time.chunks["time"] + 1) * (run.step / MINUTE)
        yield Chunk(time, (first,), time.compress(edges[:-1]))
        yield Chunk(bounds, (first, 0), bounds.compress(np.column_stack([edges[:-1], edges[1:]])))
    sizes = _chunk_sizes(run)
    rows = sizes.get("site") or sizes["time"]
    for first, arrays in batch.split(run, sizes["time"]):
        for variable in declared:
            for row in range(0, len(arrays[variable.name]), rows):
                values = arrays[variable.name][row : row + rows]
                if len(values) < rows:
                    values = np.pad(values, [(0, rows - len(values)), (0, 0)])
                start = {"realization": batch.realization, "site": row, "time": first}
                offset = tuple(start.get(name, 0) for name in variable.sizes)
                heaviest = heaviest_of(values) if variable.name == RAIN else 0.0
                yield Chunk(variable, offset, variable.compress(values), heaviest)


def compressed_size(run: PiecewiseRain) -> float:
    """Estimate the bytes that a run takes on disk. Only the rain is trusted to shrink."""
    wet = run.wet_values() * len(run.members)
    others = sum(np.dtype(each.dtype).itemsize for each in run.variables if each.name != RAIN)
    values = math.prod(run.sizes.values())
    return others * values + rain_size(values, wet)


def rain_size(values: float, wet: float) -> float:
    """Estimate the bytes that so many depths take on disk, if so many of them are above zero."""
    return _DRY_BYTES * values + _WET_BYTES * wet


def _stored(run: PiecewiseRain, variable: Variable) -> StoredVariable:
    auxiliary = " ".join(str(name) for name in run.header.coords if name not in run.header.dims)
    dtype, is_rain = np.dtype(variable.dtype).newbyteorder("<"), variable.name == RAIN
    is_dense = dtype.kind == "f" and not is_rain
    return StoredVariable(
        variable.name,
        run.sizes,
        _chunk_sizes(run),
        dtype.str,
        {**variable.attributes, "coordinates": auxiliary},
        fill_value=np.nan if dtype.kind == "f" else None,
        # Mostly zeros, rain compresses better without the shuffle.
        shuffle=False,
        # Weather would shrink by only a third, and take three times as long to write.
        level=0 if is_dense else LEVEL,
        # Over long steps hardly any depth but zero repeats, so seeking only runs is quicker.
        strategy=zlib.Z_RLE if is_rain and run.step >= HOUR else zlib.Z_DEFAULT_STRATEGY,
    )


def _chunk_sizes(run: PiecewiseRain) -> dict[str, int]:
    """Keep long series of a few sites together, or a few whole maps."""
    values = _CHUNK_SITES * _CHUNK_STEPS if "x" in run.sizes else _VALUES_AT_ONCE
    steps = min(max(values // math.prod(run.shape(1)), 1), _CHUNK_STEPS)
    # Chunks are stored whole, so even shares of the sites leave the least padding.
    sites = run.sizes.get("site", 1)
    most = {"realization": 1, "site": -(-sites // math.ceil(sites / _CHUNK_SITES)), "time": steps}
    return {name: min(size, most.get(name, size)) for name, size in run.sizes.items()}
