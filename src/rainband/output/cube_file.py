"""A simulation streamed to disk, as NetCDF or as Zarr."""

from pathlib import Path
from typing import Any

from rainband.core.drafts import clear_stale_drafts
from rainband.core.files import PathLike, check_ending, check_room, check_writable, protect_inputs
from rainband.core.progress import Progress, silent
from rainband.core.workers import Workers, spread_over
from rainband.models.rainfall_model import RainfallModel
from rainband.network.layers import file_and_part
from rainband.output.chunks import compressed_size
from rainband.output.cube_netcdf import write_netcdf
from rainband.output.cube_zarr import (
    check_replaceable,
    has_drafts,
    with_interrupted_seed,
    write_zarr,
)
from rainband.simulation.piecewise import PiecewiseRain
from rainband.simulation.request import Simulation


def simulate_to_file(
    model: RainfallModel,
    path: PathLike,
    *,
    workers: Workers = 1,
    progress: Progress = silent,
    **request: Any,
) -> int:
    """Simulate straight to disk, in little memory however long the run.

    Parameters
    ----------
    model
        The ``.model`` of a fit, or one from `load_model`.
    path
        A NetCDF file, or a Zarr store if it ends in ``.zarr``. Either appears only when it is
        whole. An interrupted store resumes when the same call is made again.
    workers
        A number of local cores, the address of a Dask scheduler, or a `dask.distributed.Client`.
        The rain does not depend on it.
    progress
        Called with a task's name, the work done and the work in all.
    **request
        What to simulate, as for `simulate`. Give `years`, and any of `seed`, `start`, `step`,
        `gauges`, `points`, `grid`, `clip`, `areas`, `lines`, `spacing`, `elevation`, `crs`,
        `realizations`, `vary_parameters` and `weather`.

    Returns
    -------
    int
        The seed, whether it was given or picked. The file keeps it too.

    Examples
    --------
    >>> import rainband as rb
    >>> model = rb.load_model("model.json")
    >>> rb.simulate_to_file(model, "rain.nc", years=2, seed=1, gauges=["S1", "S2"])
    1
    >>> with rb.load_cube("rain.nc") as rain:
    ...     rain["precipitation"].shape
    (2, 17520)
    """
    given = [
        request.get(name) for name in ("points", "grid", "clip", "areas", "lines", "elevation")
    ]
    protect_inputs(
        [path], [file_and_part(name)[0] for name in given if isinstance(name, str | Path)]
    )
    check_cube_path(path)
    clear_stale_drafts([path])

    def check_size(at_gauges: Simulation, times: float) -> None:
        if not has_drafts(path):
            check_room(path, times * compressed_size(at_gauges))

    run = Simulation.of(model, check_size=check_size, **request)
    if request.get("seed") is None and _names_a_store(path):
        run = with_interrupted_seed(run, path)
    write_cube(run, path, progress, workers)
    return run.seed


def write_cube(
    run: PiecewiseRain, path: PathLike, progress: Progress = silent, workers: Workers = 1
) -> None:
    """Write rain a batch at a time, in the format that the path names."""
    check_cube_path(path)
    write = write_zarr if _names_a_store(path) else write_netcdf
    # The kernels and zlib release the interpreter's lock.
    with spread_over(workers, threads=True) as spread:
        write(run, path, progress, spread)


def check_cube_path(path: PathLike) -> None:
    """Refuse, before any work, a place or a name that rain could not be written under."""
    advice = "For other formats, export that file, as in: rainband export rain.nc --to csv"
    check_ending(path, "Rain", "NetCDF", "Zarr", advice=advice)
    if _names_a_store(path):
        check_replaceable(Path(path).resolve())
    else:
        check_writable(path)


def _names_a_store(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".zarr"
