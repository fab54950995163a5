"""Factors that make storms more or less frequent as time goes by."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from rainband.core.arrays import Floats
from rainband.models.catalogues.periods import Periods
from rainband.models.parts.component import Component
from rainband.models.parts.storm_type import Windows


class RateFactor(Component):
    """A factor on all of a season's storm rates. A season's factors are independent, and multiply.

    The statistics treat it as constant over one storm's life.

    Attributes
    ----------
    stream
        The number of its random stream, which no other kind of factor may have.
    """

    stream: ClassVar[int]

    def mean(self) -> float:
        """Give the factor's mean over the season."""
        return 1.0

    @abstractmethod
    def covariance(self, windows: Windows) -> Floats:
        """Give the covariance of the factor's averages over two intervals."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, periods: Periods) -> Periods:
        """Multiply the periods' factors by its own, dividing the periods if it changes faster.

        Every season of a block is given the same random numbers, so seasons can vary together.
        """
