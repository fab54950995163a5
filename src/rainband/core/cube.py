"""The layout that records and simulations share: CF-1.11 rain by time and site or cell."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rainband.core.arrays import Floats, Integers, Times
from rainband.core.clock import Clock
from rainband.core.cube_reading import report_damage
from rainband.core.drafts import DRAFT_SUFFIX
from rainband.core.durations import HOUR, format_duration, to_step
from rainband.core.errors import InputError
from rainband.core.extras import need_extra
from rainband.core.files import PathLike, check_format_version, existing_file, is_store, naming_file
from rainband.core.version import VERSION

FORMAT_VERSION = 1

PRECIPITATION_ATTRIBUTES = {
    "standard_name": "lwe_thickness_of_precipitation_amount",
    "long_name": "depth of rain in each step",
    "units": "mm",
    "cell_methods": "time: sum",
    "grid_mapping": "crs",
}
TIME_ATTRIBUTES = {
    "standard_name": "time",
    "long_name": "start of the step, on the clock of the records",
    "axis": "T",
    "bounds": "time_bounds",
    "units_metadata": "leap_seconds: none",
}


def time_encoding(start: np.datetime64) -> dict[str, str]:
    """Give the CF units and calendar of a time axis that begins at `start`."""
    origin = np.datetime_as_string(start, unit="s").replace("T", " ")
    return {"units": f"minutes since {origin}", "calendar": "proleptic_gregorian"}


def cube_header(sites: xr.Dataset, clock: Clock, attributes: Mapping[str, Any]) -> xr.Dataset:
    """Assemble every part of a cube that does not depend on time."""
    return sites.assign_attrs(
        Conventions="CF-1.11",
        **({"featureType": "timeSeries"} if "site" in sites.dims else {}),
        history=f"Made by rainband {VERSION}",
        rainband_version=VERSION,
        format_version=FORMAT_VERSION,
        **clock.to_attributes(),
        **attributes,
    )


def with_realizations(header: xr.Dataset, count: int) -> xr.Dataset:
    """Make a header that of an ensemble."""
    attributes = {"standard_name": "realization", "units": "1"}
    numbers = np.arange(count, dtype=np.int32)
    ensemble = header.assign_coords(realization=("realization", numbers, attributes))
    # CF's timeSeries layout has no room for a third dimension.
    ensemble.attrs = {key: value for key, value in header.attrs.items() if key != "featureType"}
    return ensemble


def rain_dimensions(header: xr.Dataset) -> tuple[str, ...]:
    """Name the dimensions of the rain that belongs under a header."""
    single = ("site", "time") if "site" in header.dims else ("time", "y", "x")
    return ("realization", *single) if "realization" in header.dims else single


def rain_attributes(header: xr.Dataset) -> dict[str, str]:
    """Describe the rain that belongs under a header."""
    over_areas = {"cell_methods": "time: sum area: mean"} if "area" in header.coords else {}
    return PRECIPITATION_ATTRIBUTES | over_areas


def make_cube(header: xr.Dataset, start: np.datetime64, depths: Floats) -> xr.Dataset:
    """Join depths in mm, by site and step or by step, y and x, to their header.

    One more dimension in front makes an ensemble.
    """
    if depths.ndim > len(rain_dimensions(header)):
        header = with_realizations(header, len(depths))
    dimensions = rain_dimensions(header)
    steps = depths.shape[dimensions.index("time")]
    step, first = to_step(header.attrs["step"]), start.astype("datetime64[s]")
    second = int(first.astype(np.int64))
    edges = np.arange(second, second + (steps + 1) * step, step).view(first.dtype)
    encoding = {**time_encoding(first), "dtype": "float64", "_FillValue": None}
    # A view of the edges, which fastpath keeps xarray from copying.
    bounds = np.lib.stride_tricks.sliding_window_view(edges, 2)
    stamps = pd.DatetimeIndex(edges[:-1], copy=False)
    return header.assign_coords(time=xr.Variable("time", stamps, TIME_ATTRIBUTES, encoding)).assign(
        time_bounds=xr.Variable(("time", "bound"), bounds, encoding=encoding, fastpath=True),
        precipitation=xr.Variable(
            dimensions, depths.astype(np.float32, copy=False), rain_attributes(header)
        ),
    )


def with_coarse_totals(cube: xr.Dataset, coarse: Mapping[int, tuple[int, Floats]]) -> xr.Dataset:
    """Add, by their positions, the seconds and totals of gauges with longer steps than the cube's.

    Each total stands at the first step of its interval. Such a gauge's `precipitation` stays
    missing, so that nothing can take it for a finer record than it is.
    """
    if not coarse:
        return cube
    totals, hours = np.full_like(cube["precipitation"].values, np.nan), np.zeros(cube.sizes["site"])
    for site, (seconds, row) in coarse.items():
        totals[site], hours[site] = row, seconds / HOUR
    about = {"long_name": "depth of rain over coarse_step, from this step on", "units": "mm"}
    return cube.assign(
        coarse_precipitation=(("site", "time"), totals, about),
        coarse_step=("site", hours, {"long_name": "step of a coarser gauge, or 0", "units": "h"}),
    )


def coarse_totals(cube: xr.Dataset) -> dict[int, tuple[int, Floats]]:
    """Undo `with_coarse_totals`."""
    if "coarse_step" not in cube:
        return {}
    totals, hours = (
        cube["coarse_precipitation"].transpose("site", "time"),
        cube["coarse_step"].values,
    )
    return {int(n): (round(hours[n] * HOUR), totals.values[n]) for n in np.flatnonzero(hours)}


def with_accumulations(cube: xr.Dataset, totals: Floats, hours: Floats) -> xr.Dataset:
    """Add, by site and step, totals over several of a gauge's own steps, and their lengths.

    Each stands at the first step that it covers. Only filling uses them.
    """
    if np.isnan(totals).all():
        return cube
    about = {"long_name": "depth of rain over accumulation_time, from this step on", "units": "mm"}
    length = {"long_name": "time over which rain was accumulated", "units": "h"}
    return cube.assign(
        accumulation=(("site", "time"), totals, about),
        accumulation_time=(("site", "time"), hours, length),
    )


def accumulations(cube: xr.Dataset) -> list[tuple[int, Integers, Floats]]:
    """Undo `with_accumulations`: give each site's position, and by step its seconds and totals."""
    if "accumulation" not in cube:
        return []
    totals, hours = (
        cube[name].transpose("site", "time").values
        for name in ("accumulation", "accumulation_time")
    )
    seconds = np.rint(np.nan_to_num(hours) * 60).astype(np.int64) * 60
    return [(site, seconds[site], row) for site, row in enumerate(totals)]


