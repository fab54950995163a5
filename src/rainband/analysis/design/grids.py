"""The grids of a design: that of its storms, and a map of its depths."""

from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr

from rainband.analysis.design.simulated import SimulatedRain
from rainband.analysis.design.tables import KEYS
from rainband.core.arrays import Floats, ratio
from rainband.core.notes import without_notes
from rainband.models.integrals.quadrature import QUICK
from rainband.models.parts.storm_type import Windows
from rainband.models.rainfall_model import RainfallModel
from rainband.network.areas import Areas
from rainband.network.grid import Grid, is_spacing
from rainband.network.layers import Shapes
from rainband.network.places import Places
from rainband.network.plane import Extent
from rainband.network.raster import RasterSource
from rainband.simulation.layouts import on_ground

_CELLS_ACROSS = 60
_SPACINGS_KM = np.outer([0.01, 0.1, 1, 10, 100], [1, 2, 5]).ravel()


def clipped_to(
    grid: RasterSource | None, clip: Shapes | None, areas: Shapes | None
) -> Shapes | None:
    """Choose the polygons that cut a grid. One that is only a spacing must cover any areas."""
    return areas if clip is None and is_spacing(grid) else clip


def area_of(grid: Grid, model: RainfallModel) -> gpd.GeoDataFrame:
    """Take a grid's active cells as one area, but for corners that leave the model's domain."""
    cells = gpd.GeoSeries([grid.outline()], crs=grid.crs).to_crs(model.network.plane.crs)
    domain = shapely.Point(0, 0).buffer(1000 * model.domain_radius)
    return gpd.GeoDataFrame({"id": ["grid"]}, geometry=cells.intersection(domain))


def has_map(model: RainfallModel) -> bool:
    """Tell whether a model's depths can differ from place to place."""
    return model.spatial and len(model.network) > 1


def map_grid(source: SimulatedRain, terrain: dict[str, Any]) -> Grid | None:
    """Give the grid of a design's storms, or else a coarse one over its areas or its network."""
    model, places, layout = source.run.model, source.places, source.detail.layout
    if isinstance(layout, Grid):
        return layout
    if not has_map(model):
        return None
    areas = places if isinstance(layout, Areas) else None
    sides = np.array([places.extent(), *([] if areas else [model.network.extent()])])
    extent = Extent(*sides[:, :2].min(axis=0), *sides[:, 2:].max(axis=0))
    size = max(extent.east - extent.west, extent.north - extent.south)
    km = _SPACINGS_KM[np.argmax(size <= _SPACINGS_KM * _CELLS_ACROSS)]
    grid = Grid.covering(extent, f"{km:g}km", places.plane, None, model.domain_radius, areas)
    with without_notes():  # The places' own layout has given them.
        layout = on_ground(model, grid.within(areas) if areas else grid, **terrain)
    assert isinstance(layout, Grid)
    return layout


def depth_map(source: SimulatedRain, grid: Grid, at_points: pd.DataFrame) -> xr.Dataset:
    """Spread the `depth` at the points of a design's places over a grid.

    A run at every cell would take hours, and its rare depths would be speckled by chance. So they
    follow the cube root of the model's third moment, and the design's own depths set their level.
    """
    depths = at_points.set_index(KEYS)["depth"].to_xarray().reindex(place=list(source.places.ids))
    hours = depths["duration_hours"].values
    at_places = source.averaging.weights @ _heaviness(source, source.run.layout.places, hours)
    level = ratio(depths.mean("place").values, at_places.mean(axis=0)[:, None])
    values = np.full((*level.shape, *grid.active.shape), np.nan, np.float32)
    values[..., grid.active] = level[..., None] * _heaviness(source, grid.places, hours).T[:, None]
    maps = grid.coordinates().assign_coords({key: depths[key] for key in KEYS[1:]})
    return maps.assign(
        depth=((*KEYS[1:], "y", "x"), values, {"units": "mm", "grid_mapping": "crs"})
    )


def _heaviness(source: SimulatedRain, places: Places, hours: Sequence[float] | Floats) -> Floats:
    windows, cubes = Windows.of(hours), np.zeros((len(places), len(hours)))
    for season in source.run.model.seasons.values():
        months = len({*season.months} & {*source.months})
        for storms in season.storm_types if months else ():
            cubes += months * storms.third_moment(places, windows, QUICK)
    return np.cbrt(cubes)
