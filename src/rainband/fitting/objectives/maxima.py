"""Letting a record's annual maxima correct the skewness that a fit aims at.

A sample's skewness rests on its few largest totals, and on where the clock happened to cut them.
Sliding annual maxima are steadier evidence of the same tail, but have no formula.
"""

from dataclasses import replace

import numpy as np
import xarray as xr

from rainband.models.rainfall_model import RainfallModel
from rainband.simulation.request import Simulation
from rainband.statistics.long_term import annual_maxima
from rainband.statistics.table import Statistics
from rainband.statistics.totals import Series

_YEARS, _FEWEST_YEARS = 500, 10
# Maxima grow about as the square root of the skewness.
_POWER = 2
_LARGEST_CHANGE = 0.2


def skewness_factors(model: RainfallModel, observed: Statistics) -> xr.DataArray | None:
    """Give, by duration, what would close the gap between simulated and observed mean maxima.

    Each gap is shrunk by its sampling error. A record of few years gives None.
    """
    if "annual_maximum" not in observed:
        return None
    seen = observed["annual_maximum"].mean("site").dropna("year")
    if len(seen) < _FEWEST_YEARS or not (seen.mean("year") > 0).all():
        return None
    run = Simulation.of(model, years=_YEARS, seed=0)
    years = (Series(run.rain(year), run.time_at(year.start), run.step) for year in run.years())
    made = np.mean([annual_maxima(year, observed.durations) for year in years], axis=(0, 2))
    gap = np.log(seen.mean("year") / made)
    error = seen.var("year", ddof=1) / len(seen) / seen.mean("year") ** 2
    change = (_POWER * gap**3 / (gap**2 + error)).clip(-_LARGEST_CHANGE, _LARGEST_CHANGE)
    factors: xr.DataArray = np.exp(change)
    return factors


def with_skewness_factors(observed: Statistics, factors: xr.DataArray | None) -> Statistics:
    """Scale the skewness in a table."""
    if factors is None:
        return observed
    return replace(observed, table=observed.table.assign(skewness=observed["skewness"] * factors))
