"""Simulating rain in memory, at once or on demand."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from rainband.core.durations import Duration
from rainband.core.extras import need_extra
from rainband.models.rainfall_model import RainfallModel
from rainband.network.layers import Shapes, Sites
from rainband.network.network import Network
from rainband.network.raster import RasterSource
from rainband.simulation.batches import check_chunks
from rainband.simulation.request import DEFAULT_START, Simulation


def simulate(
    model: RainfallModel,
    *,
    years: int,
    seed: int | None = None,
    start: str | np.datetime64 = DEFAULT_START,
    step: Duration | None = None,
    gauges: Sequence[str] | None = None,
    points: Sites | Network | None = None,
    grid: RasterSource | None = None,
    clip: Shapes | None = None,
    areas: Shapes | None = None,
    lines: Shapes | None = None,
    spacing: str | None = None,
    elevation: RasterSource | None = None,
    crs: str | int | None = None,
    realizations: int | None = None,
    vary_parameters: bool = False,
    weather: bool = False,
    lazy: bool = False,
) -> xr.Dataset:
    """Simulate rain in memory. For runs too large for that, see `lazy` and `simulate_to_file`.

    One seed gives the same rain at a place and time, whatever the other arguments.

    Parameters
    ----------
    model
        The ``.model`` of a fit, or one from `load_model`.
    years
        The length of the run, in calendar years.
    seed
        A whole number from 0. Without one, a seed is picked and kept in ``attrs["seed"]``.
    start
        The first date, such as ``"2050-10-01"``.
    step
        Any number of minutes that divides a day. By default, the step of the records.
    gauges
        The ids of the gauges wanted. By default, all.
    points
        Other points instead: a file or table laid out as for `read_network`.
    grid
        A grid instead: a spacing such as ``"1km"``, or a raster, NetCDF file or xarray object
        whose cells and mask to copy.
    clip
        Polygons to cut the grid to. Cells that they do not reach into are masked.
    areas
        Means over polygons instead: a GIS file or a GeoDataFrame.
    lines
        Points along lines instead: a GIS file or a GeoDataFrame. Each site then has its `line`, and
        its `distance` along it in km.
    spacing
        The most that those points lie apart. By default, ``"1km"``.
    elevation
        A map of heights in metres, so that rain between the gauges follows the terrain.
    crs
        The coordinate system of a grid made to a spacing, and of any input that names none.
    realizations
        The size of an ensemble, which gets a leading `realization` dimension.
    vary_parameters
        Whether each realization takes its parameters from another of the model's replicates, so
        that the ensemble also shows the uncertainty of the fit.
    weather
        Whether to add `air_temperature` in degrees Celsius and `potential_evaporation` in mm per
        step, from a model that was fitted with weather. Daily steps also get
        `air_temperature_min` and `air_temperature_max`. The rain is the same either way.
    lazy
        Whether to leave the rain to Dask, which makes each chunk when it is needed. Beyond 33
        million steps, `time` is lazy too and has no index.

    Returns
    -------
    xarray.Dataset
        ``precipitation(site, time)`` in mm per step, or ``(time, y, x)`` on a grid. Each stamp
        marks the start of its step.

    Examples
    --------
    >>> import rainband as rb
    >>> model = rb.load_model("model.json")
    >>> rain = rb.simulate(model, years=2, seed=1)
    >>> rain["precipitation"].shape
    (6, 17520)
    >>> rb.simulate(model, years=1, seed=1, step="1d", grid="10km")["precipitation"].dims
    ('time', 'y', 'x')
    """
    run = Simulation.of(
        model,
        years=years,
        seed=seed,
        start=start,
        step=step,
        gauges=gauges,
        points=points,
        grid=grid,
        clip=clip,
        areas=areas,
        lines=lines,
        spacing=spacing,
        elevation=elevation,
        crs=crs,
        realizations=realizations,
        vary_parameters=vary_parameters,
        weather=weather,
        check_size=check_chunks if lazy else Simulation.check_fits_memory,
    )
    if not lazy:
        return run.to_cube()
    check_chunks(run)
    need_extra("dask", "A lazy cube")
    from rainband.simulation.lazy import lazy_cube

    return lazy_cube(run)
