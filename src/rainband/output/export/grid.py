"""What models need to know of a grid's geometry."""

from fractions import Fraction

import numpy as np
import pyproj

from rainband.core.arrays import Floats
from rainband.core.errors import InputError
from rainband.output.export.rain import Rain

NO_DATA = -9999

CELL_TOLERANCE = 0.01
"""The share of a cell by which its centre may be out of place."""


def crs_of(rain: Rain) -> pyproj.CRS:
    """Give a grid's coordinate system."""
    return pyproj.CRS.from_cf(rain.cube["crs"].attrs)


def is_geographic(rain: Rain) -> bool:
    """Tell whether a grid's x and y are longitude and latitude."""
    return crs_of(rain).is_geographic


def is_in_metres(rain: Rain) -> bool:
    """Tell whether a grid's x and y are metres."""
    crs = crs_of(rain)
    return crs.is_projected and crs.axis_info[0].unit_conversion_factor == 1


def square_cell(rain: Rain, model: str) -> float:
    """Give the side of a grid's cells, refusing cells that are not all one square."""
    widths, heights = (_sides(rain, axis) for axis in "xy")
    sides = np.concatenate([widths, heights])
    if not sides.size:
        raise InputError("A grid of one cell needs x_bounds and y_bounds to give its size.")
    side = float(sides.mean())
    drift = max(np.abs(np.cumsum(along - side)).max(initial=0) for along in (widths, heights))
    if drift > CELL_TOLERANCE * side:
        raise InputError(
            f"{model} takes square cells of one size, but these have sides from {sides.min():g} "
            f"to {sides.max():g}. Simulate with --grid, giving a raster of the model's own cells."
        )
    return side


def esri_header(rain: Rain, model: str) -> list[str]:
    """Describe a grid as the first lines of an ESRI ASCII raster do."""
    side = square_cell(rain, model)
    x, y = (rain.cube[axis].values.astype(float) for axis in "xy")
    # Models hold the header to that of their own maps, so undo the errors of single precision.
    x_error, y_error = _rounding_error(x), _rounding_error(y)
    side = _simplest(side, (x_error + y_error) / max(x.size + y.size - 2, 1))
    entries = {
        "ncols": x.size,
        "nrows": y.size,
        "xllcorner": _simplest(x[0] - side / 2, x_error),
        "yllcorner": _simplest(y[-1] - side / 2, y_error),
        "cellsize": side,
        "NODATA_value": NO_DATA,
    }
    return [f"{key:<13} {value:.12g}" for key, value in entries.items()]


def _rounding_error(centres: Floats) -> float:
    """Tell how far out an axis may be if it was once kept in single precision, or else give 0."""
    ends = centres[[0, -1]]
    single = ends.astype(np.float32)
    return float(np.spacing(np.abs(single).max())) if (single == ends).all() else 0


def _simplest(value: float, error: float) -> float:
    """Give a plain fraction, such as 1/10 or 1/120, if one is within the error of a value."""
    fractions = (Fraction(value).limit_denominator(10**power) for power in range(6))
    return next((float(near) for near in fractions if abs(near - value) < error), value)


def _sides(rain: Rain, axis: str) -> Floats:
    marks = rain.cube[axis].values
    if marks.size == 1 and f"{axis}_bounds" in rain.cube:
        marks = rain.cube[f"{axis}_bounds"].values[0]
    return np.abs(np.diff(marks.astype(float)))