def every_total(cube: xr.Dataset) -> tuple[Floats, Integers]:
    """Give all the gauges' totals by site and step, and the seconds that each gauge's cover."""
    depths, coarse = cube["precipitation"].transpose("site", "time").values, coarse_totals(cube)
    steps = np.full(len(depths), to_step(np.diff(times_of(cube.isel(time=slice(2))))[0]))
    depths = depths.copy() if coarse else depths
    for site, (seconds, totals) in coarse.items():
        depths[site], steps[site] = totals, seconds
    return depths, steps


def open_cube(path: PathLike) -> xr.Dataset:
    """Open NetCDF or Zarr rain without loading it, with dates that work in any year.

    `xarray.open_dataset` reads the same files, but past 2262 it falls back on slower dates.
    """
    if Path(path).suffix == DRAFT_SUFFIX:
        raise InputError(f"{path} is the draft of a run that has not finished, so it is not rain.")
    if is_store(path):
        need_extra("zarr", "A Zarr store")
        file, kind, engine = path, "Zarr", "zarr"
    else:
        file, kind, engine = existing_file(path, "rain"), "NetCDF", "netcdf4"
    dates = xr.coders.CFDatetimeCoder(time_unit="s")
    with naming_file(file):
        try:
            cube = xr.open_dataset(file, engine=engine, decode_times=dates, cache=False)
        except Exception as error:  # Each library and codec has errors of its own.
            raise InputError(f"It cannot be read as {kind}: {error}") from error
        try:
            if "precipitation" not in cube or "time" not in cube["precipitation"].dims:
                raise InputError("It holds no precipitation. Give a file that simulate wrote.")
            check_format_version(cube.attrs.get("format_version", 1), FORMAT_VERSION)
        except InputError:
            cube.close()
            raise
    report_damage(cube, file)
    return cube


