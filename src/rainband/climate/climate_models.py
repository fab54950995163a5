"""Reading a climate model's daily rain and temperature at the gauges."""

from collections.abc import Generator, Hashable
from contextlib import ExitStack, closing
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from rainband.core.arrays import Floats, Integers
from rainband.core.durations import DAY
from rainband.core.errors import InputError, listing, unknown
from rainband.core.files import PathLike, naming_file
from rainband.core.notes import note
from rainband.network.network import Network
from rainband.records.files import find_files
from rainband.records.netcdf.packing import unpacked
from rainband.records.netcdf.variable import rain_variable
from rainband.records.settings import ReadSettings
from rainband.records.units import Units

Climate = PathLike | xr.Dataset | xr.DataArray

_FARTHEST_CELL_KM, _FARTHEST_OUTSIDE_KM, _FARTHEST_NEIGHBOUR_KM = 300, 50, 100
_MEND_UNITS = "Mend its units attribute, as in 'kg m-2 s-1' or 'mm/day'."
_PLAUSIBLE_MM_A_DAY = 0.01, 50
_TEMPERATURES = ("tas", "tasadjust", "t2m", "tmean", "tasmax", "tasmin")
_MEMBER_WORDS = (
    "member",
    "realization",
    "realisation",
    "ensemble",
    "model",
    "run",
    "number",
    "gcm",
)
_OF_A_MEMBER = ("source_id", "model_id", "driving_model_id", "driving_source_id", "variant_label")


class Days(NamedTuple):
    """Each day's year and month, its mm by cell, and the mean °C of them all if that is known."""

    years: Integers
    months: Integers
    depths: Floats
    temperature: float


def read_days(source: Climate, network: Network, variable: str | None, member: str | None) -> Days:
    """Read one member's period."""
    dates, depths, runs, warmth = [], [], set(), {name: list[Floats]() for name in _TEMPERATURES}
    for dataset, file in _datasets(source):
        with naming_file(file) if file else ExitStack():
            runs.add(tuple(str(dataset.attrs.get(key)) for key in _OF_A_MEMBER))
            for name in _temperatures_in(dataset):
                own = _of_member(dataset, dataset[name], member)
                warmth[str(name).lower()].append(_celsius(dataset, own, network))
            if (rain := _rain_in(dataset, variable)) is not None:
                rain = _of_member(dataset, rain, member)
                depths.append(_depths(dataset, rain, network))
                parts = rain[_time_of(rain)].dt
                known = np.isfinite(depths[-1]).any(axis=1)
                dates.append(np.array([parts.year, parts.month, parts.day])[:, known])
                depths[-1] = depths[-1][known]
    if not depths:
        raise InputError("The climate model's files have temperature, but no rain.")
    when = np.hstack(dates)
    if len(runs) > 1 or np.unique(when, axis=1).size < when.size:
        raise InputError(
            f"{source if isinstance(source, str | Path) else 'The rain'} holds several runs, since "
            "dates are repeated or models differ. They must not be pooled, so give each member its "
            "own --present and --future."
        )
    if len({own.shape[1] for own in depths}) > 1:
        raise InputError(f"The files of {source} are on different grids.")
    degrees = next((np.nanmean(np.hstack(own)) for own in warmth.values() if own), np.nan)
    return Days(when[0], when[1], np.concatenate(depths), float(degrees))


def members_of(source: Climate, variable: str | None) -> list[str]:
    """Name the members along the rain's own dimensions, if it has several."""
    with closing(_datasets(source)) as datasets:
        for dataset, file in datasets:
            with naming_file(file) if file else ExitStack():
                if (rain := _rain_in(dataset, variable)) is not None:
                    return [name for name in _members(dataset, rain) if name]
    return []


def _datasets(source: Climate) -> Generator[tuple[xr.Dataset, Path | None], None, None]:
    if isinstance(source, xr.Dataset | xr.DataArray):
        yield source if isinstance(source, xr.Dataset) else source.to_dataset(name="rain"), None
        return
    for file in find_files(Path(source)):
        with naming_file(file):
            try:
                dates = xr.coders.CFDatetimeCoder(use_cftime=True)
                dataset = xr.open_dataset(file, engine="netcdf4", decode_times=dates)
            except (OSError, ValueError) as error:
                raise InputError(f"It cannot be read as NetCDF: {error}") from error
        with dataset:
            yield dataset, file


def _temperatures_in(dataset: xr.Dataset) -> list[Hashable]:
    return [name for name in dataset.data_vars if str(name).lower() in _TEMPERATURES]


def _rain_in(dataset: xr.Dataset, variable: str | None) -> xr.DataArray | None:
    """Find the rain, unless the dataset has only temperatures."""
    rest = dataset.drop_vars(warmth := _temperatures_in(dataset))
    if warmth and not any(
        "units" in own.attrs and own.dims == dataset[warmth[0]].dims for own in rest.values()
    ):
        return None
    return rain_variable(rest, variable)


def _time_of(values: xr.DataArray) -> Hashable:
    dated = (pd.DatetimeIndex, xr.CFTimeIndex)
    time = next((dim for dim in values.dims if isinstance(values.indexes.get(dim), dated)), None)
    if time is None or values.sizes[time] < 2:
        raise InputError("It has no axis of dates. Give a daily series.")
    return time


