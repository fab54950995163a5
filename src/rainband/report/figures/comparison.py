"""A picture of a comparison of models."""

from itertools import cycle

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter

from rainband.analysis.comparison import Comparison
from rainband.report.figures.inputs import checks_input
from rainband.report.figures.style import PALETTE, NotebookFigure, add_legend

_MARKERS = "osD^vPX*"
# A model that matches a statistic by construction would stretch the axis for nothing.
_SMALLEST_SHOWN = 0.002


@checks_input
def comparison(comparison: Comparison) -> Figure:
    """Draw each model's error on each statistic, with fitted and unfitted ones apart.

    The errors are root-mean-square, on a logarithmic axis. Smaller is better.

    Parameters
    ----------
    comparison
        From `compare`.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it to a file.

    Examples
    --------
    >>> import rainband as rb
    >>> records = rb.read_records("demo/rain.csv", rb.read_network("demo/gauges.csv"))
    >>> models = {"cells": {}, "bands": {"model": "stationary_bands"}}
    >>> quick = {"seasons": "annual", "storm_types": 1, "starts": 1}
    >>> comparison = rb.compare(records.sel(time="2001"), models, **quick)
    >>> figure = rb.plots.comparison(comparison)
    """
    parts = list(comparison.table.groupby("use", sort=False))
    heights = [len(part) + 1 for _, part in parts]
    figure = NotebookFigure(figsize=(8, 1.6 + 0.24 * sum(heights)), layout="constrained")
    grid = figure.subplots(len(parts), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    for (use, part), axes in zip(parts, grid, strict=True):
        rows = np.arange(len(part))
        shifts = np.linspace(-0.25, 0.25, part.shape[1])
        for label, shift, colour, marker in zip(part, shifts, cycle(PALETTE), cycle(_MARKERS)):
            errors = part[label].clip(lower=_SMALLEST_SHOWN)
            name = str(label).replace("$", r"\$")
            axes.plot(errors, rows + shift, marker, color=colour, markersize=4.5, label=name)
        labels = [
            f"{name.replace('_', ' ')}, {duration}" + (f", lag {lag}" if lag else "")
            for _, name, duration, lag in part.index
        ]
        for row in rows[::2]:
            axes.axhspan(row - 0.5, row + 0.5, color="#f3f3f3", zorder=0)
        axes.set_yticks(rows, labels, fontsize=8)
        axes.set(xscale="log", ylim=(len(part) - 0.5, -0.5))
        axes.set_title(str(use).capitalize(), loc="left")
        axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
        axes.grid(axis="x", color="#dddddd")
    grid[-1].set_xlabel("RMS error (relative for mean, variance and skewness): smaller is better")
    add_legend(figure)
    return figure
