"""Figures of transects."""

from collections.abc import Sequence

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from rainband.analysis.exploration.explore import Exploration
from rainband.analysis.exploration.transects import Transects
from rainband.core.durations import HOUR, format_duration
from rainband.core.errors import InputError, unknown
from rainband.report.figures.inputs import checks_input
from rainband.report.figures.season_panels import (
    NothingToDrawError,
    SeasonPanels,
    distance_curves,
    line_style,
)
from rainband.report.figures.style import COLOURS, PALETTE, NotebookFigure


def families(transects: Transects) -> dict[str, str]:
    """Give each family of transects that there is, with a title."""
    titles = {
        "along": f"Strips towards {transects.bearing:g}°",
        "across": f"Strips towards {(transects.bearing + 90) % 360:g}°",
        "drawn": "Given lines",
    }
    return {strip.family: titles[strip.family] for strip in transects.strips}


@checks_input
def transect_map(transects: Transects | Exploration) -> Figure:
    """Map the transects over the gauges. Each is named at the end that distances start from.

    Parameters
    ----------
    transects
        From `transects`, or an exploration from `explore`.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it to a file.

    Examples
    --------
    >>> import rainband as rb
    >>> records = rb.read_records("demo/rain.csv", rb.read_network("demo/gauges.csv"))
    >>> transects = rb.transects(records.sel(time="2001"), bearing=90, width=20)
    >>> figure = rb.plots.transect_map(transects)
    """
    transects = _transects_of(transects)
    network, titles = transects.statistics.network, families(transects)
    figure = NotebookFigure(figsize=(1 + 4.7 * len(titles), 5.2), layout="constrained")
    row = figure.subplots(1, len(titles), sharex=True, sharey=True, squeeze=False)[0]
    for axes, (family, title) in zip(row, titles.items(), strict=True):
        for ring in shapely.get_rings(shapely.get_parts(network.outlines())):
            axes.plot(*shapely.get_coordinates(ring).T, color="#999999", linewidth=0.6)
        for number, strip in enumerate(s for s in transects.strips if s.family == family):
            colour = line_style(number)["color"]
            for edge in shapely.get_exterior_ring(shapely.get_parts(strip.outline)):
                axes.fill(*shapely.get_coordinates(edge).T, color=colour, alpha=0.2)
            line = shapely.get_coordinates(strip.line)
            axes.plot(*line.T, color=colour, linewidth=1)
            box = {"facecolor": "white", "edgecolor": colour, "boxstyle": "round"}
            axes.text(*line[0], strip.name, ha="center", fontsize=8, bbox=box, parse_math=False)
        axes.scatter(network.places.x, network.places.y, 12, COLOURS["observed"], zorder=4)
        axes.set(aspect="equal", title=title, xlabel="Easting (km)", ylabel="Northing (km)")
        axes.margins(0.08)
    return figure


@checks_input
def transect_profiles(
    transects: Transects | Exploration,
    seasons: Sequence[str] | None = None,
    family: str | None = None,
) -> Figure:
    """Draw mean rain, wet probability and elevation along each transect.

    Parameters
    ----------
    transects
        From `transects`, or an exploration from `explore`.
    seasons
        The names of the seasons to draw. By default, all.
    family
        The transects to draw: ``"along"`` or ``"across"`` the bearing, or ``"drawn"`` for given
        lines. By default, the first of these that there is.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it to a file.

    Examples
    --------
    >>> import rainband as rb
    >>> records = rb.read_records("demo/rain.csv", rb.read_network("demo/gauges.csv"))
    >>> transects = rb.transects(records.sel(time="2001"), bearing=90, width=20)
    >>> figure = rb.plots.transect_profiles(transects)
    """
    transects = _transects_of(transects)
    step, names = format_duration(transects.statistics.main_durations[0]), _names(transects, family)
    rows = {"mean_mm": f"Mean (mm in {step})", "wet_probability": f"Chance of a wet {step} (-)"}
    if transects.profiles["elevation_m"].notna().any():
        rows["elevation_m"] = "Elevation (m)"
    grid = SeasonPanels(transects.statistics, seasons, "Along transect (km)", list(rows.values()))
    for table, stack in grid.each(transects.profiles):
        for axes, column in zip(stack, rows, strict=True):
            for number, name in enumerate(names):
                curve = table[table["transect"] == name]
                axes.plot(curve["along_km"], curve[column], label=name, **line_style(number))
    return grid.with_legend()


