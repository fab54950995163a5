"""Reading maps from GeoTIFF, NetCDF and the other formats that GDAL knows."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyproj
import xarray as xr

from rainband.core.arrays import Floats
from rainband.core.errors import InputError, listing, unknown
from rainband.core.files import PathLike, blaming, existing_file
from rainband.network import positions

RasterSource = PathLike | xr.Dataset | xr.DataArray

_AXIS_NAMES = {
    "x": ("x", "lon", "longitude", "easting", "rlon", "projection_x_coordinate"),
    "y": ("y", "lat", "latitude", "northing", "rlat", "projection_y_coordinate"),
}
_UNEVENNESS = 0.02


@dataclass(frozen=True)
class Raster:
    """A map by `y` and `x`, which are evenly spaced cell centres. NaN marks no data."""

    values: xr.DataArray
    crs: pyproj.CRS

    def spacing(self, axis: str) -> float:
        """Give the signed distance from one cell to the next along an axis."""
        centres = self.values[axis].values
        return float(centres[-1] - centres[0]) / (len(centres) - 1)

    def sample(self, x: Floats, y: Floats, crs: pyproj.CRS) -> Floats:
        """Give the value of the cell under each point, or NaN off the map."""
        transformer = pyproj.Transformer.from_crs(crs, self.crs, always_xy=True)
        east, north = np.array(transformer.transform(x.tolist(), y.tolist()))
        if self.crs.is_geographic and self.values["x"].max() > 180:
            east %= 360
        cell = np.rint(
            [
                (along - self.values[axis].values[0]) / self.spacing(axis)
                for axis, along in (("y", north), ("x", east))
            ]
        ).T
        inside = ((cell >= 0) & (cell < self.values.shape)).all(axis=1)
        found = np.full(len(x), np.nan)
        if inside.any():
            # Only the part under the points is read, as the map may be of a whole continent.
            cell = cell[inside].astype(int)
            first, last = cell.min(axis=0), cell.max(axis=0) + 1
            window = self.values[first[0] : last[0], first[1] : last[1]].values
            found[inside] = window[tuple((cell - first).T)]
        return found


def raster_file(source: PathLike) -> tuple[Path, str | None]:
    """Split a name such as static.nc:mask into the file and its variable."""
    file, colon, variable = str(source).rpartition(":")
    if colon and not Path(source).exists() and Path(file).is_file():
        return Path(file), variable
    return Path(source), None


@contextmanager
def open_raster(
    source: RasterSource, crs: pyproj.CRS | None, likely: tuple[str, ...]
) -> Iterator[Raster]:
    """Open a map without loading it. Of several variables, one of the `likely` names is taken."""
    if isinstance(source, xr.DataArray):
        source = source.to_dataset(name="map")
    if isinstance(source, xr.Dataset):
        yield _raster_of(source, None, likely, crs)
        return
    path, variable = raster_file(source)
    file = existing_file(path, "a map")
    with blaming(file), _open(file) as dataset:
        yield _raster_of(dataset, variable, likely, crs)


def _open(file: Path) -> xr.Dataset:
    with suppress(OSError, ValueError):
        return xr.open_dataset(file, engine="netcdf4", decode_times=False)
    try:
        with warnings.catch_warnings(action="ignore"):  # Its lack of a position is refused below.
            return xr.open_dataset(file, engine="rasterio")
    except (OSError, ValueError) as error:
        raise InputError(f"It cannot be read as a raster or as NetCDF: {error}") from error


def _raster_of(
    dataset: xr.Dataset, name: str | None, likely: tuple[str, ...], crs: pyproj.CRS | None
) -> Raster:
    x, y = (_axis(dataset, axis) for axis in "xy")
    maps = [str(key) for key, data in dataset.data_vars.items() if {x, y} <= set(data.dims)]
    if name is not None and name not in maps:
        raise InputError(unknown("map", name, maps))
    name = name or next((key for hint in likely for key in maps if hint in key.lower()), None)
    name = name or next(iter(maps), None)
    values = dataset[name] if name else xr.ones_like(dataset[y] + dataset[x])
    system = _crs_of(dataset, values, dataset[x]) or crs
    if system is None:
        raise InputError(
            f"It has no coordinate system. Give it one, or {positions.HOW_TO_NAME_CRS}."
        )
    values = values.isel(dict.fromkeys(set(values.dims) - {x, y}, 0)).reset_coords(drop=True)
    centres = {axis: _centres(dataset[axis], system) for axis in (y, x)}
    values = values.transpose(y, x).assign_coords(centres).rename({x: "x", y: "y"})
    return Raster(values, positions.to_crs(system))


def _axis(dataset: xr.Dataset, axis: str) -> str:
    for name in map(str, dataset.indexes):
        about = dataset[name].attrs
        labels = (name, about.get("axis", ""), about.get("standard_name", ""))
        if any(str(label).lower() in _AXIS_NAMES[axis] for label in labels):
            return name
    raise InputError(
        f"It has no {axis} axis among its coordinates ({listing(dataset.coords) or 'none'}). A "
        "map needs rows and columns that follow the axes of its coordinate system, unrotated."
    )


def _crs_of(dataset: xr.Dataset, values: xr.DataArray, x: xr.DataArray) -> pyproj.CRS | None:
    named = values.attrs.get("grid_mapping") or values.encoding.get("grid_mapping")
    scalars = [name for name, data in dataset.variables.items() if data.ndim == 0]
    for name in [named, *scalars] if named in dataset.variables else scalars:
        with suppress(pyproj.exceptions.CRSError, KeyError):
            return pyproj.CRS.from_cf(dict(dataset[name].attrs))
    for about in (values.attrs, dataset.attrs):
        for key in ("esri_pe_string", "crs"):
            with suppress(pyproj.exceptions.CRSError, KeyError):
                return pyproj.CRS.from_user_input(about[key])
    in_degrees = str(x.name).lower().startswith("lon") or x.attrs.get("units") == "degrees_east"
    # Some models call their axes lon and lat even when they are in metres.
    return positions.WGS84 if in_degrees and np.abs(x.values).max() <= 360 else None


def _centres(axis: xr.DataArray, crs: pyproj.CRS) -> Floats:
    centres = axis.values.astype(float)
    if crs.is_projected and str(axis.attrs.get("units", "")).startswith(("km", "kilomet")):
        centres = centres * 1000 / crs.axis_info[0].unit_conversion_factor
    gaps = np.diff(centres)
    if not (gaps.size and np.ptp(gaps) < _UNEVENNESS * abs(gaps.mean())):
        raise InputError(f"Its {axis.name} axis needs two or more evenly spaced cells.")
    return centres
