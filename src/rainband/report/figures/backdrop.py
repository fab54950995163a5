"""What lets a reader place a map: gauges, boundaries, their own layers, and real coordinates."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pyproj
import shapely
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from rainband.core.arrays import Floats
from rainband.core.errors import InputError
from rainband.network.layers import Shapes, read_shapes
from rainband.network.network import Network
from rainband.network.positions import WGS84

Layers = Shapes | Sequence[Shapes] | None

_INK, _LAYER_INK = "#222222", "#6b4f2a"


@dataclass(frozen=True)
class Backdrop:
    """Shapes in degrees."""

    gauges: tuple[shapely.Geometry, ...] = ()
    boundaries: tuple[shapely.Geometry, ...] = ()
    layers: tuple[shapely.Geometry, ...] = ()

    @classmethod
    def of_network(cls, network: Network, layers: Sequence[shapely.Geometry] = ()) -> Self:
        """Take a network's gauges and boundaries."""
        gauges = (shapely.Point(gauge.longitude, gauge.latitude) for gauge in network.gauges)
        return cls(tuple(gauges), network.boundaries, tuple(layers))

    @classmethod
    def of_cube(cls, cube: xr.Dataset, layers: Layers) -> Self:
        """Take what a cube knows, and for a grid the gauges of its model."""
        network = json.loads(cube.attrs.get("model", "{}")).get("network", {})
        gauges = network.get("gauges", ()) if "site" not in cube.dims else ()
        texts = json.loads(cube.attrs.get("catchment_boundaries", "[]")) or network.get(
            "boundaries"
        )
        return cls(
            tuple(shapely.Point(gauge["longitude"], gauge["latitude"]) for gauge in gauges),
            tuple(map(shapely.from_wkt, texts or ())),
            read_layers(layers),
        )

    def draw_over(self, axes: Axes, cube: xr.Dataset, scale: float, ticks: int = 5) -> None:
        """Draw over a map of a cube, if that says where it is."""
        if "crs" in cube.variables and "crs_wkt" in cube["crs"].attrs:
            self.draw(axes, pyproj.CRS(cube["crs"].attrs["crs_wkt"]), scale, ticks)

    def draw(self, axes: Axes, crs: pyproj.CRS, scale: float, ticks: int = 5) -> None:
        """Draw over a finished map whose units are `scale` times those of its `crs`.

        The axes of a local plane mean nothing to a reader, so they are marked in degrees.
        """
        limits = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}
        project = pyproj.Transformer.from_crs(WGS84, crs, always_xy=True).transform
        for shapes, colour, width, mark in (
            (self.layers, _LAYER_INK, 0.7, "."),
            (self.boundaries, _INK, 0.9, "."),
            (self.gauges, _INK, 0.6, "^"),
        ):
            parts = shapely.get_parts(shapely.get_parts(np.array(shapes, object)))
            parts = shapely.transform(
                parts,
                lambda xy: scale * np.transpose(project(xy[:, 0].tolist(), xy[:, 1].tolist())),
            )
            kinds = shapely.get_dimensions(parts)
            lines = [*parts[kinds == 1], *shapely.get_rings(parts[kinds == 2])]
            paths = [*map(shapely.get_coordinates, lines)]
            if paths:
                axes.add_collection(LineCollection(paths, colors=colour, linewidths=width))
            if (kinds == 0).any():
                spots = shapely.get_coordinates(parts[kinds == 0]).T
                axes.plot(*spots, mark, color=colour, mfc="white", ms=4.5, mew=width)
        axes.set(**limits)
        if crs.to_cf().get("grid_mapping_name") == "azimuthal_equidistant":
            _mark_degrees(axes, crs, scale, ticks)


def map_axes(axes: Axes, cube: xr.Dataset) -> tuple[Floats, Floats, float]:
    """Label the axes in km or in degrees, and give the positions and the factor to those."""
    if "x" not in cube.variables or "y" not in cube.variables:
        raise InputError("The cube has no x and y to map. Give one as rb.simulate makes it.")
    x, y, units = cube["x"].values, cube["y"].values, cube["x"].attrs.get("units", "m")
    if units.startswith("degree"):
        aspect = 1 / np.cos(np.radians(y.mean()))
        axes.set(aspect=aspect, xlabel="Longitude (°)", ylabel="Latitude (°)")
        return x, y, 1.0
    # A grid in feet gives its units as a number of metres, such as "0.3048 m".
    km = float(units.removesuffix("m") or 1) / 1000
    axes.set(aspect="equal", xlabel="Easting (km)", ylabel="Northing (km)")
    return x * km, y * km, km


def cell_edges(x: Floats, y: Floats) -> list[Floats]:
    """Give the edges of columns and rows. A lone row or column is drawn with square cells."""
    gaps = [np.diff(centres[:2]) for centres in (x, y)]
    square = np.concatenate([*gaps, [1.0]])[0]
    spacings = [gap[0] if gap.size else square for gap in gaps]
    return [
        np.append(centres - spacing / 2, centres[-1] + spacing / 2)
        for centres, spacing in zip((x, y), spacings, strict=True)
    ]


def read_layers(layers: Layers) -> tuple[shapely.Geometry, ...]:
    """Read one layer or several."""
    is_several = isinstance(layers, list | tuple) and not all(
        isinstance(own, shapely.Geometry) for own in layers
    )
    several = (
        layers if isinstance(layers, list | tuple) and (is_several or not layers) else [layers]
    )
    return tuple(s for layer in several if layer is not None for s in read_shapes(layer, "layer"))


def _mark_degrees(axes: Axes, crs: pyproj.CRS, scale: float, count: int) -> None:
    """Put ticks where meridians cross the lower edge, and parallels the left one."""
    to_degrees = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True).transform
    x, y = (np.linspace(*ends, 50) for ends in (axes.get_xlim(), axes.get_ylim()))
    east = np.unwrap(to_degrees(x / scale, np.full_like(x, y[0] / scale))[0], period=360)
    north: Floats = to_degrees(np.full_like(y, x[0] / scale), y / scale)[1]
    for axis, along, degrees, sides in ((axes.xaxis, x, east, "EW"), (axes.yaxis, y, north, "NS")):
        marks = np.array(MaxNLocator(count, steps=[1, 2, 5]).tick_values(degrees[0], degrees[-1]))
        marks = marks[(marks >= degrees[0]) & (marks <= degrees[-1])]
        shown = np.round((marks + 180) % 360 - 180, 6).tolist()
        labels = [f"{abs(mark):g}°{sides[mark < 0]}" for mark in shown]
        axis.set_ticks(np.interp(marks, degrees, along), labels)
        axis.set_label_text("")
