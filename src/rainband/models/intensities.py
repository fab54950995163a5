"""Laws for the intensity of a rain cell."""

import math
from abc import abstractmethod
from typing import Annotated

import numpy as np

from rainband.core.arrays import Floats
from rainband.models.component import Component, Parameter


class Intensity(Component):
    """How hard cells rain. A law supplies its moments, its transform and a way to draw it."""

    family = "intensity law"

    intensity_mean: Annotated[
        float, Parameter("mm/h", "mean intensity of a cell", typical=(0.3, 10), search=(1e-4, 300))
    ]

    @abstractmethod
    def moment(self, order: int) -> float:
        """Give E[X^order], for orders up to 3."""

    @abstractmethod
    def laplace(self, rate: Floats) -> Floats:
        """Give E[exp(-rate X)]."""

    def felt(self, rates: tuple[float, ...], hours: Floats) -> Floats:
        """Give 1 - E[exp(-rate X hours)], with rates on a new first axis."""
        if rates == (np.inf,):
            return (hours > 0)[None].astype(float)
        return 1 - self.laplace(np.multiply.outer(rates, hours))

    @abstractmethod
    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Draw intensities in mm/h."""


class Exponential(Intensity):
    """The law of the thesis."""

    kind = "exponential"

    def moment(self, order: int) -> float:
        return self.intensity_mean**order * math.factorial(order)

    def laplace(self, rate: Floats) -> Floats:
        return 1 / (1 + rate * self.intensity_mean)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return rng.exponential(self.intensity_mean, count)


class Gamma(Intensity):
    """Exponential at a shape of 1. Smaller shapes give many faint cells and a few heavy ones."""

    kind = "gamma"

    intensity_shape: Annotated[
        float, Parameter("", "shape of the gamma law", typical=(0.3, 2), search=(0.15, 20))
    ]

    def moment(self, order: int) -> float:
        return math.prod(self.intensity_mean * (1 + r / self.intensity_shape) for r in range(order))

    def laplace(self, rate: Floats) -> Floats:
        shape = self.intensity_shape
        return np.exp(-shape * np.log1p(rate * self.intensity_mean / shape))

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return rng.gamma(self.intensity_shape, self.intensity_mean / self.intensity_shape, count)
