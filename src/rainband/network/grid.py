"""Regular grids, made to a spacing or copied from a template."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pyproj
import shapely
import xarray as xr
from rasterio import Affine, features

from rainband.core.arrays import Flags, Floats, Integers
from rainband.core.compiling import compiled
from rainband.core.errors import InputError
from rainband.core.lanes import COUNTING, LANES, gather, load, store
from rainband.network import positions
from rainband.network.coordinates import ATTRIBUTES
from rainband.network.grid_mapping import grid_mapping
from rainband.network.layout import AddRain, Layout
from rainband.network.network import Network
from rainband.network.overlap import cell_shares
from rainband.network.places import Places
from rainband.network.plane import Extent, Plane
from rainband.network.raster import Raster

MOST_CELLS = 5_000_000
MASK_NAMES = ("subcatch", "active", "mask", "landmask", "basin", "catchment")

_SPACING = re.compile(r"\s*(-?\d*\.?\d+)\s*([a-z°]*)\s*", re.IGNORECASE)
_METRES = {"m": 1, "km": 1000}
_ACTIVE = {
    "long_name": "whether the cell was simulated",
    "flag_values": np.array([0, 1], np.int8),
    "flag_meanings": "masked simulated",
    "grid_mapping": "crs",
}


class GridAxis(NamedTuple):
    """Cell centres, and the signed distance from each to the next."""

    centres: Floats
    spacing: float

    @property
    def edges(self) -> Floats:
        """Both edges of each cell."""
        return np.asarray(self.centres[:, None] + np.array([-0.5, 0.5]) * self.spacing)


@dataclass(frozen=True, eq=False)
class Grid(Layout):
    """Rows and columns in any coordinate system. The places are the `active` cells' centres."""

    x: GridAxis
    y: GridAxis
    crs: pyproj.CRS
    active: Flags

    @classmethod
    def like(cls, template: Raster, plane: Plane) -> Self:
        """Copy a map's cells, but for those with no data or, in a mask, zero."""
        active = active_cells(template)
        x, y = (GridAxis(template.values[axis].values, template.spacing(axis)) for axis in "xy")
        return cls._of(x, y, template.crs, active, plane)

    @classmethod
    def covering(
        cls,
        extent: Extent,
        spacing: str,
        plane: Plane,
        crs: pyproj.CRS | None,
        radius: float,
        outline: Network | None = None,
    ) -> Self:
        """Cover an extent from north to south, masking cells over `radius` km from the origin.

        With an `outline`, the rows and columns are only those that its polygons reach.
        """
        size, system = _read_spacing(spacing, crs, plane)
        transformer = pyproj.Transformer.from_crs(plane.crs, system, always_xy=True)
        bounds = np.array(transformer.transform_bounds(*(1000 * np.array(extent))))
        if system.is_geographic and bounds[2] < bounds[0]:  # It spans the antimeridian.
            bounds[2] += 360
        west, south, east, north = np.floor(bounds / size) + np.array([0, 0, 1, 1])
        _check_size(north - south, east - west)
        x = GridAxis((np.arange(west, east) + 0.5) * size, size)
        y = GridAxis((np.arange(north, south, -1) - 0.5) * size, -size)
        if outline:
            rows, columns = np.nonzero(_touched(x, y, system, outline))
            x = GridAxis(x.centres[columns.min() : columns.max() + 1], size)
            y = GridAxis(y.centres[rows.min() : rows.max() + 1], -size)
        active = np.hypot(*plane.project(*_degrees(x, y, system))) <= radius
        if not active.any():
            raise InputError(f"No cell of {spacing} has its centre in the domain. Try finer ones.")
        return cls._of(x, y, system, active.reshape(len(y.centres), -1), plane)

    @classmethod
    def _of(cls, x: GridAxis, y: GridAxis, crs: pyproj.CRS, active: Flags, plane: Plane) -> Self:
        east, north = plane.project(*(part[active.ravel()] for part in _degrees(x, y, crs)))
        places = Places(("cells of the grid",) * len(east), east, north)
        return cls(places, np.full(len(east), np.nan), x, y, crs, active)

    def within(self, outline: Network) -> Self:
        """Mask the cells that none of a network's boundaries reach into."""
        if not (active := self.active & _touched(self.x, self.y, self.crs, outline)).any():
            raise InputError("No cell of the grid lies in the polygons. Check where both are.")
        return self._of(self.x, self.y, self.crs, active, outline.plane)

    def outline(self) -> shapely.Geometry:
        """Give the edge of the active cells, in the grid's coordinate system."""
        place = Affine(self.x.spacing, 0, self.x.edges[0, 0], 0, self.y.spacing, self.y.edges[0, 0])
        parts = features.shapes(self.active.astype(np.uint8), self.active, transform=place)
        return shapely.union_all([shapely.geometry.shape(part) for part, _ in parts])

    def coordinates(self) -> xr.Dataset:
        grid = xr.Dataset({"crs": ((), np.int32(0), grid_mapping(self.crs))})
        for name, axis in (("y", self.y), ("x", self.x)):
            grid.coords[name] = name, axis.centres, _axis_attributes(name, self.crs)
            grid[f"{name}_bounds"] = (name, "bound"), axis.edges
            for variable in (name, f"{name}_bounds"):
                grid[variable].encoding["_FillValue"] = None
        if self.crs.is_projected or self.crs.is_derived:
            for name, part in zip(("lon", "lat"), _degrees(self.x, self.y, self.crs), strict=True):
                grid.coords[name] = ("y", "x"), part.reshape(self.active.shape), ATTRIBUTES[name]
        if np.isfinite(self.elevation).any():
            heights = np.full(self.active.shape, np.nan)
            heights[self.active] = self.elevation
            grid.coords["elevation"] = ("y", "x"), heights, ATTRIBUTES["elevation"]
        return grid.assign_coords(active=(("y", "x"), self.active.astype(np.int8), _ACTIVE))

    def fill(self, rain: Floats, add_rain: AddRain) -> None:
        maps = rain.reshape(len(rain), -1, copy=False)
        for rows, depths in self.by_patch(add_rain, len(rain)):
            _turn_into_maps(depths, self._cells[rows], maps)
        rain[:, ~self.active] = np.nan

    @cached_property
    def _cells(self) -> Integers:
        return np.flatnonzero(self.active).astype(np.uint32)


