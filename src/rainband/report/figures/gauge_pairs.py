"""Figures of an exploration's pairs of gauges: their correlations, and storms' motion."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from rainband.analysis.exploration.explore import SECTORS, Exploration
from rainband.core.durations import HOUR, format_duration
from rainband.report.figures.inputs import checks_input
from rainband.report.figures.season_panels import (
    NothingToDrawError,
    SeasonPanels,
    distance_curves,
    explain_blank,
)
from rainband.report.figures.style import COLOURS, PALETTE

_CELLS_ACROSS = 15


@checks_input
def pairs_by_direction(exploration: Exploration, seasons: Sequence[str] | None = None) -> Figure:
    """Draw cross-correlation and joint dry probability against distance, in four directions.

    Curves that lie apart show that rain is more alike in some directions than in others.

    Parameters
    ----------
    exploration
        From `explore`.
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
    >>> exploration = rb.explore(records.sel(time="2001"), seasons="annual")
    >>> figure = rb.plots.pairs_by_direction(exploration)
    """
    _need_pairs(exploration)
    binned = exploration.directions
    return distance_curves(exploration.statistics, seasons, binned, "direction", SECTORS, False)


@checks_input
def lagged_correlation(exploration: Exploration, seasons: Sequence[str] | None = None) -> Figure:
    """Map how much better a gauge correlates with another's next interval than with its last.

    Seen from a gauge at the centre, rain tends to come later at the orange offsets and earlier at
    the purple ones, so storms move from purple to orange.

    Parameters
    ----------
    exploration
        From `explore`.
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
    >>> exploration = rb.explore(records.sel(time="2001"), seasons="annual")
    >>> figure = rb.plots.lagged_correlation(exploration)
    """
    _need_pairs(exploration)
    statistics, seconds = exploration.statistics, exploration.statistics.main_durations[0]
    pairs = exploration.pairs[exploration.pairs["duration_h"] == seconds / HOUR]
    angle = np.radians(pairs["bearing_degrees"].fillna(0))
    offsets = pd.DataFrame(
        {
            "season": pairs["season"],
            "x": pairs["distance_km"] * np.sin(angle),
            "y": pairs["distance_km"] * np.cos(angle),
            "gain": pairs["first_leads"] - pairs["second_leads"],
        }
    ).dropna()
    reach = 1.15 * max(pairs["distance_km"].max(), 0.1)
    limit = np.max(abs(offsets["gain"].to_numpy()), initial=0.01)
    grid = SeasonPanels(statistics, seasons, "Offset east (km)", ["Offset north (km)"])
    for table, (axes,) in grid.each(offsets):
        # Each pair appears twice, once from either end.
        x, y, gain = (np.concatenate([table[key], -table[key]]) for key in ("x", "y", "gain"))
        cells = axes.hexbin(
            x, y, gain, gridsize=_CELLS_ACROSS, extent=(-reach, reach, -reach, reach), cmap="PuOr_r"
        )
        cells.set(clim=(-limit, limit), edgecolor="#999999", linewidth=0.2)
        axes.set(aspect="equal")
    lag = format_duration(seconds)
    label = f"Correlation {lag} later,\nless that {lag} earlier (-)"
    grid.figure.colorbar(cells, ax=grid.figure.axes, label=label, shrink=0.7)
    return grid.figure


@checks_input
def storm_delays(exploration: Exploration, seasons: Sequence[str] | None = None) -> Figure:
    """Draw neighbours' delays against their bearing, with the curve of the storms' motion.

    A neighbour's delay is the lag at which it correlates best. It is longest in the direction that
    storms move towards. It needs three gauges, and steps of 3 hours or less.

    Parameters
    ----------
    exploration
        From `explore`.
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
    >>> exploration = rb.explore(records.sel(time="2001"), seasons="annual")
    >>> figure = rb.plots.storm_delays(exploration)
    """
    if exploration.delays.empty:
        raise NothingToDrawError(exploration.motion["reason"].iloc[0])
    xlabel, ylabel = "Bearing to neighbour (°)", "Neighbour's delay (min/km)"
    grid = SeasonPanels(exploration.statistics, seasons, xlabel, [ylabel])
    compass = np.arange(361)
    for table, (axes,) in grid.each(exploration.delays):
        axes.set(xlim=(0, 360), xticks=range(0, 361, 90))
        if table.empty:
            explain_blank(axes, "No delays")
            continue
        east, north = table["east_km"], table["north_km"]
        bearing, slowness = (
            np.degrees(np.arctan2(east, north)),
            table["delay_h"] / np.hypot(east, north),
        )
        x, y = np.append(bearing, bearing + 180) % 360, 60 * np.append(slowness, -slowness)
        size = np.clip(600 / len(x), 3, 16)
        axes.scatter(x, y, size, COLOURS["observed"], alpha=0.5, lw=0, label="pair of gauges")
        motion = exploration.motion.loc[table["season"].iloc[0]]
        if motion["reason"]:
            continue
        heading, error = motion["heading_degrees"], motion["heading_error_degrees"]
        curve = 60 * np.cos(np.radians(compass - heading)) / motion["speed_kmh"]
        axes.plot(compass, curve, color=PALETTE[0], label="estimated motion")
        for middle in heading + np.array([-360, 0, 360]):
            span = middle - error, middle + error
            axes.axvspan(*span, color=PALETTE[1], alpha=0.4, lw=0, label="heading (90%)")
    return grid.with_legend()


def _need_pairs(exploration: Exploration) -> None:
    if exploration.directions.empty:
        raise NothingToDrawError("This needs two gauges that stand apart and share some rain.")
