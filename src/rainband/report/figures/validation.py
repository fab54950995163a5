"""Figures of a validation: its statistics by duration, distance, season and gauge."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from rainband.analysis.validation.result import Validation
from rainband.core.durations import HOUR, format_duration
from rainband.core.errors import InputError, unknown
from rainband.report.figures.bands import draw_bands, mark_durations, rows_of, use_log_scale
from rainband.report.figures.inputs import checks_input
from rainband.report.figures.style import add_legend, panels

_BY_DURATION = {
    "standard_deviation": "Standard deviation (mm)",
    "skewness": "Skewness (-)",
    "wet_fraction": "Wet fraction (-)",
    "autocorrelation": "Lag-1 autocorrelation (-)",
}
_BY_DISTANCE = {
    "cross_correlation": "Correlation",
    "lagged_correlation": "Lag-1 correlation",
    "both_dry": "Both dry",
}
_BY_SEASON = {
    "mean": "Mean rain (mm a day)",
    "monthly_spread": "S.d. of months (mm)",
    "annual_spread": "S.d. of years (mm)",
    "wet_spell": "Mean wet spell (h)",
    "dry_spell": "Mean dry spell (h)",
    "long_dry_spell": "Dry spell about a dry day (days)",
    "eastward_lead": "Lead of western gauges (-)",
    "northward_lead": "Lead of southern gauges (-)",
}
_ABREAST = 3


@checks_input
def by_duration(validation: Validation, seasons: Sequence[str] | None = None) -> Figure:
    """Draw the gauges' statistics against duration, with a column for each season.

    The rows are the standard deviation, skewness, wet fraction and autocorrelation. Dots are
    observed, and the band holds the middle 90% of the simulated records.

    Parameters
    ----------
    validation
        From `validate`.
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
    >>> model = rb.load_model("model.json")
    >>> validation = rb.validate(model, records.sel(time="2001"), replicates=19)
    >>> figure = rb.plots.by_duration(validation)
    """
    table, seasons = rows_of(validation.table, *_BY_DURATION), _seasons(validation, seasons)
    measures = [name for name in _BY_DURATION if name in set(table["measure"])]
    figure, grid = panels(len(measures), len(seasons), height=2.1)
    for measure, row in zip(measures, grid, strict=True):
        for season, axes in zip(seasons, row, strict=True):
            rows = table[(table["measure"] == measure) & (table["season"] == season)]
            draw_bands(axes, rows, rows["hours"])
            mark_durations(axes, table["hours"].unique().tolist())
        row[0].set_ylabel(_BY_DURATION[measure], fontsize=9)
        if measure in ("standard_deviation", "skewness"):
            use_log_scale(row[0])
    return _finish(figure, seasons, "Duration of the totals")


@checks_input
def by_distance(validation: Validation, seasons: Sequence[str] | None = None) -> Figure:
    """Draw the statistics of pairs against their distance, with a column for each season.

    The rows are correlations, and the chance that both gauges are dry. Dots are observed, and the
    band holds the middle 90% of the simulated records.

    Parameters
    ----------
    validation
        From `validate`.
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
    >>> model = rb.load_model("model.json")
    >>> validation = rb.validate(model, records.sel(time="2001"), replicates=19)
    >>> figure = rb.plots.by_distance(validation)
    """
    table, seasons = rows_of(validation.table, *_BY_DISTANCE), _seasons(validation, seasons)
    parts = list(table.groupby(["measure", "hours"], sort=False))
    figure, grid = panels(len(parts), len(seasons))
    for (_, part), row in zip(parts, grid, strict=True):
        for season, axes in zip(seasons, row, strict=True):
            rows = part[part["season"] == season]
            draw_bands(axes, rows, rows["at"])
        measure, hours = part.iloc[0][["measure", "hours"]]
        row[0].set_ylabel(
            f"{_BY_DISTANCE[measure]}, {format_duration(round(hours * HOUR))} (-)", fontsize=9
        )
    return _finish(figure, seasons, "Distance between the gauges (km)")


@checks_input
def by_season(validation: Validation) -> Figure:
    """Draw means, monthly and annual variability, spells and storm movement.

    Dots are observed, and the band holds the middle 90% of the simulated records.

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
    >>> validation = rb.validate(model, records.sel(time="2001"), replicates=19)
    >>> figure = rb.plots.by_season(validation)
    """
    parts = dict(list(rows_of(validation.table, *_BY_SEASON).groupby("measure")))
    measures = [name for name in _BY_SEASON if name in parts]
    figure, grid = panels(-(-len(measures) // _ABREAST), _ABREAST, height=2.4, shared=False)
    figure.set_figwidth(10)
    every = [axes for row in grid for axes in row]
    for measure, axes in zip(measures, every, strict=False):
        rows = parts[measure]
        draw_bands(axes, rows, np.arange(len(rows)), joined=False)
        turn = 90 if len(rows) > 6 else 0
        axes.set_xticks(range(len(rows)), rows["season"], rotation=turn, parse_math=False)
        axes.set_xlim(-0.6, len(rows) - 0.4)
        axes.set_ylabel(_BY_SEASON[measure], fontsize=9)
    for axes in every[len(measures) :]:
        axes.remove()
    add_legend(figure)
    return figure


@checks_input
def by_gauge(validation: Validation) -> Figure:
    """Draw each gauge's mean rain over that of the network, from the driest to the wettest.

    Dots are observed, and the band holds the middle 90% of the simulated records.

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
    >>> validation = rb.validate(model, records.sel(time="2001"), replicates=19)
    >>> figure = rb.plots.by_gauge(validation)
    """
    rows = rows_of(validation.table, "wetness").sort_values("observed")
    figure, ((axes,),) = panels(1, 1, height=3.2)
    figure.set_figwidth(np.clip(0.3 * len(rows) + 3, 7, 11))
    draw_bands(axes, rows, np.arange(len(rows)), joined=False)
    size = np.clip(600 / len(rows), 2, 8)
    axes.set_xticks(range(len(rows)), rows["at"], rotation=90, fontsize=size, parse_math=False)
    axes.set(xlim=(-1, len(rows)), xlabel="Gauge", ylabel="Mean over the network's (-)")
    add_legend(figure)
    return figure


@checks_input
def spells(validation: Validation) -> Figure:
    """Draw the share of wet spells, and of dry ones, that outlast each length.

    Dots are observed, and the band holds the middle 90% of the simulated records. It needs records,
    and not only their statistics.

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
    >>> validation = rb.validate(model, records.sel(time="2001"), replicates=19)
    >>> figure = rb.plots.spells(validation)
    """
    table = rows_of(validation.curves, "wet_survival", "dry_survival")
    figure, (row,) = panels(1, 2, height=3, shared=False)
    figure.set_figwidth(9)
    for kind, axes in zip(("wet", "dry"), row, strict=True):
        rows = table[(table["measure"] == f"{kind}_survival") & (table["observed"] > 0)]
        draw_bands(axes, rows, rows["at"])
        mark_durations(axes, rows["at"].tolist())
        axes.set(xlabel=f"Length of a {kind} spell", ylabel="Share that last longer (-)")
        if len(rows):
            use_log_scale(axes)
    add_legend(figure)
    return figure


def _seasons(validation: Validation, wanted: Sequence[str] | None) -> list[str]:
    known = validation.table["season"][validation.table["measure"] == "mean"].tolist()
    chosen = known if wanted is None else [wanted] if isinstance(wanted, str) else list(wanted)
    for name in set(chosen) - set(known):
        raise InputError(unknown("season", name, known))
    return chosen


def _finish(figure: Figure, seasons: Sequence[str], label: str) -> Figure:
    for season, axes in zip(seasons, figure.axes, strict=False):
        axes.set_title(season, parse_math=False)
    figure.supxlabel(label, fontsize=10)
    add_legend(figure)
    return figure
