"""rain.nc: a simulation streamed into a CF NetCDF cube."""

from collections.abc import Callable
from typing import Any

import netCDF4
import numpy as np

from rainband.core.cube import (
    DIMENSIONS,
    PRECIPITATION_ATTRIBUTES,
    TIME_ATTRIBUTES,
    time_encoding,
    with_realizations,
)
from rainband.core.durations import MINUTE
from rainband.core.files import PathLike, written_whole
from rainband.core.progress import Progress, silent
from rainband.models.rainfall_model import RainfallModel
from rainband.simulation.simulation import Simulation
from rainband.statistics.totals import Series

_CHUNK_STEPS = 2**14
_CHUNK_SITES = 16


def simulate_to_netcdf(
    model: RainfallModel, path: PathLike, *, progress: Progress = silent, **request: Any
) -> int:
    """Simulate straight into a file, in little memory however long the run, and give its seed.

    `years`, `seed` and the other keywords are those of `simulate`.
    """
    run = Simulation.of(model, **request)
    write_cube(run, path, progress)
    return run.seed


def write_cube(
    run: Simulation,
    path: PathLike,
    progress: Progress = silent,
    watch: Callable[[Series], None] = lambda piece: None,
) -> None:
    """Write a simulation, showing each piece of its first realization to `watch`."""
    header = run.header()
    if run.realizations:
        header = with_realizations(header, run.realizations)
    with written_whole(path) as draft:
        header.to_netcdf(draft, engine="netcdf4")
        with netCDF4.Dataset(draft, "a") as file:
            _add_time_variables(file, run)
            for member in run.members:
                for piece in run.pieces():
                    depths = np.zeros((len(run.network), piece.stop - piece.start), np.float32)
                    run.fill(depths, piece.start, member)
                    place = (member, slice(None), piece)
                    file["precipitation"][place if run.realizations else place[1:]] = depths
                    if member == 0:
                        edges = np.arange(piece.start, piece.stop + 1) * (run.step / MINUTE)
                        file["time"][piece] = edges[:-1]
                        file["time_bounds"][piece] = np.column_stack([edges[:-1], edges[1:]])
                        watch(Series(depths, run.time_at(piece.start), run.step))
                    done = member * run.steps + piece.stop
                    progress("Simulating", done, len(run.members) * run.steps)


def _add_time_variables(file: netCDF4.Dataset, run: Simulation) -> None:
    file.createDimension("time", run.steps)
    file.createDimension("bound", 2)
    steps, sites = min(run.steps, _CHUNK_STEPS), min(len(run.network), _CHUNK_SITES)
    axes = slice(0 if run.realizations else 1, None)
    packed: dict[str, Any] = {"compression": "zlib", "complevel": 1, "fill_value": False}
    time = file.createVariable("time", "f8", "time", chunksizes=[steps], **packed)
    time.setncatts(TIME_ATTRIBUTES | time_encoding(run.start))
    file.createVariable("time_bounds", "f8", ("time", "bound"), chunksizes=[steps, 2], **packed)
    # Mostly zeros, rain packs better without the shuffle that helps the times.
    rain = file.createVariable(
        "precipitation",
        "f4",
        DIMENSIONS[axes],
        chunksizes=[1, sites, steps][axes],
        shuffle=False,
        **packed,
    )
    # Until there is a variable to attach them to, xarray lists the coordinates globally.
    rain.setncatts(PRECIPITATION_ATTRIBUTES | {"coordinates": file.getncattr("coordinates")})
    file.delncattr("coordinates")
