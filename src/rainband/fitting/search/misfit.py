"""Weighted terms as one function of a vector, with its derivatives."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from rainband.core.arrays import Floats
from rainband.fitting.search.space import Space
from rainband.fitting.terms.term import Point, Term
from rainband.fitting.terms.typical import TypicalValues
from rainband.models.season_model import SeasonModel

Slopes = Callable[[Floats], Floats]
"""Gives derivatives by residual and coordinate, at a vector near where they were worked out."""

# Large enough that rounding does not show, and small enough that curvature does not.
_NUDGE = 3e-5


@dataclass(frozen=True, eq=False)
class Misfit:
    """Some `terms` with the factors on their squares, and what makes a `season` of a vector.

    Any `shift` is added to the residuals.
    """

    terms: Mapping[Term, float]
    space: Space
    season: Callable[[Floats], SeasonModel]
    shift: Floats | float = 0

    @property
    def is_in_errors(self) -> bool:
        """Whether its residuals are in standard errors, and settle every parameter."""
        return any(isinstance(term, TypicalValues) for term in self.terms)

    def with_terms(self, change: Callable[[Term], Term]) -> "Misfit":
        """Give the same weights to other terms."""
        return replace(self, terms={change(term): weight for term, weight in self.terms.items()})

    def roughly(self) -> "Misfit":
        """Give the misfit of the quicker terms."""
        return self.with_terms(lambda term: term.roughly())

    def by_term(self, vector: Floats) -> list[Floats]:
        """Give each term's weighted residuals."""
        point = self._point(tuple(vector))
        return [np.sqrt(weight) * term.residuals(point) for term, weight in self.terms.items()]

    def residuals(self, vector: Floats) -> Floats:
        """Give those of all the terms."""
        return np.asarray(np.concatenate(self.by_term(vector)) + self.shift)

    def cost(self, vector: Floats) -> float:
        """Give the sum of their squares."""
        return float(np.sum(self.residuals(vector) ** 2))

    def noise(self, vector: Floats, rng: np.random.Generator, count: int) -> Floats:
        """Draw changes that chance could make to the residuals, by draw and residual."""
        point = self._point(tuple(vector))
        return np.hstack([np.sqrt(w) * t.noise(point, rng, count) for t, w in self.terms.items()])

    def for_a_bootstrap(self, vector: Floats, rng: np.random.Generator) -> "Misfit":
        """Add noise to the terms that drawing the records again has not changed."""
        point, parts = self._point(tuple(vector)), self.by_term(vector)
        shifts = [
            0 * part if term.is_of_records else np.sqrt(weight) * term.noise(point, rng, 1)[0]
            for (term, weight), part in zip(self.terms.items(), parts, strict=True)
        ]
        return replace(self, shift=np.concatenate(shifts))

    def linearised(self, vector: Floats) -> Slopes:
        """Work out the derivatives in each free coordinate."""
        steps = np.where(vector + _NUDGE < self.space.upper, _NUDGE, -_NUDGE)[self.space.free]
        point = self._point(tuple(vector))
        moved = vector + np.eye(len(vector))[self.space.free] * steps[:, None]
        nudged = [Point(each, self.season(each)) for each in moved]
        changes = [(np.sqrt(w), term.linearised(point, nudged)) for term, w in self.terms.items()]

        def slopes(at: Floats) -> Floats:
            there = self._point(tuple(at))
            return np.asarray(np.hstack([root * own(there) for root, own in changes]).T / steps)

        return slopes

    @cached_property
    def _point(self) -> Callable[[tuple[float, ...]], Point]:
        def point(coordinates: tuple[float, ...]) -> Point:
            return Point(np.array(coordinates), self.season(np.array(coordinates)))

        return lru_cache(maxsize=2)(point)
