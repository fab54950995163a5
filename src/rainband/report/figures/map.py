"""A map of the gauges, the catchment and the model's domain."""

import numpy as np
import shapely
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from rainband.core.arrays import Floats
from rainband.report.figures.style import NotebookFigure
from rainband.statistics.table import Statistics

_MOST_LABELS = 30
_MOST_NAMES = 8


def network_map(observed: Statistics, domain_radius: float | None = None) -> Figure:
    """Draw the gauges on the local plane, coloured by their mean rain."""
    network, places = observed.network, observed.network.places
    figure = NotebookFigure(figsize=(7, 5.8), layout="compressed")
    axes = figure.subplots()
    if domain_radius:
        axes.add_patch(Circle((0, 0), domain_radius, fill=False, color="#999999", linestyle="--"))
    for ring in shapely.get_rings(shapely.get_parts(network.outlines())):
        axes.plot(*shapely.get_coordinates(ring).T, color="#7a9a7a", linewidth=0.8)
    axes.scatter(places.x, places.y, 60, "white", edgecolors="#222222", zorder=3)
    dots = axes.scatter(
        places.x, places.y, 60, _daily_mean(observed), cmap="YlGnBu", edgecolors="#222222", zorder=4
    )
    for gauge, x, y in zip(network.gauges, places.x, places.y, strict=True):
        if len(places) <= _MOST_LABELS:
            named = len(places) <= _MOST_NAMES and gauge.name not in ("", gauge.id)
            name = f"{gauge.id}\n{gauge.name}" if named else gauge.id
            axes.annotate(
                name, (x, y), (6, 5), textcoords="offset points", fontsize=7, parse_math=False
            )
    figure.colorbar(dots, label="Mean rain (mm a day)", shrink=0.8)
    plane = network.plane
    axes.set(aspect="equal", xlabel=f"km east of longitude {plane.longitude:.3f}°")
    axes.set(ylabel=f"km north of latitude {plane.latitude:.3f}°")
    return figure


def _daily_mean(observed: Statistics) -> Floats:
    means = observed["mean"].isel(duration=0)
    months = xr.DataArray([len(months) for months in observed.seasons.values()], dims="season")
    return np.asarray(means.weighted(months).mean("season") * 24 / means["duration"])