@checks_input
def transect_pairs(
    transects: Transects | Exploration,
    seasons: Sequence[str] | None = None,
    family: str | None = None,
) -> Figure:
    """Draw each transect's pair statistics against distance, with bars of one deviation.

    Parameters
    ----------
    transects
        From `transects`, or an exploration from `explore`.
    seasons
        The names of the seasons to draw. By default, all.
    family
        The transects to draw: ``"along"`` or ``"across"`` the bearing, or ``"drawn"`` for given
        lines. By default, the first of these that there is.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it to a file.

    Examples
    --------
    >>> import rainband as rb
    >>> records = rb.read_records("demo/rain.csv", rb.read_network("demo/gauges.csv"))
    >>> transects = rb.transects(records.sel(time="2001"), bearing=90, width=20)
    >>> figure = rb.plots.transect_pairs(transects)
    """
    transects = _transects_of(transects)
    names = _names(transects, family)
    if not transects.pairs["transect"].isin(names).any():
        raise NothingToDrawError("No two gauges of these transects share any rain.")
    return distance_curves(transects.statistics, seasons, transects.pairs, "transect", names, True)


@checks_input
def along_and_across(
    transects: Transects | Exploration, seasons: Sequence[str] | None = None
) -> Figure:
    """Compare the pairs that lie along the bearing with those that lie across it.

    Pairs count if they lie within 30 degrees of either direction. Bars reach one standard deviation
    either way.

    Parameters
    ----------
    transects
        From `transects`, or an exploration from `explore`.
    seasons
        The names of the seasons to draw. By default, all.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it to a file.

    Examples
    --------
    >>> import rainband as rb
    >>> records = rb.read_records("demo/rain.csv", rb.read_network("demo/gauges.csv"))
    >>> transects = rb.transects(records.sel(time="2001"), bearing=90, width=20)
    >>> figure = rb.plots.along_and_across(transects)
    """
    transects = _transects_of(transects)
    table = transects.comparison
    if table["direction"].nunique() < 2:
        raise NothingToDrawError(
            "The transects do not hold pairs of gauges both along and across the bearing."
        )
    sides = ("along", "across")
    return distance_curves(transects.statistics, seasons, table, "direction", sides, True)


@checks_input
def passing_storm(transects: Transects | Exploration) -> Figure:
    """Draw the heaviest storm by distance and time. Moving rain makes slanting streaks.

    Each row is a gauge of the transect that holds the most. It needs records.

    Parameters
    ----------
    transects
        From `transects`, or an exploration from `explore`.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it to a file.

    Examples
    --------
    >>> import rainband as rb
    >>> records = rb.read_records("demo/rain.csv", rb.read_network("demo/gauges.csv"))
    >>> transects = rb.transects(records.sel(time="2001"), bearing=90, width=20)
    >>> figure = rb.plots.passing_storm(transects)
    """
    transects = _transects_of(transects)
    storm, step = transects.storm, transects.statistics.clock.step
    if storm.empty:
        raise NothingToDrawError(
            "The picture of a storm passing needs records with rain in them, from two gauges of a "
            "transect that both have the finest step."
        )
    along = storm.groupby("gauge", sort=False)["along_km"].first()
    spots, depths = along.to_numpy(), storm["depth_mm"].to_numpy().reshape(len(along), -1)
    rim = max(np.ptp(spots) / len(spots) / 2, 0.05)
    edges = [spots[0] - rim, *(spots[1:] + spots[:-1]) / 2, spots[-1] + rim]
    figure = NotebookFigure(figsize=(8.5, max(4, 0.25 * len(spots))), layout="constrained")
    axes = figure.subplots()
    mesh = axes.pcolormesh(
        np.arange(depths.shape[1] + 1) * step / HOUR,
        edges,
        depths,
        cmap=colormaps["Blues"].with_extremes(bad=PALETTE[6]),
        norm=PowerNorm(0.5, vmin=0),
    )
    axes.set_xlabel(f"Hours from {storm['time'].iloc[0]:%Y-%m-%d %H:%M}")
    axes.set_ylabel(f"Along {storm['transect'].iloc[0]} (km)", parse_math=False)
    # Names that would overprint are left to the table.
    named = np.diff(spots, prepend=-np.inf) > (edges[-1] - edges[0]) / 32
    names = axes.secondary_yaxis("right")
    names.set_ticks(spots[named], list(along.index[named]), fontsize=7, parse_math=False)
    figure.colorbar(mesh, label=f"Rain (mm in {format_duration(step)}); grey is missing")
    return figure


def _transects_of(found: Transects | Exploration) -> Transects:
    transects = found.transects if isinstance(found, Exploration) else found
    if transects is None:
        raise NothingToDrawError("No transect holds two gauges or more.")
    return transects


def _names(transects: Transects, family: str | None) -> list[str]:
    known = list(families(transects))
    if family is not None and family not in known:
        raise InputError(unknown("family of transects", family, known))
    return [strip.name for strip in transects.strips if strip.family == (family or known[0])]
