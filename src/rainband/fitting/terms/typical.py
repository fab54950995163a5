"""A pull towards typical values, which settles what the records leave open."""

from copy import copy
from typing import Self

import numpy as np

from rainband.core.arrays import Floats
from rainband.fitting.recipes.tuning import Typical
from rainband.fitting.settings import FitSettings
from rainband.fitting.terms.term import Point, Term
from rainband.statistics.table import Statistics


class TypicalValues(Term):
    """How far each parameter is from the middle of its typical range, in halves of that range."""

    name = "typical values"
    _shift: Floats | float = 0

    @classmethod
    def suits(cls, settings: FitSettings, observed: Statistics) -> bool:
        # Other misfits have no scale to weigh it against.
        return settings.weighting == "standard_error" and settings.method == "moments"

    def residuals(self, point: Point) -> Floats:
        space, low, high = self.space, self.space.low, self.space.high
        # No heading is typical, and intensity follows from the climate's mean rain.
        counted = [
            c.spec.scale != "compass" and c.name != space.roles.depth for c in space.coordinates
        ]
        residuals = counted * ((2 * point.vector - low - high) / (high - low) - self._shift)
        if self.problem.starts_at_typical and len(space.depths) > 1:
            # Without this, a search can starve a type of rain and never find a use for it again.
            logs = np.log(space.mean_rates(point.season))
            residuals[space.depths] = (logs - logs.mean()) / Typical.spread_of_shares
        return np.asarray(residuals)

    def resampled(self, rng: np.random.Generator) -> Self:
        """Pull towards random values, so that an open parameter varies as widely as its range."""
        changed = copy(self)
        changed._shift = rng.standard_normal(len(self.space.coordinates))
        return changed
