"""Strips of ground, and the gauges that stand in them."""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from rainband.core.errors import InputError
from rainband.network.layers import Shapes, in_degrees, opened_shapes, read_layer
from rainband.network.network import Network
from rainband.network.places import Places

# Keeps the outermost gauges inside their strips, in spite of rounding.
_MARGIN_KM = 0.001
_MOST_USUAL_STRIPS = 6


@dataclass(frozen=True)
class Transect:
    """The ground within half of `width` km of a line on the local plane.

    Its `family` is "along" or "across" a bearing, or "drawn" for a line from a file.
    """

    name: str
    family: str
    line: shapely.LineString
    width: float

    @property
    def outline(self) -> shapely.Polygon | shapely.MultiPolygon:
        """The strip's edge."""
        return self.line.buffer(self.width / 2, cap_style="flat")

    def gauges(self, places: Places) -> pd.DataFrame:
        """List the places inside in order, with their km along the line and away from it."""
        points = np.asarray(shapely.points(places.x, places.y))
        table = pd.DataFrame(
            {
                "transect": self.name,
                "family": self.family,
                "gauge": places.ids,
                "along_km": shapely.line_locate_point(self.line, points),
                "aside_km": shapely.distance(self.line, points),
            }
        )
        return table[shapely.covers(self.outline, points)].sort_values("along_km")


def strips(places: Places, bearing: float, width: float | None) -> list[Transect]:
    """Cover the places with strips towards a compass bearing, and with others at right angles.

    They are named A1, A2... and B1, B2..., from left to right.
    """
    found = []
    for letter, family, turn in (("A", "along", 0), ("B", "across", 90)):
        angle = np.radians(bearing + turn)
        axes = np.array([[np.sin(angle), np.cos(angle)], [np.cos(angle), -np.sin(angle)]])
        ahead, right = axes @ [places.x, places.y]
        span = np.ptp(right) + 2 * _MARGIN_KM
        size = width or span / _usual_count(places)
        left = (right.min() + right.max() - size * np.ceil(span / size - 1e-9)) / 2
        ends = ahead.min() - _MARGIN_KM, ahead.max() + _MARGIN_KM
        for number, slot in enumerate(np.unique((right - left) // size), start=1):
            line = np.array([[end, left + (slot + 0.5) * size] for end in ends]) @ axes
            found.append(Transect(f"{letter}{number}", family, shapely.LineString(line), size))
    return found


def read_lines(
    source: Shapes, network: Network, width: float | None, crs: pyproj.CRS | None = None
) -> list[Transect]:
    """Make a transect of each line, named by its `name` or `id` if all of those differ."""
    with opened_shapes(source, "lines", crs) as opened:
        return _from_layer(opened, network, width, crs)


def _from_layer(
    source: Path | gpd.GeoDataFrame,
    network: Network,
    width: float | None,
    system: pyproj.CRS | None,
) -> list[Transect]:
    layer, crs = read_layer(source, system, "LineString")
    if layer.empty or not layer.geom_type.isin(["LineString", "MultiLineString"]).all():
        raise InputError("Transects need a layer of lines and nothing else. Draw one for each.")
    places = network.places
    width = width or max(2 * float(places.radius.max()) / (1 + _usual_count(places)), 1)
    found = []
    for name, shape in zip(_names(layer), in_degrees(layer.geometry, crs), strict=True):
        if shapely.length(network.plane.project_shape(shape)) < _MARGIN_KM:
            raise InputError(
                f"The line {name} has no length. Draw it again, or give it as a point."
            )
        line = shapely.line_merge(network.plane.project_shape(shape), directed=True)
        line = shapely.line_merge(line)  # Its parts may have been drawn in opposite directions.
        if not isinstance(line, shapely.LineString):
            raise InputError(f"The line {name} is not in one piece. Join its parts, or split it.")
        found.append(Transect(name, "drawn", line, width))
    return found


def _names(layer: gpd.GeoDataFrame) -> list[str]:
    columns = {str(key).lower(): layer[key] for key in layer}
    for key in ("name", "id"):
        if key in columns and columns[key].notna().all() and columns[key].is_unique:
            return [str(name) for name in columns[key]]
    return [f"L{number + 1}" for number in range(len(layer))]


def _usual_count(places: Places) -> int:
    """Choose a number of strips that leaves more gauges in each than there are strips."""
    return int(np.clip(np.sqrt(len(places) / 1.5), 1, _MOST_USUAL_STRIPS))
