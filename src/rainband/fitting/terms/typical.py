"""A pull towards typical values, which settles what the records leave open."""

import numpy as np

from rainband.core.arrays import Floats
from rainband.fitting.recipes.tuning import Typical
from rainband.fitting.settings import FitSettings
from rainband.fitting.terms.term import Point, Term
from rainband.statistics.table import Statistics


class TypicalValues(Term):
    """How far each parameter is from the middle of its typical range, in halves of that range."""

    name = "typical values"

    @classmethod
    def suits(cls, settings: FitSettings, observed: Statistics) -> bool:
        # Other misfits have no scale to weigh it against.
        return settings.weighting == "standard_error" and settings.method == "moments"

    def residuals(self, point: Point) -> Floats:
        low, high = self.space.low, self.space.high
        # No heading is typical, and intensity follows from the climate's mean rain.
        counted = [
            each.spec.scale != "compass" and each.name != self.space.roles.depth
            for each in self.space.coordinates
        ]
        return np.asarray((2 * point.vector - low - high) / (high - low))[counted]


class EvenShares(Term):
    """How unequal the storm types' shares of the rain are.

    Without this, a search can starve a type of rain and never find a use for it again.
    """

    name = "even shares"

    @classmethod
    def suits(cls, settings: FitSettings, observed: Statistics) -> bool:
        return settings.storm_types > 1 and TypicalValues.suits(settings, observed)

    def residuals(self, point: Point) -> Floats:
        logs = np.log(self.space.mean_rates(point.season) / self.space.shares)
        return np.asarray((logs - logs.sum() / max(len(logs), 1)) / Typical.spread_of_shares)

    def noise(self, point: Point, rng: np.random.Generator, count: int) -> Floats:
        # It guides the search, and is no knowledge that could have been otherwise.
        return np.zeros((count, len(self.space.depths)))
