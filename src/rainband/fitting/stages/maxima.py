"""Holding a model's rare depths to the records' annual maxima, or to an official table.

Each round simulates the model, finds by how much its depths are out, and refits the seasons.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from rainband.core.arrays import Floats, Integers
from rainband.core.durations import HOUR
from rainband.core.notes import without_notes
from rainband.fitting.recipes.tuning import Maxima
from rainband.fitting.search.season_fit import SeasonFit
from rainband.fitting.stages.draft import Draft, Seasons, Stage
from rainband.fitting.stages.maxima_aims import Aims, Sample
from rainband.fitting.stages.year import every_season
from rainband.fitting.terms.rare_depths import approximate_depths, share_out
from rainband.fitting.terms.term import RareDepthAims
from rainband.models.integrals.quadrature import QUICK
from rainband.models.parts.storm_type import Windows
from rainband.models.rainfall_model import RainfallModel
from rainband.simulation.request import Simulation
from rainband.statistics.windows import largest_totals

_YEARS_IN_A_TASK, _VALUES_AT_ONCE = 100, 2**22


def _match_maxima(draft: Draft) -> Draft:
    aims = Aims(draft.evidence)
    rounds = Maxima.rounds_for_a_table if aims.table else Maxima.rounds
    for done, (share_of_years, share_mended) in enumerate(rounds):
        draft.progress("Matching rare depths", done, len(rounds))
        sample = _simulate(draft, aims, share_of_years, seed=done)
        wanted, before = aims.given(sample, share_mended), _alike(draft)
        draft = _refit(draft, wanted, done + 1 < len(rounds))
    if aims.table:
        then, now = (approximate_depths(s, draft.observed, wanted) for s in (before, _alike(draft)))
        aims.warn_of_table(sample, now / then)
    draft.progress("Matching rare depths", len(rounds), len(rounds))
    return draft


def _simulate(draft: Draft, aims: Aims, share_of_years: float, seed: int) -> Sample:
    observed, network = draft.observed, draft.observed.network
    seasons = {name: fit.season(draft.best[name]) for name, fit in draft.fits.items()}
    windows = Windows.of(np.divide(aims.seconds, HOUR))
    cubes = (
        len(s.months) * s.third_moment(network.places, windows, QUICK) for s in seasons.values()
    )
    scales = np.cbrt(np.transpose(sum(cubes)))
    with without_notes():
        year = every_season(seasons, draft.dry, observed.seasons)
        model = RainfallModel(network, year, clock=replace(observed.clock, step=aims.step))
        ids = [network.ids[gauge] for gauge in aims.gauges]
        run = Simulation.of(model, years=round(share_of_years * aims.years), seed=seed, gauges=ids)
        years, sizes = list(run.years()), np.floor_divide(aims.seconds, aims.step)
        tasks = (years[n : n + _YEARS_IN_A_TASK] for n in range(0, len(years), _YEARS_IN_A_TASK))
        found = [*draft.spread(partial(_maxima, run, aims.averaging, sizes), tasks)]
    return Sample(np.concatenate(found), scales / scales.mean(axis=1, keepdims=True))


def _maxima(run: Simulation, averaging: Floats, sizes: Integers, years: Sequence[slice]) -> Floats:
    """Give them by year, duration and series: the gauges, and then the groups' means."""
    stride = max(_VALUES_AT_ONCE // len(run.layout.places) // (years[0].stop - years[0].start), 1)
    run, found = replace(run, _drawn={}), []
    for some in (years[n : n + stride] for n in range(0, len(years), stride)):
        rain = run.rain(slice(first := some[0].start, some[-1].stop))
        rain = np.vstack([rain, averaging @ rain])
        for year in some:
            own = rain[:, year.start - first : year.stop - first].copy()
            found.append(largest_totals(own, sizes, 0)[0])
    return np.array(found)


def _alike(draft: Draft) -> Seasons:
    return {name: fit.alike(draft.best[name]) for name, fit in draft.fits.items()}


def _refit(draft: Draft, wanted: RareDepthAims, roughly: bool) -> Draft:
    aims = share_out(_alike(draft), draft.observed, wanted)
    problems = {name: replace(own, rare_depths=aims[name]) for name, own in draft.problems.items()}
    fits = {name: fit.with_problem(problems[name]) for name, fit in draft.fits.items()}
    draft = replace(draft, problems=problems, fits=fits)
    return replace(draft, best=dict(draft.by_season(partial(_descend, draft.best, roughly))))


def _descend(starts: Mapping[str, Floats], roughly: bool, fit: SeasonFit) -> Floats:
    return fit.refit(starts[fit.name], roughly=roughly)


MATCH_MAXIMA = Stage(
    "match annual maxima", _match_maxima, lambda settings, _: settings.match_maxima
)
