"""explore.html: one page, with its pictures inside it, that shows how a network's rain behaves."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from matplotlib.figure import Figure
from shapely import Geometry

from rainband.analysis.exploration.explore import Exploration
from rainband.analysis.exploration.regressions import PREDICTORS
from rainband.analysis.exploration.transects import ALIGNED_DEGREES
from rainband.core.durations import format_duration
from rainband.core.errors import counted
from rainband.report.figures import transects as transect_plots
from rainband.report.figures.exploration import (
    autocorrelation,
    availability,
    gauge_map,
    regressions,
)
from rainband.report.figures.gauge_pairs import lagged_correlation, pairs_by_direction, storm_delays
from rainband.report.figures.season_panels import NothingToDrawError
from rainband.report.figures.style import data_url
from rainband.report.rendering import render


@dataclass(frozen=True)
class Picture:
    """A figure's data URL, or else why it could not be drawn."""

    url: str = ""
    reason: str = ""


def figures_of(
    exploration: Exploration, layers: Sequence[Geometry] = ()
) -> dict[str, Callable[[], Figure]]:
    """Name each figure of the page, with a function that draws it."""
    plain: list[Callable[[Exploration], Figure]] = [
        *(availability, autocorrelation),
        *(pairs_by_direction, lagged_correlation, storm_delays),
    ]
    figures = {"gauge_map": partial(gauge_map, exploration, layers=layers)}
    figures |= {plot.__name__: partial(plot, exploration) for plot in plain}
    figures |= {key: partial(regressions, exploration, against=key) for key in PREDICTORS}
    if (strips := exploration.transects) is not None:
        figures["transect_map"] = partial(transect_plots.transect_map, strips)
        figures["along_and_across"] = partial(transect_plots.along_and_across, strips)
        figures["passing_storm"] = partial(transect_plots.passing_storm, strips)
        for family in transect_plots.families(strips):
            for draw in (transect_plots.transect_profiles, transect_plots.transect_pairs):
                figures[f"{draw.__name__}_{family}"] = partial(draw, strips, family=family)
    return dict(figures)


def exploration_page(
    exploration: Exploration, title: str, credit: str | None, layers: Sequence[Geometry] = ()
) -> str:
    """Render the page."""
    statistics, strips = exploration.statistics, exploration.transects
    lines = exploration.regressions
    return render(
        "explore.html",
        title=title,
        credit=credit,
        exploration=exploration,
        gauges=counted(len(statistics.network), "gauge"),
        step=format_duration(statistics.clock.step),
        pictures={name: _picture(draw) for name, draw in figures_of(exploration, layers).items()},
        motion=exploration.motion.reset_index().to_dict("records"),
        predictors=PREDICTORS,
        lines=lines[lines["response"].isin(["mean_mm", "wet_probability"])].to_dict("records"),
        transects=strips,
        families=transect_plots.families(strips) if strips else {},
        members=strips.gauges.groupby("transect")["gauge"].agg(list).to_dict() if strips else {},
        aligned=ALIGNED_DEGREES,
    )


def _picture(draw: Callable[[], Figure]) -> Picture:
    try:
        return Picture(url=data_url(draw()))
    except NothingToDrawError as reason:
        return Picture(reason=str(reason))
