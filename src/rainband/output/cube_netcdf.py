"""rain.nc: workers compress the chunks, and one process stores them.

Chunks that are not yet written would read as dry weather, so a draft lists no rain until the end.
"""

from functools import partial
from pathlib import Path

import h5py
import netCDF4
import numpy as np

from rainband.core.drafts import clear_stale_drafts, written_whole
from rainband.core.files import PathLike, check_room
from rainband.core.progress import Progress
from rainband.core.workers import Spread
from rainband.output.chunks import (
    LEVEL,
    Chunk,
    compressed_chunks,
    compressed_size,
    stored_variables,
    write_batches,
)
from rainband.simulation.batches import Batch, without_cache
from rainband.simulation.piecewise import PiecewiseRain, warn_of_heaviest

_UNFINISHED = "unfinished_"


def write_netcdf(run: PiecewiseRain, path: PathLike, progress: Progress, spread: Spread) -> None:
    """Write a file, which appears only when it is whole."""
    clear_stale_drafts([path])
    check_room(path, compressed_size(run))
    batches, heaviest = write_batches(run), 0.0
    with written_whole(path) as draft:
        _create_file(run, draft)
        # netCDF4 cannot take chunks that are already compressed.
        with h5py.File(draft, "r+") as file:
            # HDF5 keeps a variable with no name for as long as it is open.
            unnamed = {each.name: file.pop(_UNFINISHED + each.name) for each in run.variables}
            file.flush()
            stored = {name: file[name] for name in ("time", "time_bounds")} | unnamed
            for done, chunks in enumerate(spread(partial(_make, without_cache(run)), batches), 1):
                for chunk in chunks:
                    stored[chunk.variable.name].id.write_direct_chunk(chunk.offset, chunk.data)
                    heaviest = max(heaviest, chunk.heaviest)
                progress("Simulating", done, len(batches))
            file.flush()
            file.update(unnamed)
    warn_of_heaviest(heaviest, run.step)


def _make(run: PiecewiseRain, batch: Batch) -> list[Chunk]:
    return list(compressed_chunks(run, batch))


def _create_file(run: PiecewiseRain, path: Path) -> None:
    run.header.to_netcdf(path, engine="netcdf4")
    with netCDF4.Dataset(path, "a") as file:
        file.createDimension("time", run.steps)
        if "bound" not in file.dimensions:
            file.createDimension("bound", 2)
        declared = {variable.name for variable in run.variables}
        for variable in stored_variables(run):
            # On a grid, a fill value marks the masked cells for GIS programs.
            is_masked = "x" in variable.sizes and variable.fill_value is not None
            file.createVariable(
                _UNFINISHED + variable.name if variable.name in declared else variable.name,
                np.dtype(variable.dtype).name,
                list(variable.sizes),
                compression="zlib",
                complevel=LEVEL,
                shuffle=variable.shuffle,
                chunksizes=list(variable.chunks.values()),
                fill_value=variable.fill_value if is_masked else False,
            ).setncatts(variable.attributes)
        # Until there is a variable to attach them to, xarray lists the coordinates globally.
        file.delncattr("coordinates")
