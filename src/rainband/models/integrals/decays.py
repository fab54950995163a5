"""The autocovariance of intensity as a sum of exponential decays, and all that follows from it.

Every single-site model has this form. A power law is a mixture of decays, and with complex rates
so is a polynomial times a decay.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.compiling import compiled
from rainband.models.integrals.contours import CIRCLE, RADIUS, Numbers
from rainband.models.integrals.quadrature import QUICK, Precision

_SERIES_BELOW = 0.1


@dataclass(frozen=True)
class Decays:
    """The function of lag t, in hours, that is the real part of Σ weights exp(-rates |t|).

    Attributes
    ----------
    delta
        The weight of a delta function at lag 0, which instantaneous pulses make.
    remainder, cutoff
        Pulses end at an age of `cutoff` hours, when a share `remainder` of their intensity is
        left. The process is then the uncut one, less `remainder` times itself that long before.
    """

    weights: Numbers
    rates: Numbers
    delta: float = 0.0
    remainder: float = 0.0
    cutoff: float = 0.0

    @classmethod
    def of(cls, rate: float, *coefficients: float) -> "Decays":
        """Make exp(-rate t) times a polynomial in t, whose constant comes first."""
        if len(coefficients) == 1:
            return cls(np.array(coefficients, dtype=float), np.array([rate], dtype=float))
        offsets = RADIUS * rate * CIRCLE
        terms = [c * math.factorial(n) / (-offsets) ** n for n, c in enumerate(coefficients)]
        return cls(np.sum(terms, axis=0) / len(offsets), rate + offsets)

    @classmethod
    def sum(cls, parts: Sequence["Decays"]) -> "Decays":
        """Add functions that have no delta function and no cutoff."""
        weights, rates = [part.weights for part in parts], [part.rates for part in parts]
        return cls(np.concatenate(weights), np.concatenate(rates))

    def scaled(self, factor: float) -> "Decays":
        """Multiply by a number."""
        return Decays(
            factor * self.weights, self.rates, factor * self.delta, self.remainder, self.cutoff
        )

    def times(self, other: "Decays") -> "Decays":
        """Multiply by another function."""
        rates = np.add.outer(self.rates, other.rates)
        return Decays(np.outer(self.weights, other.weights).ravel(), rates.ravel())

    def time_scale_mixture(self, factors: Floats, chances: Floats) -> "Decays":
        """Average over factors by which time runs faster."""
        return Decays(
            np.outer(chances, self.weights).ravel(), np.outer(factors, self.rates).ravel()
        )

    def convolved(self, decay_rate: float) -> "Decays":
        """Convolve with exp(-decay_rate |t|)."""
        weights, rates = self.weights, self.rates
        if len(rates) == 1 and abs(rates[0] - decay_rate) < RADIUS / 2 * decay_rate:
            weights = weights.repeat(len(CIRCLE)) / len(CIRCLE)
            rates = rates + RADIUS * decay_rate * CIRCLE
        shares = 2 * weights / (decay_rate**2 - rates**2)
        return Decays(np.append(decay_rate * shares, -shares @ rates), np.append(rates, decay_rate))

    def cut_off(self, remainder: float, age: float) -> "Decays":
        """End every pulse at an age when a share `remainder` of its intensity is left."""
        return replace(self, remainder=remainder, cutoff=age)

    def at_zero(self) -> float:
        """Give the variance of the intensity."""
        shifts, factors = self._cutoff_terms()
        return float((factors @ np.exp(-np.outer(np.abs(shifts), self.rates)) @ self.weights).real)

    def of_totals(self, hours: Floats, lags: Floats) -> Floats:
        """Give the covariance of totals over `hours` that are `lags` such intervals apart."""
        if not self.remainder:
            return _of_totals(self.weights, self.rates, self.delta, hours, np.abs(lags) * hours)
        total = np.zeros(len(hours))
        for shift, factor in zip(*self._cutoff_terms(), strict=True):
            apart = np.abs(lags * hours + shift)
            total += factor * _of_totals(self.weights, self.rates, self.delta, hours, apart)
        return total

    def spectrum(self, frequency: Floats) -> Floats:
        """Give the Fourier transform, at radians per hour."""
        shifts, factors = self._cutoff_terms()
        lines = 2 * self.rates / np.add.outer(frequency**2, self.rates**2) @ self.weights
        return np.asarray(
            (lines.real + self.delta) * (np.cos(np.outer(frequency, shifts)) @ factors)
        )

    def spectrum_of_totals(self, frequency: Floats, hours: float) -> Floats:
        """Give the Fourier series of the covariances of totals, at radians per interval."""
        # Past the cutoff, each decay's covariances are a geometric series.
        lags = np.arange(math.ceil(self.cutoff / hours) + 1.0)
        near = self.of_totals(np.full(len(lags), hours), lags) * np.where(lags, 2, 1)
        shifts, factors = self._cutoff_terms()
        lost = -np.expm1(-self.rates * hours)
        first = factors @ np.exp(-np.outer(lags[-1] * hours + shifts, self.rates))
        first = first * self.weights * (lost / self.rates) ** 2
        tails = sum(
            turn ** len(lags) * (1 / (1 - turn[:, None] + np.outer(turn, lost)) @ first)
            for turn in (np.exp(1j * frequency), np.exp(-1j * frequency))
        )
        return np.asarray(np.cos(np.outer(frequency, lags)) @ near + np.real(tails))

    def _cutoff_terms(self) -> tuple[Floats, Floats]:
        if not self.remainder:
            return np.zeros(1), np.ones(1)
        shifts = np.array([0, -self.cutoff, self.cutoff])
        return shifts, np.array([1 + self.remainder**2, -self.remainder, -self.remainder])


def gamma_mixture(shape: float, rate: float, precision: Precision) -> tuple[Floats, Floats]:
    """Give nodes and weights for a gamma variable, evenly spread in its logarithm.

    That follows the slowest decays too, and so gives the whole tail of a power law.
    """
    count, depth, deepest = (24, 10, 14) if precision is QUICK else (160, 60, 32)
    reach = depth / shape + math.sqrt(2 * depth / shape)
    low, high = -min(reach, deepest), math.log1p(reach)
    step = (high - low) / (count - 1)
    logs = low + step * np.arange(count)
    weights = np.exp(shape * (logs - np.expm1(logs)))
    weights[0] /= -math.expm1(-shape * step)  # It stands for all the nodes below it as well.
    return np.exp(logs) * shape / rate, weights / weights.sum()


@compiled
def _of_totals(
    weights: Numbers, rates: Numbers, delta: float, hours: Floats, apart: Floats
) -> Floats:
    covariance = delta * np.maximum(hours - apart, 0)
    for window, (h, gap) in enumerate(zip(hours, apart)):  # noqa: B905 (numba has no strict)
        for weight, rate in zip(weights, rates):  # noqa: B905
            if gap >= h:
                x = rate * h
                mean = 1 - x * _ramp(x) if abs(x) < _SERIES_BELOW else (1 - np.exp(-x)) / x
                term = (h * mean) ** 2 * np.exp(rate * (h - gap))
            elif gap == 0:
                term = 2 * h * h * _ramp(rate * h)
            else:
                term = (h + gap) ** 2 * _ramp(rate * (h + gap)) - 2 * gap**2 * _ramp(rate * gap)
                term += (h - gap) ** 2 * _ramp(rate * (h - gap))
            covariance[window] += (weight * term).real
    return covariance


@compiled
def _ramp(x: complex) -> complex:
    """Give (x - 1 + exp(-x))/x², by its series where that would cancel."""
    if abs(x) >= _SERIES_BELOW:
        return (x - 1 + np.exp(-x)) / (x * x)  # type: ignore[no-any-return]
    series = x * 0 + 1
    for n in range(11, 2, -1):
        series = 1 - x * series / n
    return series / 2
