"""Polygons, whose mean rain is a weighted sum over small tiles."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely
import xarray as xr
from scipy.sparse import csr_array

from rainband.core.arrays import Floats, Integers
from rainband.core.compiling import compiled
from rainband.core.errors import InputError, listing
from rainband.core.notes import note
from rainband.network import positions
from rainband.network.coordinates import site_coordinates
from rainband.network.layers import in_degrees, read_layer
from rainband.network.layout import AddRain, Layout
from rainband.network.network import Gauge, Network
from rainband.network.places import Places
from rainband.network.plane import Plane
from rainband.tabular.tables import refuse_repeats

_ID_COLUMNS = ("id", "subid", "sub_id", "subbasin", "basin_id", "hru_id", "code", "name")
# Tiles are a kilometre across, unless a polygon would then have too few or too many.
_TILES = 100, 2500
_FEWEST_SMOOTH_TILES = 16
_MOST_TILES_ACROSS = 300
_CORNERS_FOR_CURVATURE = 100


@dataclass(frozen=True, eq=False)
class Areas(Layout):
    """Polygons cut into tiles, whose centroids are the places.

    Attributes
    ----------
    network
        Each polygon's centroid, with the polygons as its boundaries.
    weights
        By polygon and place, the share of the polygon that the tile covers.
    """

    network: Network
    weights: "csr_array[np.float64, tuple[int, int]]"

    @classmethod
    def read(
        cls,
        source: Path | gpd.GeoDataFrame,
        plane: Plane,
        crs: pyproj.CRS | None,
        smooth_km: float = 0,
    ) -> Self:
        """Read polygons and multipolygons. Tiles are wider for rain that is smooth over some km."""
        layer, system = read_layer(source, crs, "Polygon")
        ids, names = _labels(pd.DataFrame(layer.drop(columns=layer.geometry.name)))
        polygons = in_degrees(_polygons(layer.geometry, ids), system)
        outlines = [_mended(plane.project_shape(polygon)) for polygon in polygons]
        east, north = 1000 * shapely.get_coordinates(shapely.centroid(outlines)).T
        longitude, latitude = (a.tolist() for a in positions.to_degrees(east, north, plane.crs))
        sites = zip(ids, longitude, latitude, names, strict=True)
        network = Network(tuple(Gauge(i, x, y, name=name) for i, x, y, name in sites), plane)

        tiles = [_tiles(outline, smooth_km) for outline in outlines]
        x, y, share = np.concatenate(tiles, axis=1)
        owner = np.repeat(np.arange(len(ids)), [tile.shape[1] for tile in tiles])
        return cls(
            Places(tuple(ids[row] for row in owner), x, y),
            np.full(len(x), np.nan),
            replace(network, boundaries=polygons),
            csr_array((share, (owner, np.arange(len(x))))),
        )

    @property
    def square_km(self) -> Floats:
        """Each polygon's area."""
        return np.asarray(shapely.area([_mended(outline) for outline in self.network.outlines()]))

    def coordinates(self) -> xr.Dataset:
        sites, area = site_coordinates(self.network), self.square_km
        return sites.assign_coords(
            elevation=sites["elevation"].copy(data=self.weights @ self.elevation),
            area=("site", area, {"standard_name": "cell_area", "units": "km2"}),
        )

    def fill(self, rain: Floats, add_rain: AddRain) -> None:
        owner = np.repeat(np.arange(len(rain)), np.diff(self.weights.indptr))
        shares = self.weights.data.astype(np.float32)
        for rows, depths in self.by_patch(add_rain, rain.shape[1]):
            _add_shares(depths, shares[rows], owner[rows], rain)


@compiled
def _add_shares(depths: Floats, shares: Floats, owner: Integers, means: Floats) -> None:
    for tile in range(len(depths)):
        mean, own, share = means[owner[tile]], depths[tile], shares[tile]
        for step in range(len(own)):
            mean[step] += share * own[step]


