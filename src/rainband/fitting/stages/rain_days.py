"""Holding a model to its records' days of about 1 mm or more, where it has plainly missed them.

A fit matches the wholly dry days. Gauges that are read by eye or from charts leave out traces, so
their wet days are seldom light. A model with as many wet days then has too few rain days, and its
dry spells are too long.
"""

from dataclasses import replace

import pandas as pd

from rainband.fitting.evidence import Evidence
from rainband.fitting.recipes.targets import rain_day_targets
from rainband.fitting.recipes.tuning import Doubts
from rainband.fitting.settings import FitSettings
from rainband.fitting.stages.draft import Draft, Stage
from rainband.fitting.stages.seasons import SEARCH

_STATISTIC = "nearly_dry_probability"


def _hold_rain_days(draft: Draft) -> Draft:
    more = rain_day_targets(draft.observed)
    problems = {n: replace(own, targets=(*own.targets, *more)) for n, own in draft.problems.items()}
    held = draft.with_problems(problems)
    summary = pd.concat(fit.summary(draft.best[name]) for name, fit in held.fits.items())
    of_days = summary.index.isin([(_STATISTIC, "1d", 0)])
    seen, made = (1 - summary.loc[of_days, ["observed", "fitted"]]).sum()
    return SEARCH.run(held) if abs(made - seen) > Doubts.share_of_rain_days * seen else draft


def _suits(settings: FitSettings, evidence: Evidence) -> bool:
    has_usual_targets = settings.method == "moments" and not settings.targets
    return has_usual_targets and _STATISTIC in evidence.observed and not evidence.observed.is_radar


HOLD_RAIN_DAYS = Stage("hold the rain days", _hold_rain_days, _suits)
