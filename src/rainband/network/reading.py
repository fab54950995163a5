"""Reading gauges and catchment boundaries from tables and GIS files."""

from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from rainband.core.arrays import Flags, Floats
from rainband.core.errors import InputError, counted, listing
from rainband.core.files import PathLike, blaming, existing_file
from rainband.core.notes import note
from rainband.core.tables import read_table
from rainband.network import positions
from rainband.network.layers import in_degrees, is_gis_file, read_layer
from rainband.network.network import Gauge, Network

_COLUMN_NAMES = {
    "id": ("id", "gauge_id", "station_id", "site_id", "gauge", "station", "site", "code", "name"),
    "name": ("name", "gauge_name", "station_name", "site_name"),
    "elevation": ("elevation", "elev", "altitude", "height", "z"),
    "longitude": ("lon", "longitude", "long", "lng"),
    "latitude": ("lat", "latitude"),
    "x": ("x", "easting"),
    "y": ("y", "northing"),
}
_BLANKS = ("", "na", "nan", "n/a", "null", "none")

_Located = tuple[pd.DataFrame, Floats, pyproj.CRS]
"""A table with standard columns, its rows' coordinates, and the system that those are in."""


def read_network(
    path: PathLike, *, crs: str | int | None = None, boundaries: PathLike | None = None
) -> Network:
    """Read the positions of rain gauges.

    Parameters
    ----------
    path
        A CSV table with `id`, and either `lon` and `lat` or `x` and `y`; or points with an `id`
        in a GeoPackage, GeoJSON file or shapefile. `name` and `elevation` (m) are optional.
    crs
        The coordinate system of `x` and `y`, or of a GIS file that names none, such as
        ``"EPSG:32632"``.
    boundaries
        A GIS file of catchment polygons.

    Returns
    -------
    Network
        The gauges in the file's order. Any without a position are dropped with a warning.
    """
    file = existing_file(path, "gauges")
    system = None if crs is None else positions.to_crs(crs)
    polygons = () if boundaries is None else _read_boundaries(boundaries, system)
    with blaming(file):
        network = replace(_assemble(*_read(file, system), "gauge"), boundaries=polygons)
        positions.check_layout(network)
    if len(twins := network.pairs().query("colocated")):
        names = listing(twins["first"] + " and " + twins["second"])
        note(f"These gauges share a position, so the same storms will hit them: {names}.")
    return network


def read_points(source: Path | pd.DataFrame, crs: pyproj.CRS | None) -> Network:
    """Read points laid out as gauges are, and number them if they have no ids."""
    table, coordinates, system = _read(source, crs)
    if "id" not in table:
        known = {name for names in _COLUMN_NAMES.values() for name in names} | {"fid"}
        if others := [c for c in table.attrs["written"] if str(c).strip().lower() not in known]:
            note(f"The points are numbered in order, as none of {listing(others)} is called id.")
        table = table.assign(id=[str(row + 1) for row in range(len(table))])
    return _assemble(table, coordinates, system, "point")


def _read(source: Path | pd.DataFrame, crs: pyproj.CRS | None) -> _Located:
    if isinstance(source, gpd.GeoDataFrame):
        return _locate_layer(source, crs)
    if isinstance(source, pd.DataFrame):
        return _locate_rows(source.reset_index(drop=source.index.name is None), crs)
    if is_gis_file(source):
        return _locate_layer(source, crs)
    return _locate_rows(read_table(source, dtype=str, keep_default_na=False, index_col=False), crs)


def _locate_rows(rows: pd.DataFrame, crs: pyproj.CRS | None) -> _Located:
    table = _recognise_columns(rows)
    table = table[(table != "").any(axis=1)]
    degrees, projected = (
        np.column_stack([_numbers(table, name) for name in axes])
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
        raise InputError("It gives no positions. Add the columns lon and lat, or x and y.")
    if crs is None:
        raise InputError(
            "It gives x and y in an unknown coordinate system. Add the columns lon and lat, or "
            f"{positions.HOW_TO_NAME_CRS}."
        )
    return table, projected, crs


def _locate_layer(source: Path | gpd.GeoDataFrame, crs: pyproj.CRS | None) -> _Located:
    layer, system = read_layer(source, crs, "Point")
    points = np.array(layer.geometry, dtype=object)
    if (shapely.get_num_coordinates(points) > 1).any():
        raise InputError("Each feature must be a single point. Check that it is the right file.")
    points[shapely.is_empty(points)] = None
    centres = shapely.centroid(points)
    table = _recognise_columns(pd.DataFrame(layer.drop(columns=layer.geometry.name)))
    return table, np.column_stack([shapely.get_x(centres), shapely.get_y(centres)]), system


def _read_boundaries(path: PathLike, crs: pyproj.CRS | None) -> tuple[shapely.Geometry, ...]:
    file = existing_file(path, "catchment boundaries")
    with blaming(file):
        layer, source = read_layer(file, crs, "Polygon")
        polygons = layer[layer.geom_type.isin(["Polygon", "MultiPolygon"])].geometry
        if polygons.empty:
            raise InputError("It holds no polygons, so it cannot be a catchment boundary.")
        return in_degrees(polygons, source)


def _recognise_columns(table: pd.DataFrame) -> pd.DataFrame:
    """Give the columns that matter their standard names. Those absent, but id, come back blank."""
    text = table.convert_dtypes().astype("string").fillna("")
    present = {str(name).strip().lower(): name for name in table.columns}
    known = pd.DataFrame(index=table.index)
    for role, names in _COLUMN_NAMES.items():
        if column := next((present[name] for name in names if name in present), None):
            known[role] = text[column].str.strip()
        elif role != "id":
            known[role] = ""
    known.attrs["written"] = list(table.columns)
    return known


def _numbers(table: pd.DataFrame, column: str) -> Floats:
    numbers = pd.to_numeric(table[column], errors="coerce").to_numpy(float, na_value=np.nan)
    wrong = ~np.isfinite(numbers) & ~table[column].str.lower().isin(_BLANKS).to_numpy()
    if wrong.any():
        row = table[wrong].iloc[0]
        name = f"Gauge {row['id']}" if "id" in row else f"Row {np.argmax(wrong) + 1}"
        raise InputError(
            f"{name} has {row[column]!r} as its {column}. Write a plain number with a decimal "
            "point, or leave it empty."
        )
    return numbers


def _assemble(table: pd.DataFrame, coordinates: Floats, crs: pyproj.CRS, noun: str) -> Network:
    if "id" not in table:
        raise InputError(
            f"It has no id column; it has {listing(table.attrs['written'])}. Call the column of "
            f"{noun} identifiers 'id'."
        )
    if (blank := table["id"] == "").any():
        raise InputError(f"{noun.title()} number {np.argmax(blank) + 1} has no id. Give it one.")
    placed: Flags = np.asarray(np.isfinite(coordinates).all(axis=1))
    if not placed.any():
        raise InputError(f"No {noun} has a position. Check that it is the right file.")
    longitude, latitude = positions.to_degrees(coordinates[placed, 0], coordinates[placed, 1], crs)
    kept = table[placed]
    heights = [None if np.isnan(z) else z for z in _numbers(kept, "elevation").tolist()]
    rows = zip(
        kept["id"], longitude.tolist(), latitude.tolist(), heights, kept["name"], strict=True
    )
    network = Network.of([Gauge(*row) for row in rows])
    if unplaced := tuple(table["id"][~placed]):
        note(f"Dropped {counted(len(unplaced), noun)} with no position: {listing(unplaced)}.")
    return replace(network, unplaced=unplaced)
