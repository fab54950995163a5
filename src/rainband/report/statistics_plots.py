"""Observed statistics beside fitted and simulated ones."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from rainband.core.durations import HOUR, spell
from rainband.report.style import COLOURS, add_legend, panels
from rainband.statistics.table import Statistics

Tables = Mapping[str, Statistics]
"""Tables named "observed", "fitted" and "simulated"."""

GAUGE_STATISTICS = {
    "mean": "Mean (mm a day)",
    "variance": "Standard deviation (mm)",
    "skewness": "Skewness",
    "dry_probability": "Wet fraction",
    "autocorrelation": "Lag-1 autocorrelation",
}

_MARKS: dict[str, dict[str, Any]] = {
    "observed": {"marker": "o", "markersize": 4, "linestyle": "", "zorder": 3},
    "fitted": {"linewidth": 1.5},
    "simulated": {"marker": "x", "markersize": 6, "linestyle": ""},
}
_DOTS: dict[str, dict[str, Any]] = {
    "observed": {"marker": ".", "markersize": 3, "zorder": 3},
    "fitted": {"marker": "o", "markersize": 5, "fillstyle": "none", "markeredgewidth": 0.6},
    "simulated": {"marker": ".", "markersize": 4},
}


def median_gauge(statistics: Statistics, name: str) -> xr.DataArray | None:
    """Give one of `GAUGE_STATISTICS` by season and duration, if the table has it."""
    if name not in statistics:
        return None
    values = statistics[name]
    if name == "autocorrelation":
        values = values.reindex(lag=[1]).squeeze("lag")
    elif name == "mean":
        values = values * 24 / values["duration"]
    elif name == "variance":
        values = values**0.5
    elif name == "dry_probability":
        values = 1 - values
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # Seasons of no data
        return values.median("site")


def by_duration(tables: Tables, seasons: Sequence[str]) -> Figure:
    """Draw the median gauge's statistics against duration, with a column for each season."""
    observed = tables["observed"]
    names = [name for name in GAUGE_STATISTICS if name != "mean" and name in observed]
    figure, grid = panels(len(names), len(seasons))
    hours = np.divide(observed.durations, HOUR)
    for name, row in zip(names, grid, strict=True):
        row[0].set_ylabel(GAUGE_STATISTICS[name], fontsize=9)
        for season, axes in zip(seasons, row, strict=True):
            for source, table in tables.items():
                if (medians := median_gauge(table, name)) is not None:
                    line = medians["duration"], medians.sel(season=season)
                    axes.plot(*line, color=COLOURS[source], label=source, **_MARKS[source])
            axes.set_xscale("log")
            axes.set_xticks(hours, map(spell, observed.durations), fontsize=7)
            axes.minorticks_off()
    for season, axes in zip(seasons, grid[0], strict=True):
        axes.set_title(season, parse_math=False)
    figure.supxlabel("Duration of the totals", fontsize=10)
    add_legend(figure)
    return figure


def by_distance(tables: Tables, seasons: Sequence[str]) -> Figure:
    """Draw pairs' statistics against their distance, with a column for each season."""
    observed = tables["observed"]
    durations = observed.main_durations
    rows = [("cross_correlation", durations[0], 0), ("cross_correlation", durations[0], 1)]
    rows += [("cross_correlation", seconds, 0) for seconds in durations[1:]]
    rows += [("joint_dry_probability", durations[-1], 0)]
    figure, grid = panels(len(rows), len(seasons))
    places = observed.network.places
    distance = np.hypot(*(np.subtract.outer(axis, axis) for axis in (places.x, places.y)))
    # Show the same pairs throughout: a large network has only a sample of them fitted.
    fitted = tables["fitted"]["joint_dry_probability"].notnull().any(["season", "duration"])
    shown = fitted.values & ~np.eye(len(places), dtype=bool)
    for (name, seconds, lag), row in zip(rows, grid, strict=True):
        label = f"Correlation, lag {lag}" if name == "cross_correlation" else "Both dry"
        row[0].set_ylabel(f"{label} ({spell(seconds)})", fontsize=9)
        for source, table in tables.items():
            if name not in table or seconds not in table.durations:
                continue
            values = table[name].sel(duration=seconds / HOUR)
            values = values.sel(lag=lag) if "lag" in values.dims else values
            for season, axes in zip(seasons, row, strict=True):
                points = distance[shown], values.sel(season=season).values[shown]
                axes.plot(*points, color=COLOURS[source], label=source, ls="", **_DOTS[source])
    for season, axes in zip(seasons, grid[0], strict=True):
        axes.set_title(season, parse_math=False)
    figure.supxlabel("Distance between the gauges (km)", fontsize=10)
    add_legend(figure)
    return figure
