"""Laws for the intensity of a rain cell."""

import math
from abc import abstractmethod
from typing import Annotated

import numpy as np
from scipy.special import exprel, gammainccinv

from rainband.core.arrays import Floats
from rainband.core.errors import ModelError
from rainband.models.parts.component import Component, cached
from rainband.models.parts.parameter import Parameter

_LOG_RATES = np.linspace(-9, 14, 231)
_EXPONENTIALS = np.exp(np.linspace(-15, 3.6, 94))


class Intensity(Component):
    """How hard cells rain. A law supplies its moments, its transform and a way to draw it."""

    family = "intensity law"

    intensity_mean: Annotated[
        float, Parameter("mm/h", "mean intensity of a cell", typical=(0.3, 10), search=(1e-4, 2000))
    ]

    @abstractmethod
    def moment(self, order: int) -> float:
        """Give E[X^order], for orders up to 3."""

    @abstractmethod
    def laplace(self, rate: Floats) -> Floats:
        """Give E[exp(-rate X)]."""

    def exceeded(self, chance: Floats) -> Floats:
        """Give the intensity that is exceeded with each chance, which moving cells need."""
        raise ModelError(f"moving_cells cannot draw {self.kind} intensities. Choose another law.")

    def wetting(self, rates: Floats, hours: Floats) -> Floats:
        """Give 1 - E[exp(-rate X hours)], with rates on a new first axis.

        At an infinite rate, this is the chance that a cell of so many hours wets the gauge.
        """
        if np.isinf(rates).all():
            return (hours > 0)[None].astype(float)
        return 1 - self.laplace(np.multiply.outer(rates, hours))

    @abstractmethod
    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Draw intensities in mm/h."""


class Exponential(Intensity):
    """Exponential intensities, as in Rodriguez-Iturbe, Cox and Isham (1987) and Kakou (1997).

    With m = `intensity_mean`, the intensity X of a cell has

        P(X > x) = exp(-x/m),    E[X^r] = r! m^r

    Examples
    --------
    >>> import rainband as rb
    >>> rb.models.Exponential(intensity_mean=2).moment(2)
    8.0
    """

    kind = "exponential"

    def moment(self, order: int) -> float:
        return self.intensity_mean**order * math.factorial(order)

    def laplace(self, rate: Floats) -> Floats:
        return 1 / (1 + rate * self.intensity_mean)

    def exceeded(self, chance: Floats) -> Floats:
        return np.asarray(-self.intensity_mean * np.log(chance))

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return rng.exponential(self.intensity_mean, count)


class Gamma(Intensity):
    """Gamma intensities. Shapes below 1 give many faint cells and a few heavy ones.

    With m = `intensity_mean` and a = `intensity_shape`, the intensity X of a cell has

        density in proportion to x^(a - 1) exp(-a x/m)
        E[X^2] = m^2 (1 + 1/a),    E[X^3] = m^3 (1 + 1/a)(1 + 2/a)

    A shape of 1 gives the exponential law.

    Examples
    --------
    >>> import rainband as rb
    >>> rb.models.Gamma(intensity_mean=2, intensity_shape=0.5).moment(2)
    12.0
    """

    kind = "gamma"

    intensity_shape: Annotated[
        float, Parameter("", "shape of the gamma law", typical=(0.3, 2), search=(0.15, 20))
    ]

    def moment(self, order: int) -> float:
        return math.prod(self.intensity_mean * (1 + r / self.intensity_shape) for r in range(order))

    def laplace(self, rate: Floats) -> Floats:
        shape = self.intensity_shape
        return np.exp(-shape * np.log1p(rate * self.intensity_mean / shape))

    def exceeded(self, chance: Floats) -> Floats:
        shape = self.intensity_shape
        return np.asarray(self.intensity_mean / shape * gammainccinv(shape, chance))

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        # Stuart's (1962) identity: numpy draws shapes above 1 twice as fast as those below.
        shape = self.intensity_shape
        shrinking = rng.standard_exponential(count)
        shrinking *= -1 / shape
        intensities = rng.standard_gamma(shape + 1, count)
        intensities *= np.exp(shrinking, out=shrinking)
        intensities *= self.intensity_mean / shape
        return intensities


class _FromExponential(Intensity):
    """A law that is a rising function of an exponential variable, and has no simple transform."""

    @abstractmethod
    def _relative(self, exponential: Floats) -> Floats:
        """Turn values of a unit exponential into intensities over their mean."""

    def laplace(self, rate: Floats) -> Floats:
        logs = np.log(np.maximum(rate * self.intensity_mean, 1e-300))
        table = self.unchecked({"intensity_mean": 1.0})._log_complements()
        # Below the table, 1 minus the transform is in proportion to the rate.
        below = np.minimum(logs - _LOG_RATES[0], 0)
        return np.asarray(-np.expm1(np.interp(logs, _LOG_RATES, table) + below))

    def exceeded(self, chance: Floats) -> Floats:
        return self.intensity_mean * self._relative(-np.log(chance))

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return self.intensity_mean * self._relative(rng.standard_exponential(count))

    @cached
    def _log_complements(self) -> Floats:
        weights = _EXPONENTIALS * np.exp(-_EXPONENTIALS)
        wetting = -np.expm1(-np.outer(np.exp(_LOG_RATES), self._relative(_EXPONENTIALS)))
        return np.asarray(np.log(wetting @ weights / weights.sum()))


class Weibull(_FromExponential):
    """Weibull intensities. Shapes below 1 give a heavier tail than the gamma law's.

    With m = `intensity_mean`, k = `intensity_shape` and s = m/Gamma(1 + 1/k),

        P(X > x) = exp(-(x/s)^k),    E[X^r] = s^r Gamma(1 + r/k)

    A shape of 1 gives the exponential law.

    Examples
    --------
    >>> import rainband as rb
    >>> rb.models.Weibull(intensity_mean=2, intensity_shape=0.5).moment(2)
    24.0
    """

    kind = "weibull"

    intensity_shape: Annotated[
        float,
        Parameter(
            "", "shape of the Weibull law", possible=(0.2, 5), typical=(0.6, 1.4), search=(0.35, 3)
        ),
    ]

    def moment(self, order: int) -> float:
        scale = self.intensity_mean / math.gamma(1 + 1 / self.intensity_shape)
        return scale**order * math.gamma(1 + order / self.intensity_shape)

    def _relative(self, exponential: Floats) -> Floats:
        power = 1 / self.intensity_shape
        return exponential**power / math.gamma(1 + power)


class GeneralisedPareto(_FromExponential):
    """Intensities with a power-law tail.

    With m = `intensity_mean`, k = `intensity_shape` and s = m (1 - k),

        P(X > x) = (1 + k x/s)^(-1/k),    E[X^2] = 2 s^2/((1 - k)(1 - 2k))

    The shape must stay below 1/3, or the third moment would be infinite.

    Examples
    --------
    >>> import rainband as rb
    >>> rb.models.GeneralisedPareto(intensity_mean=2, intensity_shape=0.25).moment(2)
    12.0
    """

    kind = "generalised_pareto"

    intensity_shape: Annotated[
        float,
        Parameter(
            "",
            "shape of the generalised Pareto law (0 is exponential)",
            possible=(0, 0.33),
            zero=True,
            typical=(0, 0.15),
            search=(0, 0.3),
            scale="linear",
        ),
    ]

    def moment(self, order: int) -> float:
        shape, scale = self.intensity_shape, self.intensity_mean * (1 - self.intensity_shape)
        return math.prod(scale * r / (1 - r * shape) for r in range(1, order + 1))

    def _relative(self, exponential: Floats) -> Floats:
        shape = self.intensity_shape
        return np.asarray((1 - shape) * exponential * exprel(shape * exponential))
