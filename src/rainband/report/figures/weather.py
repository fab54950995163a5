"""Observed and simulated weather, side by side."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rainband.analysis.validation.result import Validation
from rainband.core.errors import InputError
from rainband.report.figures.style import COLOURS, add_legend, panels

_PANELS = (
    ("monthly mean", "Monthly mean (°C)"),
    ("daily standard deviation", "Daily standard deviation (°C)"),
    ("wet days minus dry days", "Wet minus dry days (°C)"),
)
_MARKERS = {"least": "v", "mean": "o", "greatest": "^"}


def weather_by_season(validation: Validation) -> Figure:
    """Draw temperatures through the year, as means over the stations."""
    if (table := validation.weather).empty:
        raise InputError("This validation has no weather.")
    figure, [row] = panels(1, len(_PANELS), height=2.8, shared=False)
    for axes, (measure, title) in zip(row, _PANELS, strict=True):
        for which, own in table[table["measure"] == measure].groupby("temperature", sort=False):
            _draw(axes, own, str(which))
        axes.set_title(title, fontsize=9)
    row[0].set_xticks(row[0].get_xticks()[::2])
    row[-1].axhline(0, color="#999999", linewidth=0.8)
    add_legend(figure)
    return figure


def _draw(axes: Axes, rows: pd.DataFrame, which: str) -> None:
    means = rows.groupby("season", sort=False)[["observed", "simulated", "low", "high"]].mean()
    seasons, colour = means.index.tolist(), COLOURS["simulated"]
    axes.fill_between(seasons, means["low"], means["high"], color=colour, alpha=0.25, linewidth=0)
    axes.plot(seasons, means["simulated"], color=colour, label="simulated, 90% band")
    axes.plot(
        seasons,
        means["observed"],
        _MARKERS[which],
        color=COLOURS["observed"],
        markersize=4,
        label=f"observed {which}",
    )
