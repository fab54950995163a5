"""rain.nc: workers deflate the chunks, and one process stores them."""

from functools import partial
from pathlib import Path

import h5py
import netCDF4
import numpy as np

from rainband.core.files import PathLike, check_room, written_whole
from rainband.core.progress import Progress
from rainband.core.workers import Spread
from rainband.output.chunks import LEVEL, Chunk, deflated, packed_size, tasks, variables
from rainband.simulation.batches import Batch, unshared
from rainband.simulation.piecewise import PiecewiseRain


def write_netcdf(run: PiecewiseRain, path: PathLike, progress: Progress, spread: Spread) -> None:
    """Write a file, which appears only when it is whole."""
    check_room(path, packed_size(run))
    batches = tasks(run)
    with written_whole(path) as draft:
        _lay_out(run, draft)
        # netCDF4 cannot take chunks that are already deflated.
        with h5py.File(draft, "r+") as file:
            stored = {variable.name: file[variable.name] for variable in variables(run)}
            for done, chunks in enumerate(spread(partial(_make, unshared(run)), batches), 1):
                for variable, corner, octets in chunks:
                    stored[variable.name].id.write_direct_chunk(corner, octets)
                progress("Simulating", done, len(batches))


def _make(run: PiecewiseRain, batch: Batch) -> list[Chunk]:
    return list(deflated(run, batch))


def _lay_out(run: PiecewiseRain, path: Path) -> None:
    run.header.to_netcdf(path, engine="netcdf4")
    with netCDF4.Dataset(path, "a") as file:
        file.createDimension("time", run.steps)
        if "bound" not in file.dimensions:
            file.createDimension("bound", 2)
        for variable in variables(run):
            file.createVariable(
                variable.name,
                np.dtype(variable.dtype).name,
                list(variable.sizes),
                compression="zlib",
                complevel=LEVEL,
                shuffle=variable.shuffle,
                chunksizes=list(variable.chunks.values()),
                # On a grid, it marks the masked cells for GIS programs.
                fill_value=np.float32("nan") if "x" in variable.sizes else False,
            ).setncatts(variable.attributes)
        # Until there is a variable to attach them to, xarray lists the coordinates globally.
        file.delncattr("coordinates")
