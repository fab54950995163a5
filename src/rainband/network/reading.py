"""Reading gauges and catchment boundaries from tables and GIS files."""

from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely
from scipy.spatial import KDTree

from rainband.core.arrays import Flags, Floats
from rainband.core.errors import InputError, counted, listing
from rainband.core.notes import note
from rainband.network import positions
from rainband.network.columns import KEYS, numbers_in, recognise_columns
from rainband.network.layers import (
    Shapes,
    Sites,
    in_degrees,
    is_gis_file,
    opened_shapes,
    opened_sites,
    read_layer,
)
from rainband.network.network import COLOCATED_KM, Gauge, Network
from rainband.tabular.tables import key_of, read_table

MOST_GAUGES = 5000

_Located = tuple[pd.DataFrame, Floats, pyproj.CRS]
"""A table with standard columns, its rows' coordinates, and the system that those are in."""


def read_network(
    path: Sites,
    *,
    crs: str | int | None = None,
    boundaries: Shapes | None = None,
    encoding: str | None = None,
) -> Network:
    """Read the positions of rain gauges.

    Parameters
    ----------
    path
        A table in text, Excel or Parquet with `id`, and either `lon` and `lat` in degrees or `x`
        and `y`; or points with an `id` in a GIS file. `name` and `elevation` (m) are optional.
        Or the same as a DataFrame, a GeoDataFrame or the coordinates of an xarray object.
    crs
        The coordinate system of `x` and `y`, or of a GIS file that names none, such as
        ``"EPSG:32632"``.
    boundaries
        Catchment polygons, as a GIS file or as geopandas or shapely objects. Simulated storms then
        cover these as well as the gauges.
    encoding
        The encoding of a text file or shapefile, such as ``"cp1250"``. UTF-8, UTF-16 and
        Windows-1252 are recognised without it.

    Returns
    -------
    Network
        The gauges in the file's order. Any without a position are dropped with a warning, but a
        gauge that is alone needs none.
        `Network.to_frame` tabulates them, and `Network.pairs` gives the distances between them.

    Examples
    --------
    >>> import rainband as rb
    >>> network = rb.read_network("demo/gauges.csv")
    >>> len(network)
    6
    >>> list(network.to_frame().columns)
    ['longitude', 'latitude', 'elevation', 'name', 'x', 'y']
    """
    system = None if crs is None else positions.to_crs(crs)
    polygons = () if boundaries is None else _read_boundaries(boundaries, system)
    with opened_sites(path, "gauges", system) as source:
        table, coordinates, system = _read(source, system, encoding)
        is_alone = "id" in table and len(table) == 1 and (table["id"] != "").all()
        if is_alone and np.isnan(coordinates).all() and not polygons:
            return lone_gauge(table["id"].iloc[0], table["name"].iloc[0])
        network = replace(_assemble(table, coordinates, system, "gauge"), boundaries=polygons)
        check_count(len(network))
        positions.check_layout(network)
    spots, ids = np.column_stack([network.places.x, network.places.y]), network.ids
    if twins := sorted(KDTree(spots).query_pairs(COLOCATED_KM)):
        names = listing(f"{ids[first]} and {ids[second]}" for first, second in twins)
        note(f"These gauges share a position, so the same storms will hit them: {names}.")
    return network


def lone_gauge(id_: str, name: str = "") -> Network:
    """Make a network of one gauge with no position, which its own rain does not depend on."""
    note(
        f"Gauge {id_} has no position, so it was put at longitude 0 and latitude 0. That does not "
        "affect its rain. For maps, grids or areas, give its lon and lat in a table of gauges."
    )
    return Network.of([Gauge(id_, 0.0, 0.0, name=name)])


def read_points(source: Path | pd.DataFrame, crs: pyproj.CRS | None) -> Network:
    """Read points laid out as gauges are, and number them if they have no ids."""
    table, coordinates, system = _read(source, crs)
    if "id" not in table:
        if others := [c for c in table.attrs["written"] if key_of(c) not in {*KEYS, "fid"}]:
            note(f"The points are numbered in order, as none of {listing(others)} is called id.")
        table = table.assign(id=[str(row + 1) for row in range(len(table))])
    return _assemble(table, coordinates, system, "point")


