"""The plan that a fit would follow, without running it."""

from rainband.fitting.evidence import Evidence
from rainband.fitting.plan import Plan
from rainband.fitting.search.season_fit import SeasonFit
from rainband.fitting.settings import FitSettings


def plan_of(observed, **settings):
    asked = FitSettings(**settings)
    return Plan.of(asked, Evidence.of(observed, asked))


def fit_of(observed, **settings):
    """The fit of a year that has one season, before any search."""
    return SeasonFit(observed, "year", plan_of(observed, **settings).problem)
