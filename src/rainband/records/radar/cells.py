"""Where the cells of a grid are, whether or not it has a coordinate system."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pyproj
import xarray as xr

from rainband.core.arrays import Floats
from rainband.core.errors import InputError
from rainband.core.notes import note
from rainband.network import positions
from rainband.network.grid import MOST_CELLS
from rainband.network.plane import Plane
from rainband.network.raster import find_axis, open_raster

NOWHERE = Plane(0.0, 0.0)
"""The plane of a grid that has no coordinate system."""

# With no units, cells of under this many are more likely to be in km, degrees or mere counts.
_FEWEST_METRES = 50
_DEGREES = {"longitude": ("lon", "degrees_east"), "latitude": ("lat", "degrees_north")}


@dataclass(frozen=True)
class Cells:
    """The WGS 84 degrees of each cell's centre, by row and column, and whether they are true."""

    longitude: Floats
    latitude: Floats
    placed: bool = True

    @classmethod
    def of(cls, dataset: xr.Dataset, rain: xr.DataArray, crs: str | int | None) -> "Cells":
        """Place the cells by their axes, or else by arrays of longitude and latitude."""
        one = rain.isel({rain.dims[0]: 0}, drop=True)
        if one.size > MOST_CELLS:
            raise InputError(f"It has over {MOST_CELLS:,} cells. Cut out the region that you need.")
        given = None if crs is None else positions.to_crs(crs)
        if given is None and (degrees := _degrees_by_cell(dataset, one)):
            return cls(*degrees)
        scalars = {name: data for name, data in dataset.variables.items() if data.ndim == 0}
        alone = one.to_dataset(name="rain").assign(scalars).assign_attrs(dataset.attrs)
        with open_raster(alone, given or NOWHERE.crs, ("rain",)) as raster:
            x, y, system = raster.values["x"].values, raster.values["y"].values, raster.crs
        names = find_axis(alone, "x"), find_axis(alone, "y")
        placed = system != NOWHERE.crs or "rainband_version" in dataset.attrs
        if not placed:
            _check_lengths(one[names[0]], x)
            x, y = x - x.mean(), y - y.mean()
            note(
                "The grid has no coordinate system, so its middle was put at longitude 0 and "
                "latitude 0, with y to the north. That does not affect its rain. To place it, set "
                "crs under [radar] in a catchment.toml."
            )
        east, north = np.meshgrid(x, y, indexing="ij" if one.dims == names else "xy")
        to_degrees = pyproj.Transformer.from_crs(system, positions.WGS84, always_xy=True)
        longitude, latitude = to_degrees.transform(east, north)
        if not (np.abs(latitude) <= 90).all():
            raise InputError(f"Some cells are impossible in {system.name}. Check the crs.")
        return cls(longitude, latitude, placed)

    def sides(self) -> Floats:
        """Give the km from one row to the next and from one column to the next, at the middle."""
        row, column = (np.array(self.longitude.shape) - 1) // 2
        three = [row, row + 1, row], [column, column, column + 1]
        degrees = self.longitude[three], self.latitude[three]
        x, y = Plane.centred_on(*degrees).project(*degrees)
        return np.asarray(np.hypot(x[1:] - x[0], y[1:] - y[0]))


def _degrees_by_cell(dataset: xr.Dataset, one: xr.DataArray) -> tuple[Floats, Floats] | None:
    found = {}
    for name, data in dataset.variables.items():
        labels = {str(name).lower(), data.attrs.get("standard_name"), data.attrs.get("units")}
        for axis, signs in _DEGREES.items():
            if set(data.dims) == set(one.dims) and labels & {axis, *signs}:
                found[axis] = data.transpose(*one.dims).values.astype(float)
    with suppress(KeyError):
        if np.isfinite(found["longitude"]).all() and (np.abs(found["latitude"]) <= 90).all():
            return found["longitude"], found["latitude"]
    return None


def _check_lengths(axis: xr.DataArray, metres: Floats) -> None:
    is_length = str(axis.attrs.get("units", "")).lower().startswith(("m", "km", "kilomet"))
    if not is_length and abs(metres[1] - metres[0]) < _FEWEST_METRES:
        raise InputError(
            f"It has no coordinate system, and its {axis.name} axis does not say that it is in m "
            "or km. Give its axes those units, or set crs under [radar] in a catchment.toml."
        )