@compiled
def _turn_into_maps(depths: Floats, cells: Integers, maps: Floats) -> None:
    """Copy depths by place and step to maps by step and cell, in squares where they can be."""
    steps = len(maps)
    for first in range(0, len(cells), LANES):
        some, rows = cells[first : first + LANES], depths[first:]
        is_a_run = len(some) == LANES and (some[-1] - some[0]) * maps.strides[1] == 4 * (LANES - 1)
        in_squares = steps - steps % LANES if is_a_run else 0
        for step in range(0, in_squares, LANES):
            square = gather(rows, load(COUNTING, 0) * steps + step, LANES)
            for later in range(LANES):
                store(maps[step + later], some[0], square[later])
        for step in range(in_squares, steps):
            for place in range(len(some)):
                maps[step, some[place]] = rows[place, step]


def active_cells(template: Raster) -> Flags:
    """Tell which of a map's cells have data that is not a mask's zero."""
    _check_size(*template.values.shape)
    values = template.read()
    active = np.isfinite(values)
    codes, name = np.unique(values[active]), str(template.values.name).lower()
    is_numbered_mask = any(hint in name for hint in MASK_NAMES) and not (codes % 1).any()
    if is_numbered_mask or codes[:3].tolist() in ([0, 1], [0, 255]):
        active &= values != 0
    if not active.any():
        raise InputError("None of its cells has data, so all would be masked.")
    return active


def is_spacing(grid: object) -> bool:
    """Tell a spacing such as 1km from the name of a file."""
    return isinstance(grid, str) and _SPACING.fullmatch(grid) is not None


def _read_spacing(text: str, crs: pyproj.CRS | None, plane: Plane) -> tuple[float, pyproj.CRS]:
    """Give the size of a cell in the units of the grid's coordinate system, and that system."""
    number, unit = _SPACING.findall(text.lower())[0]
    if float(number) <= 0 or unit not in (*_METRES, "deg"):
        raise InputError(f"The spacing {text!r} is not understood. Write 1km, 250m or 0.05deg.")
    system = crs or (plane.crs if unit in _METRES else positions.WGS84)
    if system.is_projected != (unit in _METRES):
        raise InputError(f"The spacing {text!r} is not in the kind of unit that {system.name} has.")
    scale = _METRES[unit] / system.axis_info[0].unit_conversion_factor if unit in _METRES else 1
    return float(number) * scale, system


def _touched(x: GridAxis, y: GridAxis, crs: pyproj.CRS, outline: Network) -> Flags:
    touched = np.zeros((len(y.centres), len(x.centres)), bool)
    touched.flat[cell_shares(outline.boundaries, x.edges, y.edges, crs).indices] = True
    return touched


def _check_size(rows: float, columns: float) -> None:
    if rows * columns > MOST_CELLS:
        raise InputError(
            f"A grid of {rows:,.0f} by {columns:,.0f} cells is too large: the limit is "
            f"{MOST_CELLS:,} cells. Make it coarser, or cut it into parts, which will join exactly."
        )


def _degrees(x: GridAxis, y: GridAxis, crs: pyproj.CRS) -> tuple[Floats, Floats]:
    east, north = np.meshgrid(x.centres, y.centres)
    return positions.to_degrees(east.ravel(), north.ravel(), crs)


def _axis_attributes(name: str, crs: pyproj.CRS) -> dict[str, str]:
    if crs.is_projected:
        metres = crs.axis_info[0].unit_conversion_factor
        about = ATTRIBUTES[name] | {"units": "m" if metres == 1 else f"{metres!r} m"}
    else:
        about = ATTRIBUTES["lon" if name == "x" else "lat"]
        if crs.is_derived:  # Its pole is rotated.
            about = {"standard_name": f"grid_{about['standard_name']}", "units": "degrees"}
    return about | {"axis": name.upper(), "bounds": f"{name}_bounds"}
