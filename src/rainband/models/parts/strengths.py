"""Laws for a storm's strength: a factor of mean 1 that all its cells' intensities share."""

import math
from abc import abstractmethod

import numpy as np
from scipy.special import betainccinv

from rainband.core.arrays import Floats
from rainband.models.integrals.quadrature import beta_rule
from rainband.models.parts.component import Component


class Strength(Component):
    """A law of mean 1. Each method is given its standard deviation, the storms' `variation`."""

    family = "law of storm strength"

    @abstractmethod
    def moment(self, variation: float, order: int) -> float:
        """Give E[S^order], for orders up to 3."""

    @abstractmethod
    def rule(self, variation: float, count: int) -> tuple[Floats, Floats]:
        """Give `count` strengths, and their weights in an expectation."""

    @abstractmethod
    def exceeded(self, variation: float, chance: Floats) -> Floats:
        """Give the strength that is exceeded with each chance."""

    def draw(self, variation: float, rng: np.random.Generator, count: int) -> Floats:
        """Draw strengths."""
        return self.exceeded(variation, rng.random(count))


class BetaStrength(Strength):
    """The symmetric beta law on 0 to 2, so that no storm is more than twice as strong as usual."""

    kind = "beta"

    def moment(self, variation: float, order: int) -> float:
        return 1 + math.comb(order, 2) * variation**2

    def rule(self, variation: float, count: int) -> tuple[Floats, Floats]:
        return beta_rule(self._shape(variation), count)

    def exceeded(self, variation: float, chance: Floats) -> Floats:
        shape = self._shape(variation)
        return np.asarray(2 * betainccinv(shape, shape, chance))

    def draw(self, variation: float, rng: np.random.Generator, count: int) -> Floats:
        shape = self._shape(variation)
        return 2 * rng.beta(shape, shape, count)

    @staticmethod
    def _shape(variation: float) -> float:
        return (max(variation, 1e-4**2) ** -2 - 1) / 2