def _positions(dataset: xr.Dataset) -> list[xr.DataArray]:
    names = {str(name).lower(): name for name in dataset.variables}
    axes = [
        [names[name] for name in known if name in names]
        for known in (("lon", "longitude"), ("lat", "latitude"))
    ]
    return [*xr.broadcast(*(dataset[own[0]] for own in axes))] if all(axes) else []


def _members(dataset: xr.Dataset, values: xr.DataArray) -> dict[str, dict[Hashable, int]]:
    """Name each series that is not that of another place. A lone one has no name."""
    positions = _positions(dataset)
    dims = [
        dim
        for dim in values.dims
        if dim != _time_of(values) and values.sizes[dim] > 1
        if (
            dim not in positions[0].dims if positions else any(w in str(dim) for w in _MEMBER_WORDS)
        )
    ]
    labels = [map(str, values[dim].values.tolist()) for dim in dims]
    numbers = np.ndindex(*(values.sizes[dim] for dim in dims))
    found = {
        "_".join(words): dict(zip(dims, at, strict=True))
        for words, at in zip(product(*labels), numbers, strict=True)
    }
    if len(found) < np.prod([values.sizes[dim] for dim in dims]):
        raise InputError(f"Its members along {listing(dims)} share names. Give each its own.")
    return found


def _of_member(dataset: xr.Dataset, values: xr.DataArray, member: str | None) -> xr.DataArray:
    if "" in (members := _members(dataset, values)):
        return values
    if member is None:
        raise InputError(
            f"It has several members, which must not be pooled: {listing(members)}. Name one."
        )
    if str(member) not in members:
        raise InputError(unknown("member", member, members))
    return values.isel(members[str(member)])


def _at_gauges(dataset: xr.Dataset, values: xr.DataArray, network: Network) -> Floats:
    """Give values by time and cell, at the cells that have any."""
    time = _time_of(values)
    cells = _cells(dataset, values, time, network).transpose(time, ...)
    series = unpacked(cells).reshape(values.sizes[time], -1).astype(float)
    if not (series := series[:, np.isfinite(series).any(axis=0)]).size:
        raise InputError("It has no values at the gauges.")
    return series


def _celsius(dataset: xr.Dataset, values: xr.DataArray, network: Network) -> Floats:
    degrees = _at_gauges(dataset, values, network).ravel()
    if str(values.attrs.get("units")).lower().endswith(("f", "fahrenheit")):
        return (degrees - 32) / 1.8
    return degrees - 273.15 * (np.nanmean(degrees) > 150)


def _depths(dataset: xr.Dataset, rain: xr.DataArray, network: Network) -> Floats:
    time = _time_of(rain)
    days = float(np.median(pd.to_timedelta(np.diff(rain[time].values)).total_seconds())) / DAY
    if abs(days - 1) > 0.01:
        raise InputError(f"Its times are {days:g} days apart. Give daily rain.")
    written = str(rain.attrs.get("units", ""))
    try:
        units = Units.stated(written, ReadSettings())
    except InputError:  # Its message offers a setting that only records have.
        raise InputError(f"Its units, {written!r}, are not those of rain. {_MEND_UNITS}") from None
    depths = np.maximum(
        _at_gauges(dataset, rain, network) * units.size * DAY / (units.per or DAY), 0
    )
    if not _PLAUSIBLE_MM_A_DAY[0] < np.nanmean(depths) < _PLAUSIBLE_MM_A_DAY[1]:
        raise InputError(
            f"In its units, {written!r}, it has {np.nanmean(depths):.2g} mm a day, which cannot be "
            f"right. {_MEND_UNITS}"
        )
    return np.asarray(depths)


def _cells(dataset: xr.Dataset, rain: xr.DataArray, time: object, network: Network) -> xr.DataArray:
    """Pick the series that lie nearest to the gauges, and those beside them."""
    if not (positions := _positions(dataset)):
        if rain.size > rain.sizes[time]:
            raise InputError("It has several series, but no lon and lat to choose among them by.")
        return rain
    longitude, latitude = positions
    x, y = network.plane.project(
        longitude.values.ravel().astype(float), latitude.values.ravel().astype(float)
    )
    distances = np.array([np.hypot(x - east, y - north) for _, east, north in network.places.spots])
    if (reach := distances.min(axis=1).max()) > _FARTHEST_CELL_KM:
        raise InputError(f"Its nearest cell is {reach:,.0f} km from a gauge.")
    nearest = distances.min(axis=0).argmin()
    gaps = np.hypot(x - x[nearest], y - y[nearest])
    # Cells near the poles are much taller than they are wide.
    if reach > 2 * (spacing := np.min(gaps[gaps > 0], initial=np.inf)):
        outside = f"A gauge lies outside a climate model's grid, {reach:,.0f} km from any cell."
        if reach > _FARTHEST_OUTSIDE_KM:
            raise InputError(f"{outside} Give files that cover the gauges.")
        note(outside)
    is_near = distances.min(axis=0) <= min(2 * spacing, _FARTHEST_NEIGHBOUR_KM)
    is_near[distances.argmin(axis=1)] = True
    spots = dict(
        zip(longitude.dims, np.nonzero(is_near.reshape(longitude.shape or 1)), strict=False)
    )
    # A file gives a block far more quickly than scattered cells.
    block = rain.isel(
        {dim: slice(at.min(), at.max() + 1) for dim, at in spots.items()}, missing_dims="ignore"
    )
    return block.compute().isel(
        {dim: xr.Variable("cell", at - at.min()) for dim, at in spots.items()},
        missing_dims="ignore",
    )
