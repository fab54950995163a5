"""Reading layers of points, lines and polygons from GIS files."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pyogrio.errors
import pyproj
import shapely

from rainband.core.errors import InputError
from rainband.core.notes import note
from rainband.network import positions

GIS_SUFFIXES = (".gpkg", ".geojson", ".json", ".shp")


def read_layer(
    source: Path | gpd.GeoDataFrame, crs: pyproj.CRS | None, shape: str
) -> tuple[gpd.GeoDataFrame, pyproj.CRS]:
    """Read the first layer that holds the wanted shape, and find its coordinate system."""
    layer = _read_file(source, shape) if isinstance(source, Path) else source
    if (system := layer.crs or crs) is None:
        raise InputError(
            "Its coordinate system is unknown. Keep a shapefile's .prj beside it, or "
            f"{positions.HOW_TO_NAME_CRS}."
        )
    return layer, positions.to_crs(system)


def in_degrees(shapes: gpd.GeoSeries, crs: pyproj.CRS) -> tuple[shapely.Geometry, ...]:
    """Bring shapes to WGS 84."""
    return tuple(
        shapely.transform(
            np.array(shapes),
            lambda xy: np.column_stack(positions.to_degrees(xy[:, 0], xy[:, 1], crs)),
        )
    )


def _read_file(file: Path, shape: str) -> gpd.GeoDataFrame:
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
    return layer
