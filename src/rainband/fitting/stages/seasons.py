"""The stages that fit each season on its own."""

from dataclasses import replace
from functools import partial
from itertools import count

from rainband.core.durations import HOUR
from rainband.fitting.checks.diagnostics import warn_of_model, warn_of_records
from rainband.fitting.checks.headings import spread_evenly, times_storms
from rainband.fitting.checks.mirror import mirror_lines, on_both_sides, warn_of_mirrors
from rainband.fitting.checks.thin_seasons import check_year_is_covered, sort_seasons
from rainband.fitting.evidence import Evidence
from rainband.fitting.gauges.short_records import warn_of_short_records
from rainband.fitting.search.season_fit import SeasonFit
from rainband.fitting.search.starts import descents
from rainband.fitting.settings import FitSettings
from rainband.fitting.stages.draft import Draft, Stage
from rainband.models.moving_cells.parameters import GRAIN


def untimed_seasons(draft: Draft) -> list[str]:
    """Name the seasons whose heading neither the records' own statistics nor a loan can show."""
    evidence, untimed = draft.evidence, []
    for name in draft.problems:
        is_lent = evidence.loan is not None and evidence.loan.has_heading(name)
        shown = evidence.observed if is_lent else evidence.own
        if not times_storms(shown, name, draft.problem.targets):
            untimed.append(name)
    return untimed


def _check_records(draft: Draft) -> Draft:
    observed, (wet, dry) = draft.observed, sort_seasons(draft.observed)
    if draft.settings.seasons is None:
        check_year_is_covered(observed, wet + dry)
    warn_of_short_records(observed, wet)
    warn_of_model(observed, draft.settings)
    warn_of_records(observed, wet)
    return replace(draft, problems=dict.fromkeys(wet, draft.problem), dry=tuple(dry))


def _spread_headings(draft: Draft) -> Draft:
    return replace(draft, problems=spread_evenly(draft.problems, untimed_seasons(draft)))


def _hold_grain(draft: Draft) -> Draft:
    free = (name for name, own in draft.problems.items() if not own.settings.governs("grain"))
    held = {name: draft.problems[name].holding({"grain": GRAIN.middle}) for name in free}
    return replace(draft, problems={**draft.problems, **held})


def _cannot_show_grain(_: FitSettings, evidence: Evidence) -> bool:
    finest = min(evidence.observed.durations + (evidence.table.seconds if evidence.table else []))
    return finest >= HOUR and not evidence.observed.is_radar


def _search(draft: Draft) -> Draft:
    fits = {name: SeasonFit(draft.observed, name, own) for name, own in draft.problems.items()}
    draft, best, done = replace(draft, fits=fits), {}, count(1)
    total = len(fits) * draft.settings.stages * descents(draft.settings.starts)

    def tick() -> None:
        draft.progress("Fitting", next(done), total)

    draft.progress("Fitting", 0, total)
    # Workers cannot tell their progress within a season.
    work = SeasonFit.search if draft.is_spread else partial(SeasonFit.search, tick=tick)
    for name, vector in draft.by_season(work):
        best[name] = vector
        if draft.is_spread:
            draft.progress("Fitting", total * len(best) // len(fits), total)
    return replace(draft, best=best)


def _adjust_gauges(draft: Draft) -> Draft:
    fitted = {name: fit.season(draft.best[name]) for name, fit in draft.fits.items()}
    return replace(draft, fitted=fitted)


def _mirror_headings(draft: Draft) -> Draft:
    settings = {name: problem.settings for name, problem in draft.problems.items()}
    lines = mirror_lines(draft.observed, draft.fitted, settings)
    warn_of_mirrors(lines, draft.fitted)
    return replace(draft, mirror_lines=lines, fitted=on_both_sides(draft.fitted, lines))


CHECK_RECORDS = Stage("check the records", _check_records)
SPREAD_HEADINGS = Stage("spread unseen headings", _spread_headings)
HOLD_GRAIN = Stage("hold the grain at its typical strength", _hold_grain, _cannot_show_grain)
SEARCH = Stage("search", _search)
ADJUST_GAUGES = Stage("adjust the gauges", _adjust_gauges)
MIRROR_HEADINGS = Stage("mirror doubtful headings", _mirror_headings)
