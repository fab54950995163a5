"""Reading a map of mean rain onto a network's plane."""

import math
from pathlib import Path

import numpy as np
from scipy.ndimage import distance_transform_edt

from rainband.core.arrays import Floats, ratio
from rainband.core.errors import InputError
from rainband.core.notes import note
from rainband.models.mean_rain import YEAR, MeanRain
from rainband.network.layers import file_and_part
from rainband.network.network import Network
from rainband.network.raster import Raster, RasterSource, open_raster
from rainband.statistics.table import Statistics

_NAMES = ("prec", "rain", "pr$", "ppt", "rr", "tp$", "niederschlag")
_POINTS_A_CELL, _FEWEST_POINTS, _MOST_POINTS, _SAMPLES = 1.5, 8, 128, 3
# A dry month's pattern is mostly rounding, so no place gets less than this share of the mean.
_LEAST_SHARE = 0.02
_FEWEST_TO_COMPARE, _LEAST_CORRELATION = 5, 0.3


def read_mean_rain(source: RasterSource, observed: Statistics) -> MeanRain:
    """Read one map for the year, or twelve for the months. Its units do not matter."""
    network = observed.network
    with open_raster(source, None, _NAMES, guess=False) as raster:
        if len(layers := raster.layers()) not in (1, 12):
            raise InputError(
                f"It has {len(layers)} layers. Give one of mean annual rain, or twelve of the "
                "months from January on."
            )
        gauges = network.places
        at_gauges = layers[0].sample(1000 * gauges.x, 1000 * gauges.y, network.plane.crs)
        if np.isfinite(at_gauges).mean() < 0.5:
            raise InputError("It has no value at most of the gauges. Check its coordinate system.")
        months = np.array([_on_the_plane(layer, network) for layer in layers])
        if np.nanmin(months) < 0 or not np.nanmax(months) > 0:
            raise InputError("It holds negative values or only zeros, so it is not mean rain.")
    if np.isnan(months[0]).mean() > 0.5:
        note("The map of mean rain lacks most of the domain, which takes its nearest values.")
    seasons = observed.seasons if len(months) > 1 else {YEAR: (1,)}
    grids = {n: _completed(months[np.subtract(own, 1)].sum(axis=0)) for n, own in seasons.items()}
    name = Path(file_and_part(source)[0]).name if isinstance(source, str | Path) else ""
    found = MeanRain.of(name, network.domain_radius(), grids)
    _warn_if_unlike(found, observed)
    return found


def _on_the_plane(layer: Raster, network: Network) -> Floats:
    """Give the mean of the map about each point of a grid that is nearly as fine as it is."""
    radius = network.domain_radius()
    points = math.ceil(2 * radius / layer.cell_km() * _POINTS_A_CELL)
    points = min(max(points, _FEWEST_POINTS), _MOST_POINTS)
    steps = (np.arange(points * _SAMPLES) + 0.5) / _SAMPLES - 0.5
    x, y = np.meshgrid(*[1000 * radius * (2 * steps / (points - 1) - 1)] * 2)
    values = layer.sample(x.ravel(), y.ravel(), network.plane.crs).reshape((points, _SAMPLES) * 2)
    return ratio(np.nansum(values, axis=(1, 3)), np.isfinite(values).sum(axis=(1, 3), dtype=float))


def _completed(grid: Floats) -> Floats:
    """Give the sea, and any other gap, the nearest value."""
    nearest = distance_transform_edt(np.isnan(grid), return_distances=False, return_indices=True)
    grid = np.nan_to_num(grid[tuple(nearest)])
    return np.asarray(np.maximum(grid, _LEAST_SHARE * grid.mean() or 1))


def _warn_if_unlike(found: MeanRain, observed: Statistics) -> None:
    means = observed["mean"].isel(duration=0)
    mapped = np.mean([found.logs(name, observed.network.places) for name in observed.seasons], 0)
    seen = means.mean("season").values
    if (known := seen > 0).sum() < _FEWEST_TO_COMPARE or not np.ptp(mapped[known]):
        return
    if (link := np.corrcoef(mapped[known], np.log(seen[known]))[0, 1]) < _LEAST_CORRELATION:
        note(
            f"The map of mean rain has a correlation of only {link:.2f} with the gauges' means. It "
            "is followed between them all the same, so check that it is the right map."
        )
