"""Reading layers of points, lines and polygons from GIS files."""

import os
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio.errors
import pyproj
import shapely
import xarray as xr

from rainband.core.errors import InputError, listing, unknown
from rainband.core.files import PathLike, existing_file, naming_file
from rainband.network import positions
from rainband.network.columns import COLUMN_NAMES
from rainband.tabular.tables import key_of

GIS_SUFFIXES = (".gpkg", ".geojson", ".json", ".shp", ".fgb", ".gml", ".kml")

Shapes = PathLike | gpd.GeoDataFrame | gpd.GeoSeries | shapely.Geometry | Sequence[shapely.Geometry]
"""Polygons, lines or points, as a user may have them."""
Sites = Shapes | pd.DataFrame | xr.Dataset | xr.DataArray
"""Gauges or points, as a user may have them."""


@contextmanager
def opened_shapes(
    source: object, what: str, crs: pyproj.CRS | None
) -> Iterator[Path | gpd.GeoDataFrame]:
    """Give a layer, or a file whose name any error will bear.

    Bare shapes are in the `crs`, or else in degrees.
    """
    if isinstance(source, str | os.PathLike):
        with naming_file(existing_file(file_and_part(source)[0], what)):
            yield Path(source)
        return
    shapes = [source] if isinstance(source, shapely.Geometry) else source
    if isinstance(shapes, list | tuple) and shapes and shapely.is_geometry(shapes).all():
        is_in_degrees = (np.abs(shapely.total_bounds(shapes)) <= (360, 90, 360, 90)).all()
        shapes = gpd.GeoSeries(shapes, crs=crs or (positions.WGS84 if is_in_degrees else None))
    if isinstance(shapes, gpd.GeoSeries):
        shapes = gpd.GeoDataFrame(geometry=shapes)
    if not isinstance(shapes, gpd.GeoDataFrame) or shapes.active_geometry_name is None:
        raise InputError(f"Give the {what} as a file, or as geopandas or shapely objects.")
    is_named = shapes.index.name is None and shapes.index.dtype.kind == "O"
    yield shapes.rename_axis("id") if is_named else shapes


@contextmanager
def opened_sites(
    source: object, what: str, crs: pyproj.CRS | None
) -> Iterator[Path | pd.DataFrame]:
    """Do as `opened_shapes` for points, which may also be a table or the coordinates of a cube."""
    if isinstance(source, xr.Dataset | xr.DataArray):
        source = _table_of(source if isinstance(source, xr.Dataset) else source.coords.to_dataset())
    if isinstance(source, pd.DataFrame) and not isinstance(source, gpd.GeoDataFrame):
        is_named = source.index.name is None and source.index.dtype.kind == "O"
        source = source.rename_axis("code") if is_named else source
        yield source.reset_index(drop=source.index.name in (None, *source.columns))
    else:
        with opened_shapes(source, what, crs) as shapes:
            yield shapes


def _table_of(dataset: xr.Dataset) -> pd.DataFrame:
    """Tabulate the variables that lie along the same dimension as the positions."""
    dataset = dataset.isel(time=0, drop=True, missing_dims="ignore")
    axes = (*COLUMN_NAMES["longitude"], *COLUMN_NAMES["x"])
    dims = next((data.dims for n, data in dataset.variables.items() if key_of(n) in axes), ())
    along = {n: data.values.ravel() for n, data in dataset.variables.items() if data.dims == dims}
    return pd.DataFrame(along if len(dims) < 2 else {})


def file_and_part(source: PathLike) -> tuple[Path, str | None]:
    """Split a name such as static.nc:mask into the file and its variable or layer."""
    file, colon, part = str(source).rpartition(":")
    if colon and not Path(source).exists() and Path(file).is_file():
        return Path(file), part
    return Path(source), None


def is_gis_file(source: Path) -> bool:
    """Tell a GIS file, or a zipped shapefile, from a table."""
    file = file_and_part(source)[0]
    if file.suffix.lower() == ".zip" and zipfile.is_zipfile(file):
        with zipfile.ZipFile(file) as archive:
            return any(name.lower().endswith(".shp") for name in archive.namelist())
    return file.suffix.lower() in GIS_SUFFIXES


def read_layer(
    source: Path | gpd.GeoDataFrame, crs: pyproj.CRS | None, shape: str, encoding: str | None = None
) -> tuple[gpd.GeoDataFrame, pyproj.CRS]:
    """Read the layer named, or the only one of the wanted shape, and find its coordinate system."""
    layer = _read_file(source, shape, encoding) if isinstance(source, Path) else source
    if (key := layer.index.name) is not None and key not in layer:
        layer = layer.reset_index()
        if key == "fid":  # It only counts rows, so any other column names them better.
            layer[key] = layer.pop(key)
    if (system := layer.crs or crs) is None:
        raise InputError(
            "Its coordinate system is unknown. Keep a shapefile's .prj beside it, or "
            f"{positions.HOW_TO_NAME_CRS}."
        )
    return layer, positions.to_crs(system)


def read_shapes(source: object, what: str) -> tuple[shapely.Geometry, ...]:
    """Read a layer of any shapes, in degrees. It may be as wide as a continent's coast."""
    with opened_shapes(source, what, None) as opened:
        layer, crs = read_layer(opened, None, "")
        return tuple(gpd.GeoSeries([*layer.geometry.dropna()], crs=crs).to_crs(positions.WGS84))


def in_degrees(shapes: gpd.GeoSeries, crs: pyproj.CRS) -> tuple[shapely.Geometry, ...]:
    """Bring shapes to WGS 84, refusing any that a local plane could not hold."""
    converted = shapely.transform(
        np.array(shapes),
        lambda xy: np.column_stack(positions.to_degrees(xy[:, 0], xy[:, 1], crs)),
    )
    corners, owner = shapely.get_coordinates(converted, return_index=True)
    firsts = corners[np.searchsorted(owner, owner)]
    metres = pyproj.Geod(ellps="WGS84").inv(*firsts.T.tolist(), *corners.T.tolist())[2]
    if max(metres, default=0) > 1000 * positions.WIDEST_SHAPE_KM:
        raise InputError(
            f"It has a shape that is over {positions.WIDEST_SHAPE_KM:,} km across. "
            "Check that it is the right file, or cut the shape to the region of the gauges."
        )
    return tuple(converted)


def _read_file(source: Path, shape: str, encoding: str | None) -> gpd.GeoDataFrame:
    file, wanted = file_and_part(source)
    try:
        layers = gpd.list_layers(file)
        names = layers["name"][layers["geometry_type"].str.contains(shape, na=False)].tolist()
        if wanted is not None:
            if wanted not in layers["name"].tolist():
                raise InputError(unknown("layer", wanted, layers["name"].tolist()))
            names = [wanted]
        if len(names) > 1:
            raise InputError(
                f"It has several {shape.lower()} layers: {listing(names)}. Choose one, as in "
                f"{file.name}:{names[0]}."
            )
        chosen = names[0] if names else 0
        # A GeoPackage's key is not among its columns, even when it is called id.
        key = pyogrio.read_info(file, layer=chosen)["fid_column"] or None
        layer = gpd.read_file(file, layer=chosen, fid_as_index=True, encoding=encoding)
        layer = layer.rename_axis(key)
    except (
        pyogrio.errors.DataSourceError,
        pyogrio.errors.DataLayerError,
        UnicodeError,
        LookupError,
    ) as error:
        raise InputError(f"It cannot be read as a GIS file: {error}") from error
    if not isinstance(layer, gpd.GeoDataFrame):
        raise InputError("It holds no geometry. Check that it is the right file.")
    return layer
