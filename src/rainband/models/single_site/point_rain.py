"""The exact properties of a model's rain at one gauge, in one season."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from rainband.core.arrays import Floats
from rainband.core.durations import HOUR, Duration, to_seconds
from rainband.core.errors import ModelError
from rainband.models.integrals.quadrature import EXACT
from rainband.models.parts.intensities import Exponential
from rainband.models.parts.storm_type import Windows
from rainband.models.season_model import SeasonModel
from rainband.models.single_site.arrivals.poisson import PoissonArrivals
from rainband.models.single_site.cell_process import CellProcess
from rainband.models.single_site.cells import RectangularCells
from rainband.models.single_site.jitter import NoJitter
from rainband.models.single_site.single_site import SingleSite
from rainband.network.places import Places

# Hours: short beside any cell, for the slope of the dry probability.
_INSTANT = 1e-5


@dataclass(frozen=True)
class PointRain:
    """The exact properties of the rain at a gauge in one season, from `RainfallModel.at`.

    A `duration` or a `step` is a length of time such as ``"1h"``. Depths are in mm, and other
    times in hours. Methods that take an array also take one number, and return an array.

    The statistics of totals exist for every model. The rest are those of single-site models,
    and raise a `ModelError` for any that has no formula. Below, D(h) is the chance that h hours
    are dry. The formulae for the model `poisson` are from Rodriguez-Iturbe, Cox and Isham (1987,
    section 2). In them, cells arrive at rate lambda, end at rate eta and have a mean intensity of
    m, and rho = lambda/eta.

    Examples
    --------
    >>> import rainband as rb
    >>> rain = rb.load_model("denver").at()
    >>> round(rain.mean("1h"), 3), round(rain.dry_probability("24h"), 2)
    (0.089, 0.77)
    >>> round(rain.mean_dry_spell(step="1h"))
    56
    """

    _season: SeasonModel
    _place: Places

    def mean(self, duration: Duration) -> float:
        """Give the mean, in mm, of totals over a `duration` such as ``"1h"``."""
        return float(self._season.mean(self._place, _window(duration)).item())

    def autocovariance(self, duration: Duration, lag: int = 1) -> float:
        """Give the covariance, in mm², of totals over a `duration` that are `lag` intervals apart.

        For an intensity with autocovariance c, totals over h hours at lag k have

            covariance = integral of (h - |v|) c(k h + v) over |v| < h
        """
        return float(self._season.autocovariance(self._place, _window(duration, lag)).item())

    def variance(self, duration: Duration) -> float:
        """Give the variance, in mm², of totals over a `duration`."""
        return self.autocovariance(duration, 0)

    def autocorrelation(self, duration: Duration, lag: int = 1) -> float:
        """Give the correlation of totals over a `duration` that are `lag` intervals apart."""
        return self.autocovariance(duration, lag) / self.variance(duration)

    def third_moment(self, duration: Duration) -> float:
        """Give the third central moment, in mm³, of totals over a `duration`."""
        return float(self._season.third_moment(self._place, _window(duration)).item())

    def skewness(self, duration: Duration) -> float:
        """Give the skewness of totals over a `duration`: the third moment over variance^1.5."""
        return self.third_moment(duration) / math.pow(self.variance(duration), 1.5)

    def dry_probability(self, duration: Duration) -> float:
        """Give the chance that the total over a `duration` is exactly zero."""
        return float(self._season.dry_probability(self._place, _window(duration)).item())

    def mean_dry_spell(self, step: Duration | None = None) -> float:
        """Give the mean hours of a dry spell.

        In continuous time it is -D(0)/D'(0). Given a `step` of h hours, it is the mean length of
        a run of dry steps, h D(h)/(D(h) - D(2h)).
        """
        dry, endings = self._spells(step)
        return dry / endings

    def mean_wet_spell(self, step: Duration | None = None) -> float:
        """Give the mean hours of a wet spell: in continuous time, or as a run of wet `step`s.

        It is the mean dry spell times 1/D(h) - 1, where h is the step, or else 0.
        """
        dry, endings = self._spells(step)
        return (1 - dry) / endings

    def dry_spell_survival(self, hours: ArrayLike) -> Floats:
        """Give the chance that a continuous dry spell outlasts t `hours`, which is D'(t)/D'(0)."""
        return np.asarray(
            self._wetting_rate(_positive(hours, "hours")) / self._wetting_rate(np.zeros(1))
        )

    def wet_spell_variance(self) -> float:
        """Give the variance, in h², of continuous wet spells T, for the model `poisson`.

        It is E[T^2] - E[T]^2, where

            E[T] = (exp(rho) - 1)/lambda
            E[T^2] = 2 exp(rho)/(lambda eta) * sum over n >= 1 of rho^n/(n n!)
        """
        rate, duration, cells = self._poisson("the variance of wet spells")
        counts, chances = _poisson_law(cells)
        square = 2 * math.exp(2 * cells) * duration / rate * (chances[1:] / counts[1:]).sum()
        return float(square - (math.expm1(cells) / rate) ** 2)

    def wet_spell_transform(self, rate: ArrayLike) -> Floats:
        """Give the Laplace transform of continuous wet spells T, for the model `poisson`.

        With s = `rate`, in 1/h, and p_n the Poisson probabilities of mean rho,

            E[exp(-s T)] = 1 + (s - 1/(sum over n >= 0 of p_n/(s + n eta)))/lambda
        """
        arrivals, duration, cells = self._poisson("the law of wet spells")
        s, (counts, chances) = _positive(rate, "rate"), _poisson_law(cells)
        idle = chances[0] + s * (1 / np.add.outer(s, counts[1:] / duration) @ chances[1:])
        return np.asarray(1 + s * (1 - 1 / idle) / arrivals)

    def crossing_rate(self, level: ArrayLike) -> Floats:
        """Give how often an hour the intensity rises through a level, for the model `poisson`.

        With y = `level`/m, for a level in mm/h, and I0 the modified Bessel function,

            rate = lambda exp(-rho - y) I0(2 sqrt(rho y))
        """
        rate, _, _, argument, scale = self._levels(level)
        return np.asarray(rate * scale * special.i0e(argument))

    def intensity_density(self, level: ArrayLike) -> Floats:
        """Give the density of the intensity above zero, per mm/h, for the model `poisson`.

        With y = `level`/m, for a level in mm/h, and I1 the modified Bessel function,

            density = sqrt(rho/y) exp(-rho - y) I1(2 sqrt(rho y))/m
        """
        _, cells, mean, argument, scale = self._levels(level)
        argument = np.maximum(argument, 1e-150)
        return np.asarray(2 * cells / mean * scale * special.i1e(argument) / argument)

    def scale_of_fluctuation(self) -> float:
        """Give the integral, in hours, of the intensity's autocorrelation over lags of both signs.

        A model with long memory gives infinity.
        """
        storm_types = self._storm_types("the scale of fluctuation")
        decays = [storms.decays(EXACT) for storms in storm_types]
        if any(part.delta for part in decays):
            raise ModelError("Instant pulses have no intensity, and so no scale of fluctuation.")
        integral = sum(storms.covariance_integral() for storms in storm_types)
        return integral / sum(part.at_zero() for part in decays)

    def spectrum(self, frequency: ArrayLike, step: Duration | None = None) -> Floats:
        """Give the Fourier transform of the autocovariance c, for a steady rate of storms.

        For the intensity, at a `frequency` w in radians per hour, it is

            S(w) = integral of c(t) exp(-i w t) over all t

        Given a `step`, it is that of totals with covariances C_k, at w radians per step:

            F(w) = C_0 + 2 * sum over k >= 1 of C_k cos(k w)

        Divide by 2 pi for a spectral density, as in Kakou (1997, chapter 3).
        """
        angles = np.array(frequency, dtype=float, ndmin=1)
        decays = [storms.decays(EXACT) for storms in self._storm_types("the spectrum")]
        if step is None:
            return np.sum([part.spectrum(angles) for part in decays], axis=0)  # type: ignore[no-any-return]
        hours = to_seconds(step) / HOUR
        return np.asarray(np.sum([p.spectrum_of_totals(angles, hours) for p in decays], axis=0))

    def _spells(self, step: Duration | None) -> tuple[float, float]:
        """Give the chance of being dry, and the dry spells that end each hour."""
        if step is None:
            return float(self._dry(np.zeros(1))[0]), float(self._wetting_rate(np.zeros(1))[0])
        hours = to_seconds(step) / HOUR
        once, twice = self._dry(np.array([hours, 2 * hours]))
        return float(once), float(once - twice) / hours

    def _dry(self, hours: Floats) -> Floats:
        return np.asarray(self._season.dry_probability(self._place, Windows.of(hours))[0])

    def _wetting_rate(self, hours: Floats) -> Floats:
        """Give minus the slope of the dry probability."""
        storm_types = self._storm_types("spells in continuous time")
        if any(storms.decays(EXACT).delta for storms in storm_types):
            raise ModelError("Instant pulses have no spells in continuous time. Give a step.")
        here, soon, later = (self._dry(hours + n * _INSTANT) for n in range(3))
        return (3 * here - 4 * soon + later) / (2 * _INSTANT)

    def _storm_types(self, what: str) -> list[SingleSite]:
        found = [storms for storms in self._season.storm_types if isinstance(storms, SingleSite)]
        if not found:
            raise ModelError(f"Only a single-site model with storms has a formula for {what}.")
        return found

    def _poisson(self, what: str) -> tuple[float, float, float]:
        """Give the rate of cells, their duration, and the mean number alive."""
        match self._season.storm_types, [*self._season.rate_factors, *self._season.cycles]:
            case [
                CellProcess(
                    arrivals=PoissonArrivals(storm_rate=rate),
                    cells=RectangularCells(cell_duration=duration),
                    jitter=NoJitter(),
                )
            ], []:
                return rate, duration, rate * duration
        raise ModelError(
            f"Only the model poisson, with one storm type at a steady rate, has a formula for "
            f"{what}. For others, measure a simulation."
        )

    def _levels(self, level: ArrayLike) -> tuple[float, float, float, Floats, Floats]:
        """Add to `_poisson` what the Bessel functions of the intensity's law need."""
        rate, _, cells = self._poisson("the levels of intensity")
        law = self._storm_types("")[0].intensity
        if not isinstance(law, Exponential):
            raise ModelError("The levels of intensity have a formula only for the exponential law.")
        relative = _positive(level, "level") / law.intensity_mean
        argument = 2 * np.sqrt(cells * relative)
        return rate, cells, law.intensity_mean, argument, np.exp(argument - cells - relative)


def _window(duration: Duration, lag: int = 0) -> Windows:
    return Windows.of(to_seconds(duration) / HOUR, lag)


def _positive(values: ArrayLike, name: str) -> Floats:
    array = np.array(values, dtype=float, ndmin=1)
    if not (array >= 0).all():
        raise ModelError(f"The {name} must be 0 or more.")
    return array


def _poisson_law(mean: float) -> tuple[Floats, Floats]:
    counts = np.arange(mean + 10 * math.sqrt(mean) + 20)
    return counts, stats.poisson.pmf(counts, mean)
