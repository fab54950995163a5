"""Factors that make storms more or less frequent as time goes by."""

from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from rainband.core.arrays import Floats
from rainband.models.catalogues.periods import Periods
from rainband.models.integrals.quadrature import graded
from rainband.models.parts.component import Component
from rainband.models.parts.storm_type import Windows

_WITHIN, _WEIGHTS = graded(1, 0.002, 24)


class RateFactor(Component):
    """A factor on all of a season's storm rates. A season's factors are independent, and multiply.

    Let v be the covariance of its averages over two intervals, and k1 and k2 the mean and variance
    of the rain without it. A covariance grows by v times the product of the two means, and a third
    moment by 3 v k1 k2 + v² (v + 3) k1³. A dry probability is raised to a lognormal power of
    variance v, and averaged. That takes the factor as constant during any one storm.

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
    def covariance(self, windows: Windows, delay: float = 0) -> Floats:
        """Give the covariance of the factor's averages over the births that wet two intervals.

        Rain follows a birth after an exponential time, with a mean of `delay` hours.
        """

    def mean_cube(self, windows: Windows, delay: float = 0) -> Floats:
        """Give the mean cube of its average over an interval, over its cubed mean.

        This is right for a lognormal average.
        """
        return (1 + self.covariance(windows, delay) / self.mean() ** 2) ** 3

    @abstractmethod
    def draw(self, rng: np.random.Generator, periods: Periods) -> Periods:
        """Multiply the periods' factors by its own, dividing the periods if it changes faster.

        Every season of a block is given the same random numbers, so seasons can vary together.
        With the key of the periods' block, it can also carry on from one block to the next.
        """


def window_covariance(covariance_at: Callable[[Floats], Floats], windows: Windows) -> Floats:
    """Give the covariance of a process's averages over two intervals, from that at a lag."""
    lags, hours = np.abs(windows.lags)[:, None], windows.hours[:, None]
    later = covariance_at((lags + _WITHIN) * hours) @ ((1 - _WITHIN) * _WEIGHTS)
    earlier = covariance_at(np.abs(lags - 1 + _WITHIN) * hours) @ (_WITHIN * _WEIGHTS)
    return np.asarray(later + np.where(windows.lags, earlier, later))
