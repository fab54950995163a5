"""What the search needs of a term, and what a term is told."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np

from rainband.core.arrays import Floats, Integers
from rainband.fitting.gauges.effects import Adjustments
from rainband.fitting.recipes.tuning import Replicates
from rainband.fitting.search.space import Space
from rainband.fitting.settings import FitSettings
from rainband.fitting.terms.observations import SeasonObservations
from rainband.fitting.terms.sampling import centred_normals
from rainband.fitting.terms.targets import Target
from rainband.models.parts.parameter import PerSite
from rainband.models.season_model import SeasonModel
from rainband.statistics.table import Statistics


class Point(NamedTuple):
    """A place in the space of parameters, and the season that it stands for."""

    vector: Floats
    season: SeasonModel


Changes = Callable[[Point], Floats]
"""Gives the changes in some residuals, by nudge and residual, as they are at any point nearby."""


class RareDepthAims(NamedTuple):
    """Depths over some `hours`, and the logs of how often a year they should be passed.

    Those of group 0 are at a point, and the others are of the mean of the statistics' `groups`.
    `noise` has a row for each replicate, of changes that chance could make to the misses.
    """

    hours: Floats = np.empty(0)
    groups: Integers = np.empty(0, int)
    depths: Floats = np.empty(0)
    log_rates: Floats = np.empty(0)
    weights: Floats = np.empty(0)
    noise: Floats = np.empty((Replicates.count, 0))


@dataclass(frozen=True)
class Problem:
    """The form of a season's model, and what it is to match. `Recipe` explains the attributes."""

    settings: FitSettings
    terms: Mapping[type["Term"], float]
    targets: tuple[Target, ...]
    pooling: type[SeasonObservations]
    starts_at_typical: bool
    widening: Mapping[str, float]
    rare_depths: RareDepthAims = field(default_factory=RareDepthAims)

    def holding(self, values: Mapping[str, PerSite]) -> Self:
        """Give the same problem, with more parameters fixed."""
        fixed = self.settings.fixed | dict(values)
        return replace(self, settings=self.settings.model_copy(update={"fixed": fixed}))


class Term(ABC):
    """A part of the misfit of one season. A fit minimises the squares of all the terms' residuals.

    Residuals should be in standard errors, so that terms can be added.
    """

    name: ClassVar[str]
    # A bootstrap draws the records again, and takes the `noise` of the other terms.
    is_of_records: ClassVar[bool] = False

    def __init__(self, observed: Statistics, season: str, problem: Problem, space: Space) -> None:
        self.observed, self.season, self.problem, self.space = observed, season, problem, space

    @classmethod
    def suits(cls, settings: FitSettings, observed: Statistics) -> bool:
        """Tell whether a plan should have this term. It may refuse what it cannot do."""
        return True

    @abstractmethod
    def residuals(self, point: Point) -> Floats:
        """Give the same number of residuals at every point."""

    def linearised(self, point: Point, nudged: Sequence[Point]) -> Changes:
        """Find how the residuals change from a point to each of some that are very near it."""
        changes = np.array([self.residuals(each) for each in nudged]) - self.residuals(point)
        return lambda _: changes

    def roughly(self) -> Self:
        """Give a quicker term, whose residuals may be off but change in the same way."""
        return self

    def allowing_for(self, adjustments: Adjustments) -> Self:
        """Give the term that expects what the gauges' adjustments will do to the network."""
        return self

    def noise(self, point: Point, rng: np.random.Generator, count: int) -> Floats:
        """Draw changes that chance could make to the residuals, by draw and residual."""
        return centred_normals(rng, count, len(self.residuals(point)))
