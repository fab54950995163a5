"""Figures of an exploration's gauges, each taken on its own."""

from collections.abc import Sequence

import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator
from scipy.special import logit

from rainband.analysis.exploration.explore import Exploration
from rainband.analysis.exploration.regressions import PREDICTORS
from rainband.core.durations import HOUR, format_duration
from rainband.core.errors import InputError, unknown
from rainband.report.figures.backdrop import Layers, read_layers
from rainband.report.figures.inputs import checks_input
from rainband.report.figures.map import network_map
from rainband.report.figures.season_panels import (
    NothingToDrawError,
    SeasonPanels,
    line_style,
)
from rainband.report.figures.style import COLOURS, PALETTE, NotebookFigure

_AXES = {"elevation_m": "Elevation (m)", "east_km": "Easting (km)", "north_km": "Northing (km)"}


@checks_input
def gauge_map(exploration: Exploration, *, layers: Layers = None) -> Figure:
    """Map the gauges and boundaries, with each gauge coloured by its mean rain.

    Parameters
    ----------
    exploration
        From `explore`.
    layers
        Shapes to draw too, such as a coast or rivers: one or several GIS files or GeoDataFrames.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it to a file.

    Examples
    --------
    >>> import rainband as rb
    >>> records = rb.read_records("demo/rain.csv", rb.read_network("demo/gauges.csv"))
    >>> exploration = rb.explore(records.sel(time="2001"), seasons="annual")
    >>> figure = rb.plots.gauge_map(exploration)
    """
    return network_map(exploration.statistics, layers=read_layers(layers))


@checks_input
def availability(exploration: Exploration) -> Figure:
    """Show which gauge has data when.

    The shade is the share of each month's steps that were recorded, or of each day's in a short
    record.

    Parameters
    ----------
    exploration
        From `explore`.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it to a file.

    Examples
    --------
    >>> import rainband as rb
    >>> records = rb.read_records("demo/rain.csv", rb.read_network("demo/gauges.csv"))
    >>> exploration = rb.explore(records.sel(time="2001"), seasons="annual")
    >>> figure = rb.plots.availability(exploration)
    """
    table = exploration.availability
    if table.empty:
        raise NothingToDrawError("Statistics alone do not tell which gauge has data when.")
    count, starts = table.shape[1], table.index.to_numpy()
    length = np.diff(starts)[-1] if len(starts) > 1 else np.timedelta64(1, "D")
    figure = NotebookFigure(figsize=(9, 1.5 + 0.135 * count), layout="constrained")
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


@checks_input
def autocorrelation(exploration: Exploration, seasons: Sequence[str] | None = None) -> Figure:
    """Draw autocorrelation against duration: the median gauge, and the range of them all.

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
    >>> figure = rb.plots.autocorrelation(exploration)
    """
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


@checks_input
def regressions(
    exploration: Exploration, seasons: Sequence[str] | None = None, against: str = "elevation_m"
) -> Figure:
    """Draw mean rain and wet probability against elevation or position.

    Each dot is a gauge. The lines are fitted to the log of the mean and the logit of the
    probability.

    Parameters
    ----------
    exploration
        From `explore`.
    seasons
        The names of the seasons to draw. By default, all.
    against
        The predictor: ``"elevation_m"``, ``"east_km"`` or ``"north_km"``.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it to a file.

    Examples
    --------
    >>> import rainband as rb
    >>> records = rb.read_records("demo/rain.csv", rb.read_network("demo/gauges.csv"))
    >>> exploration = rb.explore(records.sel(time="2001"), seasons="annual")
    >>> figure = rb.plots.regressions(exploration)
    """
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
                label = f"R² = {line['r_squared']:.0%}"
                axes.text(0.04, 0.98, label, transform=axes.transAxes, va="top", fontsize=8)
    return grid.figure
