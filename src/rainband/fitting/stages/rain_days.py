"""Holding a model to its records' days of about 1 mm or more, where it has plainly missed them.

A fit matches the wholly dry days. Gauges that are read by eye or from charts leave out traces, so
their wet days are seldom light. A model with as many wet days then has too few rain days, and its
dry spells are too long.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from rainband.core.arrays import ratio
from rainband.core.durations import DAY, HOUR
from rainband.fitting.evidence import Evidence
from rainband.fitting.gauges.short_records import for_the_whole_period
from rainband.fitting.recipes.targets import rain_day_targets
from rainband.fitting.recipes.tuning import RainDays
from rainband.fitting.settings import FitSettings
from rainband.fitting.stages.draft import Draft, Stage
from rainband.fitting.stages.seasons import SEARCH
from rainband.models.exact import Formulae
from rainband.models.parts.storm_type import Windows

_STATISTIC = "nearly_dry_probability"


def _hold_rain_days(draft: Draft) -> Draft:
    observed, day = draft.observed, DAY / HOUR
    gauges = observed.network.places.with_themselves
    tables = (for_the_whole_period(observed, name).sel(duration=day) for name in draft.fits)
    seen = 1 - np.array([own[_STATISTIC].values for own in tables])
    seasons = (Formulae(fit.season(draft.best[name])) for name, fit in draft.fits.items())
    made = 1 - np.array([own.named(_STATISTIC, gauges, Windows.of(day))[:, 0] for own in seasons])
    # The median gauge judges, since a short record is loosely followed.
    misses = ratio(np.nansum(made - seen, axis=0), np.nansum(seen, axis=0))
    if not abs(pd.Series(misses).median()) > RainDays.largest_miss:
        return draft
    both = (*draft.problem.targets, *rain_day_targets(observed))
    targets = tuple({(t.statistic, t.duration, t.lag): t for t in both}.values())
    problems = {name: replace(own, targets=targets) for name, own in draft.problems.items()}
    return SEARCH.run(replace(draft, problems=problems))


def _suits(settings: FitSettings, evidence: Evidence) -> bool:
    observed = evidence.observed
    has_rain_days = _STATISTIC in observed and DAY in observed.durations and not observed.is_radar
    return has_rain_days and settings.method == "moments" and not settings.targets


HOLD_RAIN_DAYS = Stage("hold the rain days", _hold_rain_days, _suits)
