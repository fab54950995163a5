"""Letting a record's annual maxima correct the skewness that a fit aims at.

A sample's skewness rests on its few largest totals, and on where the clock happened to cut them.
Sliding annual maxima are steadier evidence of the same tail, but have no formula.
"""

from dataclasses import replace

import numpy as np
import xarray as xr

from rainband.core.notes import without_notes
from rainband.fitting.recipes.tuning import Maxima
from rainband.fitting.search.season_fit import SeasonFit
from rainband.fitting.stages.draft import Draft, Stage
from rainband.fitting.stages.year import whole_year
from rainband.models.rainfall_model import RainfallModel
from rainband.simulation.request import Simulation
from rainband.statistics.long_term import annual_maxima
from rainband.statistics.table import Statistics
from rainband.statistics.totals import Series


def skewness_factors(model: RainfallModel, observed: Statistics) -> xr.DataArray | None:
    """Give, by duration, what would close the gap between simulated and observed mean maxima.

    Each gap is shrunk by its sampling error. A record of few years gives None.
    """
    if "annual_maximum" not in observed:
        return None
    seen = observed["annual_maximum"].mean("site").dropna("year")
    if len(seen) < Maxima.fewest_recorded_years or not (seen.mean("year") > 0).all():
        return None
    run = Simulation.of(model, years=Maxima.simulated_years, seed=0)
    years = (Series(run.rain(year), run.time_at(year.start), run.step) for year in run.years())
    made = np.mean([annual_maxima(year, observed.durations) for year in years], axis=(0, 2))
    gap = np.log(seen.mean("year") / made)
    error = seen.var("year", ddof=1) / len(seen) / seen.mean("year") ** 2
    change = (Maxima.power * gap**3 / (gap**2 + error)).clip(
        -Maxima.largest_change, Maxima.largest_change
    )
    factors: xr.DataArray = np.exp(change)
    return factors


def with_skewness_factors(observed: Statistics, factors: xr.DataArray | None) -> Statistics:
    """Scale the skewness in a table."""
    if factors is None:
        return observed
    return replace(observed, table=observed.table.assign(skewness=observed["skewness"] * factors))


def _match_maxima(draft: Draft) -> Draft:
    observed = draft.observed
    with without_notes():  # They are given when the year is completed.
        year = whole_year(draft, {n: fit.season(draft.best[n]) for n, fit in draft.fits.items()})
        model = RainfallModel(observed.network, year, clock=observed.clock)
        factors = skewness_factors(model, observed)
    if factors is None:
        return draft
    aims = with_skewness_factors(observed, factors)
    best = {n: SeasonFit(aims, n, draft.problems[n]).refit(v) for n, v in draft.best.items()}
    return replace(draft, best=best, skewness_factors=factors)


MATCH_MAXIMA = Stage(
    "match annual maxima", _match_maxima, lambda settings, _: settings.match_maxima
)
