"""A map of the gauges, the catchment and the model's domain."""

from collections.abc import Sequence

import numpy as np
import shapely
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from rainband.core.arrays import Floats
from rainband.report.figures.backdrop import Backdrop
from rainband.report.figures.style import TOTAL_COLOURS, NotebookFigure
from rainband.statistics.table import Statistics

_MOST_LABELS = 30
_MOST_NAMES = 8


def network_map(
    observed: Statistics,
    domain_radius: float | None = None,
    layers: Sequence[shapely.Geometry] = (),
) -> Figure:
    """Draw the gauges, coloured by their mean rain."""
    network, places = observed.network, observed.network.places
    figure = NotebookFigure(figsize=(7, 5.8), layout="compressed")
    axes = figure.subplots()
    if domain_radius:
        axes.add_patch(Circle((0, 0), domain_radius, fill=False, color="#999999", linestyle="--"))
    axes.scatter(places.x, places.y, 60, "white", edgecolors="#222222", zorder=3)
    dots = axes.scatter(
        places.x,
        places.y,
        60,
        _daily_mean(observed),
        cmap=TOTAL_COLOURS,
        edgecolors="#222222",
        zorder=4,
    )
    for gauge, x, y in zip(network.gauges, places.x, places.y, strict=True):
        if len(places) <= _MOST_LABELS:
            named = len(places) <= _MOST_NAMES and gauge.name not in ("", gauge.id)
            name = f"{gauge.id}\n{gauge.name}" if named else gauge.id
            axes.annotate(
                name, (x, y), (6, 5), textcoords="offset points", fontsize=7, parse_math=False
            )
    figure.colorbar(dots, label="Mean rain (mm a day)", shrink=0.8)
    if not domain_radius:
        # Leave room for labels, and for a lone gauge or a line of them.
        west, south, east, north = network.extent()
        size = max(east - west, north - south, 10)
        wide, high = (max(side / 2 + size / 8, size / 3) for side in (east - west, north - south))
        x, y = (west + east) / 2, (south + north) / 2
        axes.set(xlim=(x - wide, x + wide), ylim=(y - high, y + high))
    axes.set_aspect("equal")
    Backdrop((), network.boundaries, tuple(layers)).draw(axes, network.plane.crs, 1e-3)
    return figure


def _daily_mean(observed: Statistics) -> Floats:
    means = observed["mean"].isel(duration=0)
    months = xr.DataArray([len(months) for months in observed.seasons.values()], dims="season")
    return np.asarray(means.weighted(months).mean("season") * 24 / means["duration"])
