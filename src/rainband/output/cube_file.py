"""rain.nc: a simulation streamed into a CF NetCDF cube."""

import math
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from rainband.core.cube import TIME_ATTRIBUTES, rain_attributes, time_encoding
from rainband.core.durations import MINUTE
from rainband.core.files import PathLike, check_room, protect_inputs, written_whole
from rainband.core.progress import Progress, silent
from rainband.models.rainfall_model import RainfallModel
from rainband.network.layers import file_and_part
from rainband.simulation.run import Run
from rainband.simulation.simulation import Simulation

_CHUNK_STEPS = 2**14
_CHUNK_SITES = 16
# What a value takes once packed.
_DRY_BYTES, _WET_BYTES = 0.02, 3.8


def simulate_to_netcdf(
    model: RainfallModel, path: PathLike, *, progress: Progress = silent, **request: Any
) -> int:
    """Simulate straight into a file, in little memory however long the run, and give its seed.

    `years`, `seed` and the other keywords are those of `simulate`.
    """
    given = [request.get(name) for name in ("points", "grid", "areas", "elevation")]
    protect_inputs(
        [path], [file_and_part(name)[0] for name in given if isinstance(name, str | Path)]
    )
    run = Simulation.of(model, **request)
    write_cube(run, path, progress)
    return run.seed


def write_cube(run: Run, path: PathLike, progress: Progress = silent) -> None:
    """Write rain as NetCDF, a piece at a time."""
    size = _DRY_BYTES * math.prod(run.sizes.values()) + _WET_BYTES * run.wet_values() * len(
        run.members
    )
    check_room(path, size)
    with written_whole(path) as draft:
        run.header.to_netcdf(draft, engine="netcdf4")
        with netCDF4.Dataset(draft, "a") as file:
            _add_time_variables(file, run)
            for member in run.members:
                for piece in run.pieces():
                    depths = run.rain(piece, member)
                    file["precipitation"][run.index(piece, member)] = depths
                    if member == 0:
                        edges = np.arange(piece.start, piece.stop + 1) * (run.step / MINUTE)
                        file["time"][piece] = edges[:-1]
                        file["time_bounds"][piece] = np.column_stack([edges[:-1], edges[1:]])
                    done = member * run.steps + piece.stop
                    progress("Simulating", done, len(run.members) * run.steps)


def _add_time_variables(file: netCDF4.Dataset, run: Run) -> None:
    file.createDimension("time", run.steps)
    if "bound" not in file.dimensions:
        file.createDimension("bound", 2)
    steps = min(run.steps, _CHUNK_STEPS)
    packed: dict[str, Any] = {"compression": "zlib", "complevel": 1, "fill_value": False}
    time = file.createVariable("time", "f8", "time", chunksizes=[steps], **packed)
    time.setncatts(TIME_ATTRIBUTES | time_encoding(run.start))
    file.createVariable("time_bounds", "f8", ("time", "bound"), chunksizes=[steps, 2], **packed)
    if "x" in run.sizes:
        packed["fill_value"] = np.float32("nan")  # Marks masked cells for GIS programs.
    # Mostly zeros, rain packs better without the shuffle that helps the times.
    rain = file.createVariable(
        "precipitation", "f4", list(run.sizes), chunksizes=_chunks(run), shuffle=False, **packed
    )
    auxiliary = [str(name) for name in run.header.coords if name not in run.header.dims]
    rain.setncatts(rain_attributes(run.header) | {"coordinates": " ".join(auxiliary)})
    # Until there is a variable to attach them to, xarray lists the coordinates globally.
    file.delncattr("coordinates")


def _chunks(run: Run) -> list[int]:
    """Keep long series of a few sites together, or a few whole maps."""
    cells = run.sizes.get("y", _CHUNK_SITES) * run.sizes.get("x", 1)
    steps = np.clip(_CHUNK_SITES * _CHUNK_STEPS // cells, 1, _CHUNK_STEPS)
    most = {"realization": 1, "site": _CHUNK_SITES, "time": steps}
    return [min(size, most.get(name, size)) for name, size in run.sizes.items()]
