"""What radar sees best: the shape of cells and the motion of storms.

Beside gauges, the radar is fitted first, and the gauges' fit then holds those parameters. They do
not depend on the radar's calibration, so its amounts play no part.
"""

from dataclasses import replace

from rainband.core.errors import InputError, listing
from rainband.core.notes import note, without_notes
from rainband.core.progress import Progress
from rainband.core.seasons import months_apart
from rainband.fitting.checks.headings import spread_evenly, times_storms
from rainband.fitting.checks.thin_seasons import recorded_days, sort_seasons
from rainband.fitting.recipes.tuning import Enough
from rainband.fitting.search.season_fit import SeasonFit
from rainband.fitting.settings import FitSettings
from rainband.fitting.stages.draft import Draft, Stage
from rainband.fitting.stages.seasons import untimed_seasons
from rainband.fitting.terms.term import Problem
from rainband.network.places import Domain
from rainband.statistics.table import Statistics

CELL_SHAPE = (
    *("cell_width", "cell_life", "cell_elongation"),
    *("count_exponent", "intensity_exponent", "spread_exponent", "grain"),
)
"""The parameters that radar sees better than gauges do, besides those of motion."""

_INHERITED = {"model", "motion", "intensity", "sectors", "starts"}


def settings_for_radar(settings: FitSettings) -> FitSettings:
    """Ask for the gauges' kind of model, with one structure for all its storm types."""
    shape, motion = _structure(settings)
    return FitSettings(
        **settings.model_dump(include=_INHERITED),
        fixed={name: value for name, value in settings.fixed.items() if name in shape + motion},
        bounds={name: value for name, value in settings.bounds.items() if name in shape + motion},
        shared=(*shape, *motion),
    )


def _structure(settings: FitSettings) -> tuple[list[str], list[str]]:
    """Name a model's fitted parameters of shape, and those of motion."""
    storms = settings.template(Domain.nowhere())
    moving = [name for name, *_ in storms.travel.parameters()] if storms.travel else []
    fitted = [name for name, spec, _ in storms.parameters() if spec.typical]
    return [n for n in fitted if n in CELL_SHAPE], [n for n in fitted if n in moving]


def _hold_structure(draft: Draft) -> Draft:
    settings, radar, calendar = draft.settings, draft.evidence.radar, draft.observed.seasons
    if radar is None or draft.radar_problem is None:
        note(f"{settings.model} is a model of one gauge, so the radar is not used.")
        return draft
    shape, motion = ([n for n in own if not settings.governs(n)] for own in _structure(settings))
    if not shape + motion:
        note("The settings leave nothing of the cells' shape or motion for the radar to set.")
        return draft
    found, untimed = _fit_radar(radar, draft.radar_problem, draft.progress), untimed_seasons(draft)
    if unseen := [name for name in draft.problems if name not in found]:
        _warn_of_unseen(unseen, [name for name in unseen if name in untimed])
    problems = {}
    for name, problem in draft.problems.items():
        lender = min(found, key=lambda other: months_apart(calendar[name], calendar[other]))
        held = shape + motion if name in found or name in untimed else shape
        problems[name] = problem.holding({n: v for n, v in found[lender].items() if n in held})
    return replace(draft, problems=problems)


def _warn_of_unseen(unseen: list[str], untimed: list[str]) -> None:
    motions = f"so is the motion in {listing(untimed)}"
    if untimed in ([], unseen):
        motions = "so is their motion" if untimed else "their motion is from the gauges"
    note(
        f"The radar has no rain, or under {Enough.days_of_radar} days, in {listing(unseen)}. The "
        f"shape of their cells is that of the nearest season with radar, and {motions}."
    )


def _fit_radar(
    radar: Statistics, problem: Problem, progress: Progress
) -> dict[str, dict[str, float]]:
    """Give the parameters of each season that has radar."""
    found: dict[str, dict[str, float]] = {}
    with without_notes():
        try:
            seasons = sort_seasons(radar)[0]
        except InputError as error:
            raise InputError(f"The radar cannot be used. {error}") from None
        for name in seasons:
            progress("Fitting the radar", len(found), len(seasons))
            untimed = [] if times_storms(radar, name, problem.targets) else [name]
            own = spread_evenly({name: problem}, untimed)[name]
            fit = SeasonFit(radar, name, own)
            shown = fit.space.season(fit.search()).storm_types[0].shown()
            # What the radar cannot show is left to the gauges.
            assumed = own.settings.fixed.keys() - problem.settings.fixed.keys()
            found[name] = {n: value for n, _, value in shown if n not in assumed}
    progress("Fitting the radar", len(found), len(seasons))
    days = listing(f"{name} ({recorded_days(radar, name):,.0f} days)" for name in seasons)
    what = "shape and motion" if any("speed_mean" in each for each in found.values()) else "shape"
    note(f"The gauges set the amounts. The radar sets the cells' {what} in {days}.")
    return found


HOLD_STRUCTURE = Stage(
    "hold the radar's structure", _hold_structure, lambda _, evidence: evidence.radar is not None
)
