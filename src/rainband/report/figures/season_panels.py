"""Panels with a column for each season, and the marks that the figures of an exploration share."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rainband.core.durations import HOUR, format_duration
from rainband.core.errors import InputError, unknown
from rainband.report.figures.style import PALETTE, add_legend, panels
from rainband.statistics.table import Statistics

SEASONS_ABREAST = 4
MARKERS = "os^Dv<>P"

_PAIR_STATISTICS = {
    "cross_correlation": "Cross-correlation",
    "joint_dry_probability": "Joint dry probability",
}


class NothingToDrawError(InputError):
    """A figure would be empty. The message says why."""


class SeasonPanels:
    """A figure with a panel for each season in each labelled row. Many seasons wrap round."""

    def __init__(
        self,
        statistics: Statistics,
        seasons: Sequence[str] | None,
        xlabel: str,
        ylabels: Sequence[str],
    ) -> None:
        names = [seasons] if isinstance(seasons, str) else list(seasons or statistics.seasons)
        for name in names:
            if name not in statistics.seasons:
                raise InputError(unknown("season", name, statistics.seasons))
        rows, columns = len(ylabels), min(len(names), SEASONS_ABREAST)
        blocks = -(-len(names) // columns)
        self.figure, grid = panels(rows * blocks, columns, height=2.6 if rows == 1 else 2.0)
        for number, row in enumerate(grid):
            row[0].set_ylabel(ylabels[number % rows], fontsize=9)
            if number >= rows:
                row[0].sharex(grid[number % rows][0])
                row[0].sharey(grid[number % rows][0])
        self._columns: dict[str, list[Axes]] = {}
        for number in range(blocks * columns):
            block, column = divmod(number, columns)
            stack = [row[column] for row in grid[block * rows : (block + 1) * rows]]
            if number < len(names):
                self._columns[names[number]] = stack
                stack[0].set_title(names[number], fontsize=10, parse_math=False)
                stack[-1].set_xlabel(xlabel, fontsize=9)
            else:
                for axes in stack:
                    axes.set_visible(False)

    def each(self, table: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, list[Axes]]]:
        """Yield each season's rows of a table, with its panels from top to bottom."""
        for season, stack in self._columns.items():
            yield table[table["season"] == season], stack

    def with_legend(self) -> Figure:
        """Name the marks, as typed, and give the figure."""
        add_legend(self.figure)
        for text in self.figure.legends[0].get_texts():
            text.set_parse_math(False)
        return self.figure


def explain_blank(axes: Axes, text: str) -> None:
    """Explain in a panel why it is blank."""
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", fontsize=9)


def distance_curves(
    statistics: Statistics,
    seasons: Sequence[str] | None,
    binned: pd.DataFrame,
    key: str,
    names: Sequence[str],
    spread: bool,
) -> Figure:
    """Draw pair statistics against distance, with a curve for each name in the column `key`."""
    # In a mixed network, the shorter duration may have no pairs.
    drawn = set(binned.loc[binned[key].isin(names), "duration_h"])
    durations = [s for s in statistics.main_durations if s / HOUR in drawn or not drawn]
    rows = [(name, seconds) for name in _PAIR_STATISTICS for seconds in durations]
    labels = [
        f"{_PAIR_STATISTICS[name]}\nof {format_duration(seconds)} totals (-)"
        for name, seconds in rows
    ]
    grid = SeasonPanels(statistics, seasons, "Distance (km)", labels)
    for table, stack in grid.each(binned):
        for axes, (name, seconds) in zip(stack, rows, strict=True):
            if table.empty:
                explain_blank(axes, "No pairs with rain")
            for number, label in enumerate(names):
                curve = table[(table[key] == label) & (table["duration_h"] == seconds / HOUR)]
                if curve.empty:
                    continue
                x, y, deviation = curve["distance_km"], curve[name], curve[f"{name}_sd"]
                axes.plot(x, y, label=label, **line_style(number))
                if spread:
                    colour = line_style(number)["color"]
                    axes.vlines(x, y - deviation, y + deviation, colour, alpha=0.4, linewidth=2)
    return grid.with_legend()


def line_style(number: int) -> dict[str, Any]:
    """Give the look of one curve among several, which differ in shape as well as colour."""
    lap, place = divmod(number, len(PALETTE))
    marker = MARKERS[(place + lap) % len(MARKERS)]
    return {"color": PALETTE[place], "marker": marker, "markersize": 3.5, "linewidth": 1.1}