def load_cube(path: PathLike) -> xr.Dataset:
    """Open rain that rainband wrote. Depths are read when they are used, so any size will do.

    Select gauges by id with ``cube.sel(site_id="A")`` or ``cube.sel(site_id=["A", "B"])``, and
    get a table with `to_frame`. The file stays open until ``cube.close()``.

    Parameters
    ----------
    path
        A NetCDF file or Zarr store of simulated rain, or of checked records.

    Returns
    -------
    xarray.Dataset
        The cube, with `precipitation` in mm for each step. Its dates work in any year.

    Examples
    --------
    >>> import rainband as rb
    >>> seed = rb.simulate_to_file(rb.load_model("model.json"), "rain.nc", years=1, seed=1)
    >>> with rb.load_cube("rain.nc") as cube:
    ...     cube["precipitation"].shape
    (6, 8760)
    """
    return open_cube(path)


def times_of(cube: xr.Dataset | xr.DataArray) -> Times:
    """Give a cube's stamps to the second, however xarray decoded them."""
    return np.asarray(cube["time"].values).astype("datetime64[s]", copy=False)


def check_not_thinned(cube: xr.Dataset) -> None:
    """Refuse evenly spaced stamps that lie further apart, or closer, than the steps are long."""
    if "time_bounds" not in cube or cube.sizes["time"] < 2:
        return
    first = cube[["time_bounds"]].isel(time=slice(2))
    bounds = first["time_bounds"].transpose("time", ...).values[0]
    if bounds.dtype.kind not in "MO":  # They are not decoded as dates.
        return
    pairs = times_of(first), bounds.astype("datetime64[s]")
    gap, step = (int(np.diff(pair.astype(np.int64))[0]) for pair in pairs)
    if step != gap:
        raise InputError(
            f"The stamps are {format_duration(gap)} apart, but time_bounds says that each depth "
            f"fell in {format_duration(step)}, so rain would be lost or counted twice. For a "
            "longer step, add up the depths of the whole cube, or simulate with that step. If the "
            "depths are already such totals, drop time_bounds."
        )


def clock_of(cube: xr.Dataset) -> Clock:
    """Check that a dataset is a regular cube, and tell how it keeps time."""
    is_cube = isinstance(cube, xr.Dataset) and "precipitation" in cube
    if not is_cube or set(cube["precipitation"].dims) != {"site", "time"}:
        raise InputError(
            "Expected a dataset with precipitation(site, time), as read_records and simulate give."
            " Open a file or folder first, with load_cube or open_catchment. From a catchment, "
            "give its .records. From an ensemble, choose one realization. In place of a grid, "
            "simulate points."
        )
    gaps = np.diff(times_of(cube))
    if gaps.size == 0 or (gaps != gaps[0]).any():
        raise InputError(
            "The dataset needs two or more evenly spaced times. To leave steps out, set them to "
            "NaN with Dataset.where instead of removing them."
        )
    check_not_thinned(cube)
    # The stamps outrank the attribute, which goes stale when a user resamples.
    return Clock.from_attributes({**cube.attrs, "step": format_duration(to_step(gaps[0]))})
