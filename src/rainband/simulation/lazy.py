"""A cube whose chunks Dask makes on demand."""

from functools import partial
from typing import Any
from uuid import uuid4

import dask.array
import numpy as np
import xarray as xr

from rainband.core.arrays import Times
from rainband.core.cube import TIME_ATTRIBUTES, rain_attributes, time_encoding
from rainband.core.notes import note
from rainband.simulation.batches import Batch, batches, unshared
from rainband.simulation.piecewise import SECOND, PiecewiseRain

_CHUNK_VALUES = 2**25
# An index is held in memory, at 8 bytes a step.
_MOST_INDEXED_STEPS = 2**25


def lazy_cube(run: PiecewiseRain) -> xr.Dataset:
    """Lay out the cube of `PiecewiseRain.to_cube`, with no rain made yet."""
    parts = batches(run, _CHUNK_VALUES)
    spans = [part for part in parts if part.realization == 0]
    encoding = {**time_encoding(run.start), "dtype": "float64", "_FillValue": None}
    bounds = _bounds(run, spans)
    if run.steps <= _MOST_INDEXED_STEPS:
        stamps = _edges(run.start, run.step, 0, run.steps)[:-1]
        times = xr.Coordinates({"time": xr.Variable("time", stamps, TIME_ATTRIBUTES, encoding)})
    else:
        note(
            f"An index of {run.steps:,} times would take {8e-9 * run.steps:,.1f} GB, so this cube "
            "has none. Select with isel, or reduce it by chunks as in docs/scaling.md."
        )
        time = xr.Variable("time", bounds[:, 0], TIME_ATTRIBUTES, encoding)
        times = xr.Coordinates({"time": time}, indexes={})
    return run.header.assign_coords(times).assign(
        time_bounds=xr.Variable(("time", "bound"), bounds, encoding=encoding),
        precipitation=xr.Variable(
            list(run.sizes), _rain(run, parts, spans), rain_attributes(run.header)
        ),
    )


def _rain(run: PiecewiseRain, parts: list[Batch], spans: list[Batch]) -> Any:
    name = f"rain-{uuid4().hex}"
    graph: dict[Any, Any] = {f"request-{name}": unshared(run)}
    for number, part in enumerate(parts):
        place = {"realization": part.realization, "time": number % len(spans)}
        graph[name, *(place.get(axis, 0) for axis in run.sizes)] = part.rain, f"request-{name}"
    split = {"realization": (1,) * len(run.members), "time": _lengths(spans)}
    chunks = [split.get(axis, (size,)) for axis, size in run.sizes.items()]
    return dask.array.Array(graph, name, chunks, np.float32)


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