def _labels(table: pd.DataFrame) -> tuple[list[str], list[str]]:
    """Give each polygon's id and name."""
    table = table.astype(object).infer_objects().convert_dtypes()
    fractions = [key for key in table if table[key].dtype.kind == "f" and str(key).lower() != "id"]
    table = table.drop(columns=fractions).select_dtypes(["string", "number"]).astype("string")
    columns = {str(name).lower(): table[name].fillna("").str.strip() for name in table}
    full = {name: column for name, column in columns.items() if (column != "").all()}
    # Others, such as BASINNAME, may name the whole river, and then every polygon has the same.
    others = (column for key, column in full.items() if "name" in key and column.is_unique)
    names = list(columns.get("name", next(others, [""] * len(table))))
    if "id" in columns and "id" not in full and (columns["id"] != "").any():
        raise InputError(
            f"Area number {np.argmax(columns['id'] == '') + 1} has no id. Give it one."
        )
    # Names may well repeat, and ArcGIS gives each new shapefile an Id that is 0 throughout.
    for name, column in list(full.items()):
        if not column.is_unique and (name == "name" or (column == "0").all()):
            del full[name]
    if key := next((name for name in _ID_COLUMNS if name in full), None):
        refuse_repeats(full[key], f"values of the column {key}")
        return full[key].tolist(), names
    key = next((name for name, column in full.items() if column.is_unique), None)
    if len(table) > 1:
        how = f"named by the column {key}" if key else "numbered in order"
        note(f"The areas have no ids in a column called id, so they are {how}.")
    return full[key].tolist() if key else [str(n + 1) for n in range(len(table))], names


def _polygons(shapes: gpd.GeoSeries, ids: list[str]) -> gpd.GeoSeries:
    """Check that shapes enclose something, and add corners so that long edges can curve."""
    mended = np.array([_mended(shape) for shape in shapes], dtype=object)
    if not ids or (empty := ~(shapely.area(mended) > 0)).all():
        raise InputError("It holds no polygons. For points, use --points.")
    if empty.any():
        raise InputError(
            f"These areas are not polygons, or enclose nothing: {listing(np.array(ids)[empty])}. "
            "Mend or remove them."
        )
    longest = shapely.length(mended) / _CORNERS_FOR_CURVATURE
    return gpd.GeoSeries(shapely.segmentize(mended, longest))


def _mended(shape: shapely.Geometry | None) -> shapely.Geometry:
    """Untangle an outline that crosses itself, and drop any part that is not a polygon."""
    if shape is None or shapely.get_dimensions(shape) < 2:
        return shapely.Polygon()
    flat = shapely.force_2d(shape)
    return shapely.make_valid(flat, method="structure", keep_collapsed=False)


def _tiles(outline: shapely.Geometry, smooth_km: float) -> Floats:
    """Cut a polygon along a lattice, and give rows of each tile's x, y and share of the area."""
    whole = shapely.area(outline)
    side = np.sqrt(whole / np.clip(whole, *_TILES))
    side = max(side, min(smooth_km, np.sqrt(whole / _FEWEST_SMOOTH_TILES)))
    tiles = []
    for part in shapely.get_parts(outline):
        west, south, east, north = part.bounds
        size = max(side, max(east - west, north - south) / _MOST_TILES_ACROSS)
        # Cutting strips first spares each tile most of a detailed outline.
        for left in np.arange(west, east, size):
            strip = part.intersection(shapely.box(left, south, left + size, north))
            lows = np.arange(south, north, size)
            tiles.append(shapely.intersection(strip, shapely.box(west, lows, east, lows + size)))
    pieces = np.concatenate(tiles)
    pieces = pieces[shapely.area(pieces) > 0]
    area = shapely.area(pieces)
    return np.vstack([shapely.get_coordinates(shapely.centroid(pieces)).T, area / area.sum()])
