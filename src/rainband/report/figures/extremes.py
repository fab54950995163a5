"""Figures of a validation's annual maxima, at points and over areas."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rainband.analysis.validation.validate import Validation
from rainband.core.durations import HOUR, format_duration
from rainband.report.figures.bounds import compare, mark_durations, mark_plainly, rows_of
from rainband.report.figures.style import add_legend, panels
from rainband.statistics.extremes import gumbel_variate

_PERIODS = (1.1, 2, 5, 10, 25, 50, 100)
_ABREAST = 4


def annual_maxima(validation: Validation) -> Figure:
    """Draw the ranked annual maxima of a typical gauge, with a panel for each duration."""
    parts = [rows for _, rows in rows_of(validation.curves, "ranked_maximum").groupby("hours")]
    lines = -(-len(parts) // _ABREAST)
    figure, grid = panels(lines, -(-len(parts) // lines), height=2.5, shared=False)
    every = [axes for row in grid for axes in row]
    for rows, axes in zip(parts, every, strict=False):
        compare(axes, rows, gumbel_variate(rows["at"]))
        periods = [period for period in _PERIODS if period <= 1.2 * rows["at"].max()]
        axes.set_xticks(gumbel_variate(periods), [f"{period:g}" for period in periods])
        axes.set_title(format_duration(round(rows["hours"].iloc[0] * HOUR)), fontsize=10)
    for axes in every[len(parts) :]:
        axes.remove()
    figure.supxlabel("Return period (years)", fontsize=10)
    figure.supylabel("Annual maximum (mm)", fontsize=10)
    add_legend(figure)
    return figure


def depth_duration_frequency(validation: Validation) -> Figure:
    """Draw a typical gauge's depth against duration, with a panel for each return period."""
    parts = [rows for _, rows in rows_of(validation.table, "return_level").groupby("at")]
    figure, (row,) = panels(1, len(parts), height=3)
    for rows, axes in zip(parts, row, strict=True):
        _against_duration(axes, rows, f"Once in {rows['at'].iloc[0]:g} years")
    mark_plainly(row[0])
    row[0].set_ylabel("Depth (mm)")
    return _finish(figure)


def areal_rain(validation: Validation) -> Figure:
    """Draw the network's mean depth by return period, and areal reduction factors by area."""
    table = rows_of(validation.table, "areal_level", "areal_reduction")
    levels, factors = (
        [rows for _, rows in table[table["measure"] == name].groupby("at")]
        for name in ("areal_level", "areal_reduction")
    )
    figure, (above, below) = panels(2, max(len(levels), len(factors)), height=2.7)
    for rows, axes in zip(levels, above, strict=False):
        _against_duration(axes, rows, f"Once in {rows['at'].iloc[0]:g} years")
    for rows, axes in zip(factors, below, strict=False):
        _against_duration(axes, rows, f"Gauges over {rows['at'].iloc[0]:,g} km²")
    if levels:
        mark_plainly(above[0])
    above[0].set_ylabel("Mean of the gauges (mm)")
    below[0].set_ylabel("Areal reduction factor (-)")
    for axes in above[len(levels) :] + below[len(factors) :]:
        axes.remove()
    return _finish(figure)


def _against_duration(axes: Axes, rows: pd.DataFrame, title: str) -> None:
    compare(axes, rows, rows["hours"])
    mark_durations(axes, rows["hours"].tolist())
    axes.set_title(title, fontsize=10)


def _finish(figure: Figure) -> Figure:
    figure.supxlabel("Duration", fontsize=10)
    add_legend(figure)
    return figure
