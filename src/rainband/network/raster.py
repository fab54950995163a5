"""Reading maps from GeoTIFF, NetCDF and the other formats that GDAL knows."""

import re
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
from rainband.core.files import PathLike, existing_file, naming_file
from rainband.core.notes import note
from rainband.network import positions
from rainband.network.layers import file_and_part

RasterSource = PathLike | xr.Dataset | xr.DataArray

_EARTH_RADIUS_KM = 6371

_AXIS_NAMES = {
    "x": ("x", "xc", "lon", "longitude", "easting", "rlon", "projection_x_coordinate"),
    "y": ("y", "yc", "lat", "latitude", "northing", "rlat", "projection_y_coordinate"),
}
_UNEVENNESS = 0.02
# Maps often hold -9999 or the like without saying that it means no data.
_NO_DATA_BELOW, _NO_DATA_ABOVE = -9998, 1e19
# The models' static files have many masks and heights that are not those of the land.
_FEATURES = re.compile("river|riv_|lake|reservoir|glacier|chan|gauge|water|canopy")
_POSITIONS = re.compile("(nav_|x)?(lon(g|gitude)?|lat(itude)?)(_.*)?")
_METRES_IN = {
    "|unknown|unspecified|gpm": 1,
    r"(m|met(er|re)s?)([ _+(]*(a\.?m?\.?s\.?l|msl|aod|nap|nh?n|above|ü).*)?": 1,
    ".*(ft|feet|foot).*": 0.3048,
    "cm|centimet.*": 0.01,
    "dm|decimet.*": 0.1,
    "km|kilomet.*": 1000,
    r"m\W*2\W*s\W*2": 1 / 9.80665,  # Reanalyses give the ground's geopotential.
}


@dataclass(frozen=True)
class Raster:
    """A map by `y` and `x`, which are evenly spaced cell centres.

    Its `values` are the first layer of the `whole`, if that has several.
    """

    values: xr.DataArray
    crs: pyproj.CRS
    whole: xr.DataArray | None = None

    def layers(self) -> list["Raster"]:
        """Give each band or time as a map of its own."""
        whole = self.values if self.whole is None else self.whole
        return [Raster(whole[index], self.crs) for index in np.ndindex(whole.shape[:-2])]

    def cell_km(self) -> float:
        """Give the size of a cell from south to north."""
        return in_km(abs(self.spacing("y")), self.crs)

    def read(self, rows: slice = slice(None), columns: slice = slice(None)) -> Floats:
        """Load some cells, with NaN for no data."""
        try:
            values = self.values[rows, columns].values.astype(float)
        except (OSError, RuntimeError) as error:
            raise InputError("Its cells cannot be read. Copy or download it again.") from error
        blank = values == self.values.attrs.get("_FillValue", np.nan)
        values[blank | (values < _NO_DATA_BELOW) | (values > _NO_DATA_ABOVE)] = np.nan
        return values

    def metres_per_unit(self) -> float:
        """Give the size of the unit of a map of heights. One that names none is in metres."""
        upward = [axis.unit_name for axis in self.crs.axis_info if axis.direction == "up"]
        unit = str(self.values.attrs.get("units") or "".join(upward)).strip().lower()
        for pattern, metres in _METRES_IN.items():
            if re.fullmatch(pattern, unit):
                return metres
        raise InputError(
            f"Its values are in {unit!r}, which is no known unit of height. Check that it is the "
            "right map. If it is, convert it to metres and call its unit m."
        )

    def spacing(self, axis: str) -> float:
        """Give the signed distance from one cell to the next along an axis."""
        centres = self.values[axis].values
        return float(centres[-1] - centres[0]) / (len(centres) - 1)

    def sample(self, x: Floats, y: Floats, crs: pyproj.CRS) -> Floats:
        """Give the value of the cell under each point, or NaN off the map."""
        transformer = pyproj.Transformer.from_crs(crs, self.crs, always_xy=True)
        east, north = np.array(transformer.transform(x.tolist(), y.tolist()))
        if self.crs.is_geographic:
            west = self.values["x"].values.min() - abs(self.spacing("x")) / 2
            east = west + (east - west) % 360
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
            window = self.read(*map(slice, first, last))
            found[inside] = window[tuple((cell - first).T)]
        return found


@contextmanager
def open_raster(
    source: RasterSource, crs: pyproj.CRS | None, likely: tuple[str, ...], *, guess: bool = True
) -> Iterator[Raster]:
    """Open a map without loading it. Of several variables, the likeliest by name is taken.

    If no name is likely, the first will do only if it is safe to `guess`.
    """
    if isinstance(source, xr.DataArray):
        name = "map" if source.name in (None, *source.coords) else str(source.name)
        yield _raster_of(source.to_dataset(name=name), name, likely, crs, guess)
        return
    if isinstance(source, xr.Dataset):
        yield _raster_of(source, None, likely, crs, guess)
        return
    path, variable = file_and_part(source)
    file = existing_file(path, "a map")
    with naming_file(file), _open(file) as dataset:
        raster = _raster_of(dataset, variable, likely, crs, guess)
        header = file.with_name("header.txt")
        yield _placed_by(header, raster) if file.suffix == ".nc" and header.is_file() else raster


