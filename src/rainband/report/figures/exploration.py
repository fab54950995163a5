"""Figures of an exploration. Those with `seasons` draw the ones named, or all."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator
from scipy.special import logit

from rainband.analysis.exploration.explore import SECTORS, Exploration
from rainband.analysis.exploration.regressions import PREDICTORS
from rainband.core.durations import HOUR, format_duration
from rainband.core.errors import InputError, unknown
from rainband.report.figures.map import network_map
from rainband.report.figures.season_panels import (
    NothingToDrawError,
    SeasonPanels,
    distance_curves,
    line_style,
    say_within,
)
from rainband.report.figures.style import COLOURS, PALETTE

_AXES = {"elevation_m": "Elevation (m)", "east_km": "Easting (km)", "north_km": "Northing (km)"}
_CELLS_ACROSS = 15


def gauge_map(exploration: Exploration) -> Figure:
    """Map the gauges and boundaries, with each gauge coloured by its mean rain."""
    network = exploration.statistics.network
    figure = network_map(exploration.statistics, 0)
    figure.set_figwidth(8)
    # Leave room for labels, and for a lone gauge or a line of them.
    west, south, east, north = network.extent()
    size = max(east - west, north - south, 10)
    wide, high = (max(side / 2 + size / 8, size / 3) for side in (east - west, north - south))
    x, y = (west + east) / 2, (south + north) / 2
    figure.axes[0].set(xlim=(x - wide, x + wide), ylim=(y - high, y + high))
    return figure


def availability(exploration: Exploration) -> Figure:
    """Show which gauge has data when."""
    table = exploration.availability
    if table.empty:
        raise NothingToDrawError("Statistics alone do not tell which gauge has data when.")
    count, starts = table.shape[1], table.index.to_numpy()
    length = np.diff(starts)[-1] if len(starts) > 1 else np.timedelta64(1, "D")
    figure = Figure(figsize=(9, 1.5 + 0.135 * count), layout="constrained")
    axes = figure.subplots()
    edges = np.append(starts, starts[-1] + length), np.arange(count + 1) - 0.5
    mesh = axes.pcolormesh(*edges, 100 * table.to_numpy().T, cmap="Blues", vmin=0, vmax=100)
    axes.set_yticks(range(count), list(table.columns), fontsize=7.5, parse_math=False)
    axes.set(xlabel="Date", ylabel="Gauge", ylim=(count - 0.5, -0.5))
    axes.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))  # type: ignore[no-untyped-call]
    figure.colorbar(
        mesh, label="Steps recorded (%)", location="top", shrink=0.4, pad=0.3 / (count + 3)
    )
    return figure


def autocorrelation(exploration: Exploration, seasons: Sequence[str] | None = None) -> Figure:
    """Draw autocorrelation against duration: the median gauge, and the range of them all."""
    statistics = exploration.statistics
    grid = SeasonPanels(statistics, seasons, "Duration of totals", ["Autocorrelation (-)"])
    for table, (axes,) in grid.each(exploration.autocorrelation):
        for number, (lag, rows) in enumerate(table.groupby("lag")):
            curve = rows.groupby("duration_h")["autocorrelation"].agg(["median", "min", "max"])
            style = line_style(number)
            axes.plot(curve["median"], label=f"lag {lag}", **style)
            axes.fill_between(
                curve.index, curve["min"], curve["max"], color=style["color"], alpha=0.2, lw=0
            )
        axes.set_xscale("log")
    # Setting a scale resets the ticks of every panel that shares it, so these come last.
    for axes in grid.figure.axes:
        ticks = statistics.durations[:: 1 + len(statistics.durations) // 7]
        axes.set_xticks(np.divide(ticks, HOUR), [format_duration(seconds) for seconds in ticks])
        axes.xaxis.set_minor_locator(NullLocator())
    return grid.with_legend()


def pairs_by_direction(exploration: Exploration, seasons: Sequence[str] | None = None) -> Figure:
    """Draw cross-correlation and joint dry probability against distance, in four directions."""
    _need_pairs(exploration)
    binned = exploration.directions
    return distance_curves(exploration.statistics, seasons, binned, "direction", SECTORS, False)


def lagged_correlation(exploration: Exploration, seasons: Sequence[str] | None = None) -> Figure:
    """Map how much better a gauge correlates with another's next interval than with its last."""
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


def storm_delays(exploration: Exploration, seasons: Sequence[str] | None = None) -> Figure:
    """Draw neighbours' delays against their bearing, with the curve of the storms' motion."""
    if exploration.delays.empty:
        raise NothingToDrawError(exploration.motion["reason"].iloc[0])
    xlabel, ylabel = "Bearing to neighbour (°)", "Neighbour's delay (min/km)"
    grid = SeasonPanels(exploration.statistics, seasons, xlabel, [ylabel])
    compass = np.arange(361)
    for table, (axes,) in grid.each(exploration.delays):
        axes.set(xlim=(0, 360), xticks=range(0, 361, 90))
        if table.empty:
            say_within(axes, "No delays")
            continue
        east, north = table["east_km"], table["north_km"]
        bearing, pace = (
            np.degrees(np.arctan2(east, north)),
            table["delay_h"] / np.hypot(east, north),
        )
        x, y = np.append(bearing, bearing + 180) % 360, 60 * np.append(pace, -pace)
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


def regressions(
    exploration: Exploration, seasons: Sequence[str] | None = None, against: str = "elevation_m"
) -> Figure:
    """Draw mean rain and wet probability against "elevation_m", "east_km" or "north_km"."""
    if against not in PREDICTORS:
        raise InputError(unknown("predictor", against, PREDICTORS))
    lines = exploration.regressions[exploration.regressions["predictor"] == against]
    if lines.empty:
        raise NothingToDrawError(
            f"A regression on {PREDICTORS[against]} needs three gauges at which it is known and "
            "differs."
        )
    step = format_duration(exploration.statistics.main_durations[0])
    labels = [f"Log of mean\n(mm in {step})", f"Logit of the chance\nof a wet {step} (-)"]
    grid = SeasonPanels(exploration.statistics, seasons, _AXES[against], labels)
    for table, stack in grid.each(exploration.gauges):
        wet, fitted = table[table["mean_mm"] > 0], lines[lines["season"].isin(table["season"])]
        values = {
            "mean_mm": np.log(wet["mean_mm"]),
            "wet_probability": logit(wet["wet_probability"]),
        }
        ends = wet[against].agg(["min", "max"])
        for axes, (response, y) in zip(stack, values.items(), strict=True):
            axes.scatter(wet[against], y, 12, COLOURS["observed"], alpha=0.7, lw=0)
            axes.margins(y=0.2)
            for _, line in fitted[fitted["response"] == response].iterrows():
                axes.plot(ends, line["intercept"] + line["slope"] * ends, color=PALETTE[0])
                said = f"R² = {line['r_squared']:.0%}"
                axes.text(0.04, 0.98, said, transform=axes.transAxes, va="top", fontsize=8)
    return grid.figure


def _need_pairs(exploration: Exploration) -> None:
    if exploration.directions.empty:
        raise NothingToDrawError("This needs two gauges that stand apart and share some rain.")
