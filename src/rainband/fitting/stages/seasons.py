"""The stages that fit each season on its own."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import count

from rainband.core.arrays import Floats
from rainband.core.durations import HOUR
from rainband.core.notes import without_notes
from rainband.core.workers import spread_over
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
from rainband.fitting.terms.term import Problem
from rainband.models.moving_cells.parameters import GRAIN
from rainband.statistics.table import Statistics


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
    observed, problems, progress = draft.observed, draft.problems, draft.progress
    fits = {name: SeasonFit(observed, name, problem) for name, problem in problems.items()}
    workers = min(draft.workers, len(fits)) if isinstance(draft.workers, int) else draft.workers
    best: dict[str, Floats] = {}
    if workers == 1:  # Only here can progress be told within a season.
        total, done = len(fits) * draft.settings.stages * descents(draft.settings.starts), count(1)
        for name, fit in fits.items():
            best[name] = fit.search(lambda: progress("Fitting", next(done), total))
    else:
        progress("Fitting", 0, len(fits))
        with spread_over(workers) as spread:
            vectors = spread(partial(_search_alone, observed, problems), list(fits))
            for name, vector in zip(fits, vectors, strict=True):
                best[name] = vector
                progress("Fitting", len(best), len(fits))
    return replace(draft, fits=fits, best=best)


def _search_alone(observed: Statistics, problems: Mapping[str, Problem], name: str) -> Floats:
    with without_notes():  # The caller has set up the same fit, and given its warnings.
        return SeasonFit(observed, name, problems[name]).search(lambda: None)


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