def _placed_by(header: Path, raster: Raster) -> Raster:
    """Move a map's cells to where an mHM header has them, since its files may hold corners."""
    pattern = r"(?m)^\s*(\w+)\s+(-?\d+\.?\d*(?:e[-+]?\d+)?)\s*$"
    found = dict(re.findall(pattern, header.read_text(errors="replace").lower()))
    keys = ("nrows", "ncols", "xllcorner", "yllcorner", "cellsize")
    rows, columns, west, south, side = (float(found.get(key, "nan")) for key in keys)
    centres = {
        axis: edge + side * (raster.values[axis].values.argsort() + 0.5)
        for axis, edge in (("x", west), ("y", south))
    }
    shift = np.max([np.abs(centres[axis] - raster.values[axis].values).max() for axis in "xy"])
    # Any greater shift means that the header is another map's.
    if (rows, columns) != raster.values.shape or not 0.4 * side < shift < 0.6 * side:
        return raster
    note(f"The map's x and y are corners of the cells in {header}, so those cells are used.")
    return Raster(raster.values.assign_coords(centres), raster.crs)


def _open(file: Path) -> xr.Dataset:
    with suppress(OSError, ValueError):
        return xr.open_dataset(file, engine="netcdf4", decode_times=False)
    try:
        with warnings.catch_warnings(action="ignore"):  # Its lack of a position is refused below.
            return xr.open_dataset(file, engine="rasterio")
    except (OSError, ValueError) as error:
        raise InputError(f"It cannot be read as a raster or as NetCDF: {error}") from error


def _raster_of(
    dataset: xr.Dataset,
    name: str | None,
    likely: tuple[str, ...],
    crs: pyproj.CRS | None,
    guess: bool,
) -> Raster:
    # A file may hold maps at several resolutions, each with axes of its own.
    holder = dataset[[name]] if name in dataset.variables and dataset[name].ndim > 1 else dataset
    x, y = (find_axis(holder, axis) for axis in "xy")
    maps = [str(key) for key, data in dataset.variables.items() if {x, y} <= set(data.dims)]
    if name is not None and name not in maps:
        raise InputError(unknown("map", name, maps))
    maps = [key for key in maps if dataset[key].size and not _POSITIONS.fullmatch(key.lower())]
    name = name or _likeliest(maps, likely, guess)
    values = dataset[name] if name and dataset[name].size else xr.ones_like(dataset[y] + dataset[x])
    system = _crs_of(dataset, values, dataset[x])
    if system is None or system.is_engineering:
        system = crs
    if system is None:
        raise InputError("It has no coordinate system. Name it, as in --crs EPSG:32632.")
    centres = {axis: _centres(dataset[axis], system) for axis in (y, x)}
    whole = values.reset_coords(drop=True).transpose(..., y, x)
    whole = whole.assign_coords(centres).rename({x: "x", y: "y"})
    first = whole.isel(dict.fromkeys(whole.dims[:-2], 0), drop=True)
    return Raster(first, positions.to_crs(system), whole)


def _likeliest(maps: list[str], likely: tuple[str, ...], guess: bool) -> str | None:
    """Choose a map by the first hint that fits, and of those that fit it, the plainest name."""
    land = sorted((name for name in maps if not _FEATURES.search(name.lower())), key=len)
    for hint in likely:
        for name in land:
            if re.search(f"(?<![a-z]){hint}", name.lower()):
                return name
    chosen = next((name for name in maps if name in land), next(iter(maps), None))
    if len(maps) > 1:
        doubt = f"None of the maps ({listing(maps)}) is called like {likely[0]}"
        if not guess:
            raise InputError(f"{doubt}. Choose one, by writing FILE:variable.")
        note(f"{doubt}, so {chosen} was read. To choose another, write FILE:variable.")
    return chosen


def find_axis(dataset: xr.Dataset, axis: str) -> str:
    """Name the dimension that runs along "x" or "y"."""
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
    for about in (values.attrs, dataset.attrs, *(dataset[name].attrs for name in scalars)):
        for key in ("esri_pe_string", "crs", "proj4_params", "proj4", "proj", "epsg_code"):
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
    if gaps.size and np.ptp(gaps) < _UNEVENNESS * abs(gaps.mean()):
        return centres
    # Fine cells are uneven in single precision.
    if gaps.size and np.ptp(gaps) <= 2 * np.spacing(np.abs(axis.values).max()) < abs(gaps.mean()):
        return np.linspace(centres[0], centres[-1], len(centres))
    raise InputError(f"Its {axis.name} axis needs two or more evenly spaced cells.")


def in_km(length: float, crs: pyproj.CRS) -> float:
    """Convert a length from a coordinate system's units. Degrees are taken along a meridian."""
    # The factor gives metres, or for degrees radians.
    size = length * crs.axis_info[0].unit_conversion_factor
    return float(size * (1e-3 if crs.is_projected else _EARTH_RADIUS_KM))