def _read(
    source: Path | pd.DataFrame, crs: pyproj.CRS | None, encoding: str | None = None
) -> _Located:
    if isinstance(source, gpd.GeoDataFrame):
        return _locate_layer(source, crs)
    if isinstance(source, pd.DataFrame):
        return _locate_rows(source, crs)
    if is_gis_file(source):
        return _locate_layer(source, crs, encoding)
    return _locate_rows(read_table(source, KEYS, encoding), crs)


def _locate_rows(rows: pd.DataFrame, crs: pyproj.CRS | None) -> _Located:
    table = recognise_columns(rows)
    table = table[(table != "").any(axis=1)]
    degrees, projected = (
        np.column_stack([numbers_in(table, name) for name in axes])
        for axes in (("longitude", "latitude"), ("x", "y"))
    )
    if np.isfinite(degrees).any():
        positions.check_against_projected(degrees, projected)
        only_projected = np.isnan(degrees).any(axis=1) & np.isfinite(projected).all(axis=1)
        if crs is not None and crs.is_projected and only_projected.any():
            x, y = projected[only_projected].T
            degrees[only_projected] = np.column_stack(positions.to_degrees(x, y, crs))
        return table, degrees, crs if crs is not None and crs.is_geographic else positions.WGS84
    if not np.isfinite(projected).any():
        return table, degrees, positions.WGS84
    if crs is None:
        raise InputError(
            "It gives x and y in an unknown coordinate system. Add the columns lon and lat, or "
            f"{positions.HOW_TO_NAME_CRS}."
        )
    return table, projected, crs


def _locate_layer(
    source: Path | gpd.GeoDataFrame, crs: pyproj.CRS | None, encoding: str | None = None
) -> _Located:
    layer, system = read_layer(source, crs, "Point", encoding)
    points = np.array(layer.geometry, dtype=object)
    if (shapely.get_num_coordinates(points) > 1).any():
        raise InputError("Each feature must be a single point. Check that it is the right file.")
    points[shapely.is_empty(points)] = None
    centres = shapely.centroid(points)
    table = recognise_columns(pd.DataFrame(layer.drop(columns=layer.geometry.name)))
    return table, np.column_stack([shapely.get_x(centres), shapely.get_y(centres)]), system


def _read_boundaries(shapes: Shapes, crs: pyproj.CRS | None) -> tuple[shapely.Geometry, ...]:
    with opened_shapes(shapes, "catchment boundaries", crs) as opened:
        layer, source = read_layer(opened, crs, "Polygon")
        polygons = layer[layer.geom_type.isin(["Polygon", "MultiPolygon"])].geometry
        if polygons.empty:
            raise InputError("It holds no polygons, so it cannot be a catchment boundary.")
        return in_degrees(polygons, source)


def check_count(gauges: int) -> None:
    """Refuse a network whose pairs would fill the memory."""
    if gauges > MOST_GAUGES:
        raise InputError(f"It has {gauges:,} gauges, but the limit is {MOST_GAUGES:,}. Keep fewer.")


def _assemble(table: pd.DataFrame, coordinates: Floats, crs: pyproj.CRS, noun: str) -> Network:
    placed: Flags = np.asarray(np.isfinite(coordinates).all(axis=1))
    if not placed.any():
        raise InputError("It gives no positions. Add the columns lon and lat, or x and y.")
    if "id" not in table:
        raise InputError(
            f"It has no id column; it has {listing(table.attrs['written'])}. Call the column of "
            f"{noun} identifiers 'id'."
        )
    if (blank := table["id"] == "").any():
        raise InputError(f"{noun.title()} number {np.argmax(blank) + 1} has no id. Give it one.")
    longitude, latitude = positions.to_degrees(coordinates[placed, 0], coordinates[placed, 1], crs)
    kept = table[placed]
    heights = [None if np.isnan(z) else z for z in numbers_in(kept, "elevation").tolist()]
    rows = zip(
        kept["id"], longitude.tolist(), latitude.tolist(), heights, kept["name"], strict=True
    )
    network = Network.of([Gauge(*row) for row in rows])
    if unplaced := tuple(table["id"][~placed]):
        note(f"Dropped {counted(len(unplaced), noun)} with no position: {listing(unplaced)}.")
    return replace(network, unplaced=unplaced)
