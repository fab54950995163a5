"""How one panel shows observed values against the model's exact ones and its simulated bands."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator
from numpy.typing import ArrayLike

from rainband.core.arrays import Floats
from rainband.core.durations import HOUR, format_duration
from rainband.core.errors import InputError
from rainband.report.figures.style import COLOURS

_POINT: dict[str, Any] = {"color": COLOURS["observed"], "markersize": 3.5, "ls": "", "zorder": 3}
_MARKS: dict[str, dict[str, Any]] = {
    "observed, fitted": {"marker": "o"},
    "observed, not fitted": {"marker": "o", "markerfacecolor": "white"},
    "outside its band": {"marker": "s", "fillstyle": "none", "markersize": 8, "color": "#D55E00"},
}


def rows_of(table: pd.DataFrame, *measures: str) -> pd.DataFrame:
    """Pick some measures of a validation, or say why there is nothing to draw."""
    rows = table[table["measure"].isin(measures)]
    if rows.empty:
        raise InputError(
            f"There is no {measures[0].replace('_', ' ')} to draw: the records are too short, have "
            "too few gauges, or are only some statistics. The validation's headline says more."
        )
    return rows


def draw_bands(axes: Axes, rows: pd.DataFrame, x: ArrayLike, joined: bool = True) -> None:
    """Draw rows of a validation's table at some positions, as lines or each on its own."""
    at, band = np.asarray(x, dtype=float), "simulated: median and 90% band"
    simulated = COLOURS["simulated"]
    style: dict[str, Any]
    if joined and len(rows) > 1:
        axes.fill_between(
            at, rows["low"], rows["high"], color=simulated, alpha=0.3, linewidth=0, label=band
        )
        axes.plot(at, rows["simulated"], color=simulated, linewidth=1)
        style = {"linewidth": 1, "linestyle": "--"}
    else:
        width = min(8, 150 / max(len(rows), 1) * axes.get_position().width * 3)
        axes.vlines(
            at, rows["low"], rows["high"], simulated, alpha=0.35, linewidth=width, label=band
        )
        axes.plot(at, rows["simulated"], "_", color=simulated, markersize=width)
        style = {"marker": "_", "linestyle": "", "markersize": width}
    if rows["exact"].notna().any():
        axes.plot(at, rows["exact"], color=COLOURS["fitted"], label="exact", **style)
    for label, chosen in zip(
        _MARKS, (rows["fitted"], ~rows["fitted"], ~rows["inside"]), strict=True
    ):
        if chosen.any():
            axes.plot(at[chosen], rows["observed"][chosen], label=label, **_POINT | _MARKS[label])


def draw_table(axes: Axes, at: ArrayLike, depths: Floats) -> None:
    """Mark the depths of an official table, if there are any."""
    if np.isfinite(depths).any():
        axes.plot(at, depths, "D", color="#222222", mfc="none", ms=4.5, label="official table")


def mark_durations(axes: Axes, hours: Sequence[float]) -> None:
    """Label a logarithmic axis of durations."""
    axes.set_xscale("log")
    axes.set_xticks(
        hours, [format_duration(round(h * HOUR)) for h in hours], fontsize=7, rotation=45
    )
    axes.minorticks_off()


def use_log_scale(axes: Axes) -> None:
    """Make the y axis logarithmic, with ordinary numbers on it."""
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_formatter("")
