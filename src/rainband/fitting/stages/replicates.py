"""Other models that the records would allow, at the cost of a linear solve and a step or two."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.notes import without_notes
from rainband.fitting.checks.mirror import on_both_sides
from rainband.fitting.evidence import Evidence
from rainband.fitting.recipes.tuning import Replicates
from rainband.fitting.search.season_fit import SeasonFit
from rainband.fitting.settings import FitSettings
from rainband.fitting.stages.draft import Draft, Seasons, Stage
from rainband.fitting.stages.year import every_season
from rainband.models.season_model import SeasonModel


def _is_wanted(settings: FitSettings, evidence: Evidence) -> bool:
    return settings.uncertainty and not settings.bootstrap and "mean_error" in evidence.observed


def _replicate(draft: Draft) -> Draft:
    drawn, task = {}, "Finding the uncertainty"
    draft.progress(task, 0, len(draft.fits))
    for name, seasons in draft.by_season(partial(_draw, draft.best)):
        drawn[name] = seasons
        draft.progress(task, len(drawn), len(draft.fits))
    years = (dict(zip(drawn, own, strict=True)) for own in zip(*drawn.values(), strict=True))
    with without_notes():  # The fit has given them.
        before = every_season(draft.fitted, draft.dry, draft.observed.seasons)
        replicates = tuple(_completed(own, before, draft) for own in years)
    return replace(draft, replicates=replicates, widening=Replicates.widening)


def _draw(best: Mapping[str, Floats], fit: SeasonFit) -> list[SeasonModel]:
    return fit.replicates(best[fit.name], np.random.default_rng(list(best).index(fit.name)))


def _completed(seasons: Seasons, before: Seasons, draft: Draft) -> Seasons:
    """Give some seasons what the fit's own gained between being `before` and being a year."""
    mirrored = on_both_sides(seasons, draft.mirror_lines)
    year = every_season(mirrored, draft.dry, draft.observed.seasons)
    return {name: _like(own, before[name], draft.year[name]) for name, own in year.items()}


def _like(season: SeasonModel, before: SeasonModel, after: SeasonModel) -> SeasonModel:
    slow = after.slow_factor
    if slow and season.slow_factor and before.slow_factor:
        change = season.slow_factor.monthly_variation - before.slow_factor.monthly_variation
        slow = slow.unchecked({"monthly_variation": abs(slow.monthly_variation + change)})
    return season.model_copy(update={"cycles": after.cycles, "slow_factor": slow})


REPLICATE = Stage("draw replicates", _replicate, _is_wanted)
