"""Figures of a validation's annual maxima, at points and over areas."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rainband.analysis.validation.result import Validation
from rainband.core.durations import HOUR, format_duration
from rainband.report.figures.bands import (
    draw_bands,
    draw_table,
    mark_durations,
    rows_of,
    use_log_scale,
)
from rainband.report.figures.inputs import checks_input
from rainband.report.figures.style import add_legend, panels
from rainband.statistics.extremes import any_window_factor
from rainband.statistics.gev import gumbel_variate

_PERIODS = (1.1, 2, 5, 10, 25, 50, 100)
_ABREAST = 4


@checks_input
def annual_maxima(validation: Validation) -> Figure:
    """Draw the ranked annual maxima of a typical gauge, with a panel for each duration.

    The axis of return periods is Gumbel's. Dots are observed, and the band holds the middle 90% of
    the simulated records. It needs five whole years.

    Parameters
    ----------
    validation
        From `validate`.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it to a file.

    Examples
    --------
    >>> import rainband as rb
    >>> records = rb.read_records("demo/rain.csv", rb.read_network("demo/gauges.csv"))
    >>> model = rb.load_model("model.json")
    >>> validation = rb.validate(model, records.sel(time=slice("2001", "2005")), replicates=19)
    >>> figure = rb.plots.annual_maxima(validation)
    """
    parts = [rows for _, rows in rows_of(validation.curves, "ranked_maximum").groupby("hours")]
    lines = -(-len(parts) // _ABREAST)
    figure, grid = panels(lines, -(-len(parts) // lines), height=2.5, shared=False)
    every = [axes for row in grid for axes in row]
    for rows, axes in zip(parts, every, strict=False):
        draw_bands(axes, rows, gumbel_variate(rows["at"]))
        periods = [period for period in _PERIODS if period <= 1.2 * rows["at"].max()]
        axes.set_xticks(gumbel_variate(periods), [f"{period:g}" for period in periods])
        axes.set_title(format_duration(round(rows["hours"].iloc[0] * HOUR)), fontsize=10)
    for axes in every[len(parts) :]:
        axes.remove()
    figure.supxlabel("Return period (years)", fontsize=10)
    figure.supylabel("Annual maximum (mm)", fontsize=10)
    add_legend(figure)
    return figure


@checks_input
def depth_duration_frequency(validation: Validation) -> Figure:
    """Draw a typical gauge's depth against duration, with a panel for each return period.

    Depths come from a GEV law, fitted to the observed and to the simulated annual maxima alike. Any
    official table that the model was held to is drawn too. It needs five whole years.

    Parameters
    ----------
    validation
        From `validate`.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it to a file.

    Examples
    --------
    >>> import rainband as rb
    >>> records = rb.read_records("demo/rain.csv", rb.read_network("demo/gauges.csv"))
    >>> model = rb.load_model("model.json")
    >>> validation = rb.validate(model, records.sel(time=slice("2001", "2005")), replicates=19)
    >>> figure = rb.plots.depth_duration_frequency(validation)
    """
    parts = [rows for _, rows in rows_of(validation.table, "return_level").groupby("at")]
    figure, (row,) = panels(1, len(parts), height=3)
    for rows, axes in zip(parts, row, strict=True):
        _against_duration(axes, rows, f"Once in {rows['at'].iloc[0]:g} years")
        if table := validation.model.origin.design_depths:
            hours = np.array(table.hours)
            shown = (hours >= rows["hours"].min()) & (hours <= rows["hours"].max())
            # The others are maxima over whole steps.
            factors = any_window_factor(hours[shown] * HOUR / validation.model.clock.step)
            draw_table(axes, hours[shown], table.by_duration(rows["at"].iloc[0])[shown] / factors)
    use_log_scale(row[0])
    row[0].set_ylabel("Depth (mm)")
    return _finish(figure)


@checks_input
def areal_rain(validation: Validation) -> Figure:
    """Draw the network's mean depth by return period, and areal reduction factors by area.

    An areal reduction factor is the mean annual maximum of the gauges' mean rain, divided by that
    at a point. It needs five whole years of records at two or more gauges.

    Parameters
    ----------
    validation
        From `validate`.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it to a file.

    Examples
    --------
    >>> import rainband as rb
    >>> records = rb.read_records("demo/rain.csv", rb.read_network("demo/gauges.csv"))
    >>> model = rb.load_model("model.json")
    >>> validation = rb.validate(model, records.sel(time=slice("2001", "2005")), replicates=19)
    >>> figure = rb.plots.areal_rain(validation)
    """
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
        use_log_scale(above[0])
    above[0].set_ylabel("Mean of the gauges (mm)")
    below[0].set_ylabel("Areal reduction factor (-)")
    for axes in above[len(levels) :] + below[len(factors) :]:
        axes.remove()
    return _finish(figure)


def _against_duration(axes: Axes, rows: pd.DataFrame, title: str) -> None:
    draw_bands(axes, rows, rows["hours"])
    mark_durations(axes, rows["hours"].tolist())
    axes.set_title(title, fontsize=10)


def _finish(figure: Figure) -> Figure:
    figure.supxlabel("Duration", fontsize=10)
    add_legend(figure)
    return figure
