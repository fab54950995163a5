"""Figures of design rainfall."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rainband.analysis.design.result import Design, duration_name
from rainband.analysis.design.storms import with_rain_before
from rainband.core.cube import times_of
from rainband.core.durations import HOUR
from rainband.core.errors import InputError, unknown
from rainband.report.figures.bands import draw_table, mark_durations, use_log_scale
from rainband.report.figures.inputs import checks_input
from rainband.report.figures.style import COLOURS, PALETTE, panels
from rainband.statistics.gev import gumbel_variate

_MOST_PANELS = 3
_MARKED_PERIODS = (1.1, 2, 10, 100, 1000, 10_000, 100_000)
_LINE = COLOURS["fitted"]


@checks_input
def design_curves(design: Design, place: str | None = None) -> Figure:
    """Draw a place's depths against return period and against duration, with their 90% bounds.

    Dots are observed annual maxima, raised like the curves to those of any window. Diamonds are
    any official table that the model was held to. An area has its areal reduction factors too.

    Parameters
    ----------
    design
        From `design`.
    place
        The place's id. By default, the first.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it to a file.

    Examples
    --------
    >>> import rainband as rb
    >>> design = rb.design(rb.open_catchment("demo"), durations=["1h", "1d"], return_periods=[2, 3])
    >>> figure = rb.plots.design_curves(design, "S1")
    """
    place = _place(design, place)
    depths, bounds = (table[table["place"] == place] for table in (design.depths, design.bounds))
    hours = a_few([each for each in design.main_hours if each in depths["duration_hours"].values])
    # A table is of the whole year at a point, so it is not set beside an area or a season.
    is_point = design.model and not (design.source.averaging.shares.size or design.season)
    table = design.model.origin.design_depths if design.model and is_point else None
    figure, (above, below) = panels(2, max(len(hours), 2), height=2.9, shared=False)
    figure.set_figwidth(9.5)
    for axes, duration in zip(above, hours, strict=False):
        rows = depths["duration_hours"] == duration
        seen = design.observed
        if len(seen):
            seen = seen[(seen["place"] == place) & (seen["duration_hours"] == duration)]
        if table and round(duration * HOUR) in table.seconds:
            official = table.at(place)[table.seconds.index(round(duration * HOUR))]
            shown = np.array(table.periods) <= 1.1 * depths["return_period"].max()
            draw_table(axes, gumbel_variate(table.periods)[shown], official[shown])
        _by_period(axes, depths[rows], bounds[rows], seen)
        axes.set_title(duration_name(duration), fontsize=10)
    above[0].set_ylabel("Depth (mm)")
    _by_duration(below[0], depths, "depth")
    use_log_scale(below[0])
    below[0].set_ylabel("Depth (mm)")
    unused = above[len(hours) :] + below[2:]
    if len(factors := design.areal_reduction) and place in factors["place"].values:
        _by_duration(below[1], factors[factors["place"] == place], "factor")
        below[1].set(ylabel="Areal reduction factor (-)", ylim=(None, 1.01))
    else:
        unused.append(below[1])
    for axes in unused:
        axes.remove()
    below[0].legend(fontsize=8, frameon=False)
    if hours:
        marks = above[0].get_legend_handles_labels()
        figure.legend(*marks, loc="outside upper center", ncols=5, fontsize=9, frameon=False)
    return figure


@checks_input
def design_storms(design: Design, place: str | None = None) -> Figure:
    """Draw the storms of a place's design depths, with a row for each main duration.

    Parameters
    ----------
    design
        From `design`.
    place
        The place's id. By default, the first.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it to a file.

    Examples
    --------
    >>> import rainband as rb
    >>> design = rb.design(rb.open_catchment("demo"), durations="1d", return_periods=2)
    >>> figure = rb.plots.design_storms(design, "S1")
    """
    place = _place(design, place)
    if (storms := storms_drawn(design, place)).empty:
        raise InputError(f"This design lists no storms at {place}.")
    rows = [own for _, own in storms.groupby("duration_hours")]
    figure, grid = panels(len(rows), max(map(len, rows)), height=2.1)
    figure.set_figwidth(9.5)
    site, step = design.source.places.ids.index(place), design.source.step / HOUR
    for own, line in zip(rows, grid, strict=True):
        hours = own["duration_hours"].iloc[0]
        before, after = min(max(hours, 6 * step), 120), max(min(hours / 4, 6), step)
        starts = np.array(own["start"], "datetime64[s]")
        cubes = design.source.cubes(with_rain_before(own, design.source.step))
        for n, (cube, axes) in enumerate(zip(cubes, line, strict=False)):
            at = (times_of(cube) - starts[n]) / np.timedelta64(1, "h")
            shown, inside = (at >= -before) & (at < hours + after), (at >= 0) & (at < hours - 1e-9)
            depths = cube["precipitation"].values[site]
            for chosen, colour in ((shown & ~inside, "#b3b3b3"), (inside, _LINE)):
                axes.bar(at[chosen], depths[chosen], step, align="edge", color=colour)
            storm = own.iloc[n]
            title = f"{storm['depth']:.1f} mm in {duration_name(hours)}"
            if np.isfinite(wetting := storm["antecedent_depth"]):
                title += f", after {wetting:.0f} mm in 5 days"
            axes.set_title(title, fontsize=9)
        line[0].set_ylabel(f"mm in {duration_name(step)}")
    figure.supxlabel("Hours from the start of the storm", fontsize=10)
    return figure


def storms_drawn(design: Design, place: str) -> pd.DataFrame:
    """Choose the few storms of a place that there is room to draw."""
    storms = design.main_storms
    storms = storms[
        (storms["place"] == place) & (storms["return_period"] == design.main_periods[-1])
    ]
    storms = storms[storms["duration_hours"].isin(a_few(design.main_hours))]
    return storms.groupby("duration_hours").head(_MOST_PANELS)


def _place(design: Design, place: str | None) -> str:
    known = design.depths["place"].unique().tolist()
    if place is not None and str(place) not in known:
        raise InputError(unknown("place", place, known))
    return str(known[0] if place is None else place)


def a_few(values: Sequence[float]) -> list[float]:
    """Keep the first, the middle and the last."""
    return sorted({values[0], values[len(values) // 2], values[-1]}) if values else []


def _by_period(axes: Axes, depths: pd.DataFrame, bounds: pd.DataFrame, seen: pd.DataFrame) -> None:
    at = gumbel_variate(depths["return_period"])
    shade = axes.fill_between if len(at) > 1 else axes.vlines
    width = 0 if len(at) > 1 else 8
    shade(at, depths["low"], depths["high"], color=_LINE, alpha=0.2, lw=width, label="90% bounds")
    if bounds["fit_low"].notna().any():
        low, high = bounds["sampling_low"], bounds["sampling_high"]
        shade(at, low, high, color=_LINE, alpha=0.3, lw=width, label="of the simulation alone")
    axes.plot(at, depths["depth"], ".-", color=_LINE, label="design depth")
    if len(seen):
        spots = gumbel_variate(seen["return_period"]), seen["any_window_depth"]
        axes.plot(
            *spots, "o", color=COLOURS["observed"], markersize=3, label="annual maxima on record"
        )
    left, right = axes.get_xlim()
    marks = _MARKED_PERIODS if right - left > 4 else (*_MARKED_PERIODS, 5, 20, 50)
    periods = [period for period in marks if left <= gumbel_variate(period) <= right]
    periods = periods or depths["return_period"].tolist()
    axes.set_xticks(gumbel_variate(periods), [f"{period:,g}" for period in periods])
    axes.set(xlabel="Return period (years)", ylim=(0, None))


def _by_duration(axes: Axes, table: pd.DataFrame, column: str) -> None:
    periods = table["return_period"].unique().tolist()
    if len(periods) > 4:
        periods = [period for period in periods if period in _MARKED_PERIODS] or a_few(periods)
    for colour, period in zip(PALETTE[1:], periods, strict=False):
        rows = table[table["return_period"] == period]
        axes.plot(
            rows["duration_hours"], rows[column], ".-", color=colour, label=f"{period:,g} years"
        )
    mark_durations(axes, table["duration_hours"].unique().tolist())
    axes.set_xlabel("Duration")
