"""Reading gauges and catchment boundaries from tables and GIS files."""

from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio.errors
import pyproj
import shapely

from rainband.core.arrays import Flags, Floats
from rainband.core.errors import InputError, counted, listing
from rainband.core.files import PathLike, blaming, existing_file
from rainband.core.notes import note
from rainband.core.tables import read_table
from rainband.network import positions
from rainband.network.network import Gauge, Network

GIS_SUFFIXES = (".gpkg", ".geojson", ".json", ".shp")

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
        read = _read_points if file.suffix.lower() in GIS_SUFFIXES else _read_csv
        table, coordinates, source = read(file, system)
        network = replace(_assemble(table, coordinates, source), boundaries=polygons)
        positions.check_layout(network)
    if network.unplaced:
        dropped = counted(len(network.unplaced), "gauge")
        note(f"Dropped {dropped} with no position: {listing(network.unplaced)}.")
    if len(twins := network.pairs().query("colocated")):
        names = listing(twins["first"] + " and " + twins["second"])
        note(f"These gauges share a position, so the same storms will hit them: {names}.")
    return network


def _read_csv(file: Path, crs: pyproj.CRS | None) -> tuple[pd.DataFrame, Floats, pyproj.CRS]:
    table = _recognise_columns(read_table(file, dtype=str, keep_default_na=False, index_col=False))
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
            "It gives x and y in an unknown coordinate system. Name it, as in crs = 'EPSG:32632' "
            "(under [gauges] in catchment.toml), or add the columns lon and lat."
        )
    return table, projected, crs


def _read_points(file: Path, crs: pyproj.CRS | None) -> tuple[pd.DataFrame, Floats, pyproj.CRS]:
    layer, source = _read_layer(file, crs, "Point")
    points = np.array(layer.geometry, dtype=object)
    if (shapely.get_num_coordinates(points) > 1).any():
        raise InputError("Each gauge must be a single point. Check that it is the gauges' file.")
    points[shapely.is_empty(points)] = None
    centres = shapely.centroid(points)
    attributes = pd.DataFrame(layer.drop(columns=layer.geometry.name)).convert_dtypes()
    table = _recognise_columns(attributes.astype("string").fillna(""))
    return table, np.column_stack([shapely.get_x(centres), shapely.get_y(centres)]), source


def _read_boundaries(path: PathLike, crs: pyproj.CRS | None) -> tuple[shapely.Geometry, ...]:
    file = existing_file(path, "catchment boundaries")
    with blaming(file):
        layer, source = _read_layer(file, crs, "Polygon")
        polygons = np.array(layer.geometry[layer.geom_type.isin(["Polygon", "MultiPolygon"])])
        if not polygons.size:
            raise InputError("It holds no polygons, so it cannot be a catchment boundary.")
        return tuple(
            shapely.transform(
                polygons,
                lambda xy: np.column_stack(positions.to_degrees(xy[:, 0], xy[:, 1], source)),
            )
        )


def _read_layer(
    file: Path, crs: pyproj.CRS | None, shape: str
) -> tuple[gpd.GeoDataFrame, pyproj.CRS]:
    """Read the first layer that holds the wanted shape, and find its coordinate system."""
    try:
        layers = gpd.list_layers(file)
        names = layers["name"][layers["geometry_type"].str.contains(shape, na=False)].tolist()
        layer = gpd.read_file(file, layer=names[0] if names else 0)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise InputError(f"It cannot be read as a GIS file: {error}") from error
    if not isinstance(layer, gpd.GeoDataFrame):
        raise InputError("It holds no geometry. Check that it is the right file.")
    if len(names) > 1:
        note(f"{file.name} has several {shape.lower()} layers. The first, {names[0]}, was read.")
    source = layer.crs or crs
    if source is None:
        raise InputError(
            "Its coordinate system is unknown. Keep a shapefile's .prj beside it, or name the "
            "system, as in crs = 'EPSG:32632' (under [gauges] in catchment.toml)."
        )
    return layer, positions.to_crs(source)


def _recognise_columns(table: pd.DataFrame) -> pd.DataFrame:
    """Give the columns that matter their standard names. Those absent come back blank."""
    present = {str(name).strip().lower(): name for name in table.columns}
    found = {
        role: next((present[name] for name in names if name in present), None)
        for role, names in _COLUMN_NAMES.items()
    }
    if found["id"] is None:
        raise InputError(
            f"It has no id column; it has {listing(table.columns)}. Call the column of gauge "
            "identifiers 'id'."
        )
    return pd.DataFrame(
        {role: "" if name is None else table[name].str.strip() for role, name in found.items()}
    )


def _numbers(table: pd.DataFrame, column: str) -> Floats:
    numbers = pd.to_numeric(table[column], errors="coerce").to_numpy(float, na_value=np.nan)
    wrong = ~np.isfinite(numbers) & ~table[column].str.lower().isin(_BLANKS).to_numpy()
    if wrong.any():
        gauge = table[wrong].iloc[0]
        raise InputError(
            f"Gauge {gauge['id']} has {gauge[column]!r} as its {column}. Write a plain number "
            "with a decimal point, or leave it empty."
        )
    return numbers


def _assemble(table: pd.DataFrame, coordinates: Floats, crs: pyproj.CRS) -> Network:
    if (table["id"] == "").any():
        raise InputError(f"Gauge number {np.argmax(table['id'] == '') + 1} has no id. Give it one.")
    placed: Flags = np.asarray(np.isfinite(coordinates).all(axis=1))
    if not placed.any():
        raise InputError("No gauge has a position. Check that it is the right file.")
    longitude, latitude = positions.to_degrees(coordinates[placed, 0], coordinates[placed, 1], crs)
    kept = table[placed]
    heights = [None if np.isnan(z) else z for z in _numbers(kept, "elevation").tolist()]
    rows = zip(
        kept["id"], longitude.tolist(), latitude.tolist(), heights, kept["name"], strict=True
    )
    network = Network.of([Gauge(*row) for row in rows])
    return replace(network, unplaced=tuple(table["id"][~placed]))
