"""How polygons lie over the cells of a grid."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pyproj
import shapely
import shapely.affinity
from scipy.sparse import csr_array, vstack

from rainband.core.arrays import Floats
from rainband.network.averaging import Weights
from rainband.network.positions import WGS84


def cell_shares(
    polygons: Sequence[shapely.Geometry], x_edges: Floats, y_edges: Floats, crs: pyproj.CRS
) -> Weights:
    """Give the share of each polygon that each cell covers, with the cells counted row by row.

    Polygons are in WGS 84 degrees. The edges are pairs, by column and by row.
    """
    (west, east), (south, north) = np.sort(x_edges).T, np.sort(y_edges).T
    shares = []
    for drawn in gpd.GeoSeries(list(polygons), crs=WGS84).to_crs(crs):
        polygon = shapely.make_valid(drawn)
        if crs.is_geographic:  # A grid may count its longitudes on past 180.
            turns = round((west.mean() - polygon.centroid.x) / 360)
            polygon = shapely.affinity.translate(polygon, 360 * turns)
        left, bottom, right, top = polygon.bounds
        near = (
            np.flatnonzero((north > bottom) & (south < top)),
            np.flatnonzero((east > left) & (west < right)),
        )
        rows, columns = (part.ravel() for part in np.meshgrid(*near, indexing="ij"))
        cells = np.asarray(shapely.box(west[columns], south[rows], east[columns], north[rows]))
        shapely.prepare(polygon)
        areas = shapely.area(cells) * shapely.contains(polygon, cells)
        cut = (areas == 0) & shapely.intersects(polygon, cells)
        areas[cut] = shapely.area(shapely.intersection(polygon, cells[cut]))
        # An outline drawn along the cells' edges leaves slivers once it has been projected.
        own = areas > 1e-4 * np.minimum(shapely.area(cells), polygon.area)
        numbers = (rows * len(west) + columns)[own]
        entries = areas[own] / polygon.area, (0 * numbers, numbers)
        shares.append(csr_array(entries, (1, len(west) * len(south))))
    return csr_array(vstack(shares))
