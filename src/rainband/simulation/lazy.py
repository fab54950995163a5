"""A cube whose chunks Dask makes on demand."""

from functools import partial
from operator import getitem
from typing import Any
from uuid import uuid4

import dask.array
import numpy as np
import xarray as xr

from rainband.core.arrays import Times
from rainband.core.cube import TIME_ATTRIBUTES, time_encoding
from rainband.core.notes import note
from rainband.core.times import SECOND
from rainband.simulation.batches import LAZY_CHUNK_VALUES, Batch, batches, without_cache
from rainband.simulation.piecewise import PiecewiseRain

# An index is held in memory, at 8 bytes a step.
_MOST_INDEXED_STEPS = 2**25


def lazy_cube(run: PiecewiseRain) -> xr.Dataset:
    """Lay out the cube of `PiecewiseRain.to_cube`, with no rain made yet."""
    parts = batches(run, LAZY_CHUNK_VALUES)
    spans = [part for part in parts if part.realization == 0]
    encoding = {**time_encoding(run.start), "dtype": "float64", "_FillValue": None}
    bounds = _bounds(run, spans)
    if run.steps <= _MOST_INDEXED_STEPS:
        stamps = _edges(run.start, run.step, 0, run.steps)[:-1]
        times = xr.Coordinates({"time": xr.Variable("time", stamps, TIME_ATTRIBUTES, encoding)})
    else:
        note(
            f"An index of {run.steps:,} times would take {8e-9 * run.steps:,.1f} GB, so this cube "
            "has none. Select with isel, which counts steps, or work through it a chunk at a time."
        )
        time = xr.Variable("time", bounds[:, 0], TIME_ATTRIBUTES, encoding)
        times = xr.Coordinates({"time": time}, indexes={})
    time_bounds = xr.Variable(("time", "bound"), bounds, encoding=encoding)
    cube = run.header.assign_coords(times).assign(time_bounds=time_bounds)
    return cube.assign(run.labelled(_arrays(run, parts, spans)))


def _arrays(run: PiecewiseRain, parts: list[Batch], spans: list[Batch]) -> dict[str, Any]:
    """Give a Dask array for each variable. One task makes a batch, and all of them share it."""
    token = uuid4().hex
    graph: dict[Any, Any] = {f"request-{token}": without_cache(run)}
    for number, part in enumerate(parts):
        batch = f"batch-{token}", number
        graph[batch] = part.arrays, f"request-{token}"
        place = {"realization": part.realization, "time": number % len(spans)}
        position = [place.get(axis, 0) for axis in run.sizes]
        for variable in run.variables:
            graph[f"{variable.name}-{token}", *position] = getitem, batch, variable.name
    split = {"realization": (1,) * len(run.members), "time": _lengths(spans)}
    chunks = [split.get(axis, (size,)) for axis, size in run.sizes.items()]
    return {
        variable.name: dask.array.Array(graph, f"{variable.name}-{token}", chunks, variable.dtype)
        for variable in run.variables
    }


def _bounds(run: PiecewiseRain, spans: list[Batch]) -> Any:
    name, make = f"times-{uuid4().hex}", partial(_pairs, run.start, run.step)
    graph = {(name, n, 0): (partial(make, span.first, span.last),) for n, span in enumerate(spans)}
    return dask.array.Array(graph, name, (_lengths(spans), (2,)), "datetime64[s]")


def _lengths(spans: list[Batch]) -> tuple[int, ...]:
    return tuple(span.last - span.first for span in spans)


def _edges(start: np.datetime64, step: int, first: int, last: int) -> Times:
    return start + np.arange(first, last + 1) * (step * SECOND)


def _pairs(start: np.datetime64, step: int, first: int, last: int) -> Times:
    return np.lib.stride_tricks.sliding_window_view(_edges(start, step, first, last), 2)
