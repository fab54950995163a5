"""Turning a grid into a series for each subcatchment, for models that take no grids."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from rainband.analysis.design.stored import StoredRain
from rainband.core.errors import InputError
from rainband.core.memory import check_memory
from rainband.network.layers import Shapes
from rainband.output.export.rain import RAIN


def over_areas(cube: xr.Dataset, areas: Shapes, weather: Iterable[str]) -> xr.Dataset:
    """Give each polygon the mean of the cells, weighted by how much of it they cover."""
    if "site" in getattr(cube, "dims", ()):
        raise InputError(
            "areas are for rain on a grid, but this is at sites. Leave them out, or simulate over "
            "the areas themselves."
        )
    rain, steps = StoredRain(cube, areas=areas), cube.sizes["time"]
    names = [name for name in (RAIN, *weather) if name in cube]
    check_memory(
        4 * len(names) * len(rain.members) * len(rain.places) * steps,
        "The areas' rain",
        "Export a shorter period, or simulate over the areas themselves.",
    )
    means = (
        cube.drop_dims(["x", "y"]).drop_vars("crs").merge(rain.header(), combine_attrs="override")
    )
    for name in names:
        values = np.stack([rain.means(member, name) for member in rain.members])
        means[name] = ("realization", "site", "time"), values, cube[name].attrs
        means[name].encoding["source"] = cube[name].encoding.get("source")
    return means if "realization" in cube.dims else means.isel(realization=0)
