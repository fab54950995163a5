"""Cutting or padding a grid of rain to the rows and columns of a model's own map."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyproj
import xarray as xr

from rainband.core.arrays import Flags, Floats, Integers
from rainband.core.errors import InputError
from rainband.network.grid import MASK_NAMES, active_cells
from rainband.network.raster import Raster, RasterSource, open_raster
from rainband.output.export.grid import CELL_TOLERANCE, crs_of
from rainband.output.export.rain import Rain, axis_order

_ADVICE = "Simulate with this map as the --grid."


def on_model_grid(rain: Rain, source: RasterSource, *, may_be_finer: bool) -> tuple[Rain, int]:
    """Give rain the extent of a map whose cells it shares, and count the map's cells without any.

    If the map `may_be_finer`, whole blocks of its cells can make up each cell of the rain.
    """
    if not rain.is_grid:
        raise InputError("This rain is at sites, which have no cells. Leave out --grid.")
    with open_raster(source, crs_of(rain), MASK_NAMES) as raster:
        _check_same_system(rain, raster)
        wanted = raster.values.copy(data=active_cells(raster)).isel(
            x=axis_order(raster.spacing("x") > 0), y=axis_order(raster.spacing("y") < 0)
        )
        if may_be_finer:
            wanted = _in_blocks(wanted, rain)
        rows, in_rows = _matches(rain, "y", wanted["y"].values)
        columns, in_columns = _matches(rain, "x", wanted["x"].values)
        active = rain.active[np.ix_(rows, columns)] & np.outer(in_rows, in_columns)
        if not (active & wanted.values).any():
            raise InputError(f"None of its cells has rain. {_ADVICE}")
    cube = rain.cube[[*rain.variables, "crs"]].reset_coords().isel(y=rows, x=columns)
    axes = {axis: (axis, wanted[axis].values, rain.cube[axis].attrs) for axis in "yx"}
    cube = cube.assign_coords(axes | {"active": (("y", "x"), active)})
    return replace(rain, cube=cube), int((wanted.values & ~active).sum())


def _check_same_system(rain: Rain, raster: Raster) -> None:
    """Compare by where a point lands, as one system goes by many descriptions."""
    x, y = (float(raster.values[axis].mean()) for axis in "xy")
    there = pyproj.Transformer.from_crs(raster.crs, crs_of(rain), always_xy=True).transform(x, y)
    if not np.abs(np.subtract((x, y), there)).max() < abs(raster.spacing("x")) / 2:
        raise InputError(f"Its coordinate system is not that of the rain. {_ADVICE}")


def _in_blocks(wanted: xr.DataArray, rain: Rain) -> xr.DataArray:
    """Join a fine map's cells into blocks of the size of the rain's."""
    ours, theirs = rain.cube["x"].values, wanted["x"].values
    factor = round(np.ptp(ours[:2]) / np.ptp(theirs[:2]))
    if factor < 2:
        return wanted
    if any(size % factor for size in wanted.shape):
        raise InputError(
            f"Its {wanted.shape[0]} rows and {wanted.shape[1]} columns do not divide into the "
            f"rain's cells, which are {factor} times as wide. {_ADVICE}"
        )
    return wanted.coarsen(x=factor, y=factor).reduce(np.any)


def _matches(rain: Rain, axis: str, theirs: Floats) -> tuple[Integers, Flags]:
    """Give the nearest of the rain's cells to each of the map's, and whether the two are one."""
    ours = rain.cube[axis].values.astype(float)
    nearest = pd.Index(ours).get_indexer(pd.Index(theirs), method="nearest")
    side = np.ptp(theirs[:2])
    # Either axis may have been kept in single precision.
    tolerance = CELL_TOLERANCE * side + 2 * np.spacing(np.float32(np.abs(theirs).max()))
    gaps = np.abs(ours[nearest] - theirs)
    same = gaps <= tolerance
    other_size = ours.size > 1 and abs(np.ptp(ours[:2]) - side) > tolerance
    if other_size or (gaps[~same] < side - tolerance).any():
        raise InputError(
            f"Its cells are not those of the rain. Along {axis} it has {theirs.size} from "
            f"{theirs.min():.10g} to {theirs.max():.10g}, and the rain has {ours.size} from "
            f"{ours.min():.10g} to {ours.max():.10g}. {_ADVICE}"
        )
    return nearest, same
