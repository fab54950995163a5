"""Rebuilding the rain that fell on a catchment, in memory or in a file, and judging the result."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from rainband.catchment.catchment import Catchment
from rainband.conditioning.filling import Filling
from rainband.conditioning.skill import FillingSkill, skill_of
from rainband.conditioning.weather import WithObservedWeather
from rainband.core.durations import Duration
from rainband.core.extras import need_extra
from rainband.core.files import PathLike, protect_inputs
from rainband.core.progress import Progress, silent
from rainband.core.workers import Workers, check_workers, spread_over
from rainband.models.rainfall_model import RainfallModel
from rainband.network.coordinates import network_of
from rainband.network.layers import Shapes, Sites, file_and_part
from rainband.network.network import Network
from rainband.network.raster import RasterSource
from rainband.output.cube_file import check_cube_path, write_cube
from rainband.records.quality.checking import screen
from rainband.records.quality.findings import fault_names
from rainband.simulation.piecewise import PiecewiseRain
from rainband.simulation.request import check_whole_number
from rainband.weather.reading.stations import Weather, as_weather

Records = xr.Dataset | Catchment | PathLike

_PLACES = ("points", "grid", "clip", "areas", "lines", "elevation")


def fill(
    model: RainfallModel,
    records: Records,
    *,
    seed: int | None = None,
    period: str | None = None,
    realizations: int | None = None,
    mean: bool = False,
    step: Duration | None = None,
    points: Sites | Network | None = None,
    grid: RasterSource | None = None,
    clip: Shapes | None = None,
    areas: Shapes | None = None,
    lines: Shapes | None = None,
    spacing: str | None = None,
    elevation: RasterSource | None = None,
    crs: str | int | None = None,
    exclude: str | Sequence[str] | None = None,
    drop_conflicts: bool = False,
    weather: Weather | None = None,
    lazy: bool = False,
) -> xr.Dataset:
    """Give complete rain for the period of some records, which honours every measurement.

    Each recorded step is kept, and each longer total is shared out among its steps. The rest is
    drawn at random, given what the gauges measured before, meanwhile and after. Where no gauge
    recorded, the rain is the model's own.

    Parameters
    ----------
    model
        A model of the same place. Its gauges need not be those of the records.
    records
        A catchment or its path, or records from `read_records`. Gauges may differ in step.
    seed
        A whole number from 0. Without one, a seed is picked and kept in ``attrs["seed"]``.
    period
        The years or days wanted, as in ``"2016/2017"``. By default, all that the records span.
    realizations
        The size of an ensemble, whose spread is the uncertainty.
    mean
        Whether to give the best estimate instead. It has the least error and the right totals,
        but its peaks are too low and it is wet far too often, so it underestimates floods.
    step
        Any number of minutes that divides a day. By default, the shortest step of the records.
    points, grid, clip, areas, lines, spacing, elevation, crs
        Where the rain is wanted, as for `simulate`. By default, at the gauges of the records.
    exclude
        The kinds of fault, as `check` finds them, to treat as gaps; or ``"all"``. They add to
        those that a catchment leaves out, which by default are the sure ones. ``[]`` keeps all.
    drop_conflicts
        Whether to leave out totals that a gauge's shorter records contradict, and not refuse them.
    weather
        A folder of weather records, or what `read_weather` gives. The observed temperature and
        evaporation are then added, as `simulate` adds synthetic ones.
    lazy
        Whether to leave the rain to Dask, which makes each chunk when it is needed.

    Returns
    -------
    xarray.Dataset
        A cube like those of `simulate`. Beside the rain, `precipitation_flag` is 0 where it was
        measured, 1 where shared out from a longer total, 2 where estimated, and 3 where no gauge
        recorded.

    Examples
    --------
    >>> import rainband as rb
    >>> records = rb.open_catchment("demo").records.sel(time="2001").copy(deep=True)
    >>> records["precipitation"][0, 1000:2000] = float("nan")
    >>> rain = rb.fill(rb.load_model("model.json"), records, seed=1)
    >>> bool(rain["precipitation"].notnull().all()), int(rain["precipitation_flag"][0, 1500])
    (True, 2)
    """
    records = _opened(records)
    run = filling_of(
        model,
        records,
        seed=seed,
        period=period,
        realizations=realizations,
        mean=mean,
        step=step,
        points=points,
        grid=grid,
        clip=clip,
        areas=areas,
        lines=lines,
        spacing=spacing,
        elevation=elevation,
        crs=crs,
        exclude=exclude,
        drop_conflicts=drop_conflicts,
    )
    cube = _with_weather(run, records, weather)
    if not lazy:
        return cube.to_cube()
    need_extra("dask", "A lazy cube")
    from rainband.simulation.lazy import lazy_cube

    return lazy_cube(cube)


def fill_to_file(
    model: RainfallModel,
    records: Records,
    path: PathLike,
    *,
    workers: Workers = 1,
    progress: Progress = silent,
    **request: Any,
) -> int:
    """Do as `fill` does straight to disk, in little more memory than the records take.

    Parameters
    ----------
    model, records
        As for `fill`.
    path
        A NetCDF file, or a Zarr store if it ends in ``.zarr``. Either appears only when it is
        whole.
    workers
        A number of local cores, the address of a Dask scheduler, or a `dask.distributed.Client`.
        The rain does not depend on it.
    progress
        Called with a task's name, the work done and the work in all.
    **request
        Any other argument of `fill`, but for `lazy`.

    Returns
    -------
    int
        The seed, whether it was given or picked.

    Examples
    --------
    >>> import rainband as rb
    >>> model = rb.load_model("model.json")
    >>> rb.fill_to_file(model, "demo", "rain.nc", seed=1, period="2001-06/2001-06", grid="10km")
    1
    """
    check_workers(workers)
    records = _opened(records)
    named = [
        file_and_part(request[k])[0] for k in _PLACES if isinstance(request.get(k), str | Path)
    ]
    protect_inputs([path], [*named, *(records.inputs if isinstance(records, Catchment) else ())])
    check_cube_path(path)
    weather = request.pop("weather", None)
    run = filling_of(model, records, **request)
    cube = _with_weather(run, records, weather)
    write_cube(cube, path, lambda _, done, total: progress("Filling", done, total), workers)
    return run.seed


def leave_one_out(
    model: RainfallModel,
    records: Records,
    *,
    period: str | None = None,
    realizations: int = 20,
    seed: int = 0,
    exclude: str | Sequence[str] | None = None,
    drop_conflicts: bool = False,
    workers: Workers = 1,
    progress: Progress = silent,
) -> FillingSkill:
    """Find how well `fill` does on a network, by rebuilding each gauge from the others.

    The model still knows how wet each of its gauges is, so the errors are those of filling a gap.
    At a place that never had a gauge they are a little larger.

    Parameters
    ----------
    model, records, period, exclude, drop_conflicts
        As for `fill`. The time taken is in proportion to the period.
    realizations
        The size of the ensemble, from 2.
    seed
        For the ensemble.
    workers
        A number of local cores, the address of a Dask scheduler, or a `dask.distributed.Client`.
        The result does not depend on it.
    progress
        Called with a task's name, the work done and the work in all.

    Returns
    -------
    FillingSkill
        A `table` of errors by gauge, beside those of inverse squared distance, and the `ranks` of
        daily totals among the realizations.

    Examples
    --------
    >>> import rainband as rb
    >>> model = rb.load_model("model.json")
    >>> skill = rb.leave_one_out(model, "demo", period="2001/2001", realizations=5)
    >>> bool((skill.table["crps"] < skill.table["idw_mae"]).all())
    True
    """
    check_whole_number("realizations", realizations, 2, 1000)
    request = {"period": period, "drop_conflicts": drop_conflicts}
    run = filling_of(model, records, exclude, seed=seed, realizations=realizations, **request)
    with spread_over(workers, threads=True) as spread:
        return skill_of(run, progress, spread)


def filling_of(
    model: RainfallModel,
    records: Records,
    exclude: str | Sequence[str] | None = None,
    **request: Any,
) -> Filling:
    """Check a request. A catchment is read with gauges too short to fit, and all their steps."""
    faults = [] if exclude is None else fault_names(exclude)
    if not isinstance(source := _opened(records), Catchment):
        return Filling.of(model, screen(source, faults), **request)
    if faults or exclude is None:
        faults += fault_names(source.settings.records.exclude)
    read = screen(source.read_records(screened=False, keep_finer=True), faults)
    if only := source.settings.gauges.only:
        read = read.isel(site=network_of(read).index(only))
    return Filling.of(model, read, **request)


def _with_weather(
    run: Filling, records: xr.Dataset | Catchment, weather: Weather | None
) -> PiecewiseRain:
    """Add any weather. A catchment's settings say how to read it."""
    if weather is None:
        return run
    if isinstance(records, Catchment):
        weather = records.with_weather(weather).weather
    else:
        weather = as_weather(weather, None, run.completion.own.model.network)
    return WithObservedWeather.of(run, run.layout, run.completion.own.model, weather)


def _opened(records: Records) -> xr.Dataset | Catchment:
    return Catchment.open(records) if isinstance(records, str | os.PathLike) else records
