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
from rainband.models.single_site.arrivals import PoissonArrivals
from rainband.models.single_site.cell_process import CellProcess
from rainband.models.single_site.cells import RectangularCells
from rainband.models.single_site.jitter import NoJitter
from rainband.models.single_site.single_site import SingleSite
from rainband.network.places import Places

# Hours: short beside any cell, for the slope of the dry probability.
_INSTANT = 1e-5


@dataclass(frozen=True)
class PointRain:
    """What `RainfallModel.at` gives. Depths are in mm, and other times in hours.

    The statistics of totals exist for every model. The rest are those of single-site models,
    and raise a `ModelError` for any that has no formula.
    """

    _season: SeasonModel
    _place: Places

    def mean(self, duration: Duration) -> float:
        """Give the mean of totals over a duration, such as ``"1h"``."""
        return float(self._season.mean(self._place, _window(duration)).item())

    def autocovariance(self, duration: Duration, lag: int = 1) -> float:
        """Give the covariance of totals that are `lag` intervals apart."""
        return float(self._season.autocovariance(self._place, _window(duration, lag)).item())

    def variance(self, duration: Duration) -> float:
        """Give the variance of totals."""
        return self.autocovariance(duration, 0)

    def autocorrelation(self, duration: Duration, lag: int = 1) -> float:
        """Give the correlation of totals that are `lag` intervals apart."""
        return self.autocovariance(duration, lag) / self.variance(duration)

    def third_moment(self, duration: Duration) -> float:
        """Give the third central moment of totals."""
        return float(self._season.third_moment(self._place, _window(duration)).item())

    def skewness(self, duration: Duration) -> float:
        """Give the skewness of totals."""
        return self.third_moment(duration) / math.pow(self.variance(duration), 1.5)

    def dry_probability(self, duration: Duration) -> float:
        """Give the chance that a total is exactly zero."""
        return float(self._season.dry_probability(self._place, _window(duration)).item())

    def mean_dry_spell(self, step: Duration | None = None) -> float:
        """Give the mean hours of a dry spell: in continuous time, or as a run of dry steps."""
        dry, endings = self._spells(step)
        return dry / endings

    def mean_wet_spell(self, step: Duration | None = None) -> float:
        """Give the mean hours of a wet spell: in continuous time, or as a run of wet steps."""
        dry, endings = self._spells(step)
        return (1 - dry) / endings

    def dry_spell_survival(self, hours: ArrayLike) -> Floats:
        """Give the chance that a continuous dry spell lasts longer than so many hours."""
        return np.asarray(self._drying(_positive(hours, "hours")) / self._drying(np.zeros(1)))

    def wet_spell_variance(self) -> float:
        """Give the variance of continuous wet spells, for the model `poisson`."""
        rate, duration, cells = self._poisson("the variance of wet spells")
        counts, chances = _poisson_law(cells)
        square = 2 * math.exp(2 * cells) * duration / rate * (chances[1:] / counts[1:]).sum()
        return float(square - (math.expm1(cells) / rate) ** 2)

    def wet_spell_transform(self, rate: ArrayLike) -> Floats:
        """Give E[exp(-rate T)] for a continuous wet spell of T hours, for the model `poisson`."""
        arrivals, duration, cells = self._poisson("the law of wet spells")
        s, (counts, chances) = _positive(rate, "rate"), _poisson_law(cells)
        idle = chances[0] + s * (1 / np.add.outer(s, counts[1:] / duration) @ chances[1:])
        return np.asarray(1 + s * (1 - 1 / idle) / arrivals)

    def crossing_rate(self, level: ArrayLike) -> Floats:
        """Give how often an hour the intensity rises through some mm/h, for the model `poisson`."""
        rate, _, _, argument, scale = self._levels(level)
        return np.asarray(rate * scale * special.i0e(argument))

    def intensity_density(self, level: ArrayLike) -> Floats:
        """Give the density of the intensity above zero, per mm/h, for the model `poisson`."""
        _, cells, mean, argument, scale = self._levels(level)
        argument = np.maximum(argument, 1e-150)
        return np.asarray(2 * cells / mean * scale * special.i1e(argument) / argument)

    def scale_of_fluctuation(self) -> float:
        """Integrate the intensity's autocorrelation over all lags. Long memory gives infinity."""
        storm_types = self._storm_types("the scale of fluctuation")
        decays = [storms.decays(EXACT) for storms in storm_types]
        if any(part.spike for part in decays):
            raise ModelError("Instant pulses have no intensity, and so no scale of fluctuation.")
        integral = sum(storms.covariance_integral() for storms in storm_types)
        return integral / sum(part.at_zero() for part in decays)

    def spectrum(self, frequency: ArrayLike, step: Duration | None = None) -> Floats:
        """Give the Fourier transform of the autocovariance, without any slow factor.

        It is that of the intensity at radians per hour or, given a `step`, that of totals at
        radians per step. Divide by 2π for a density.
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
            return float(self._dry(np.zeros(1))[0]), float(self._drying(np.zeros(1))[0])
        hours = to_seconds(step) / HOUR
        once, twice = self._dry(np.array([hours, 2 * hours]))
        return float(once), float(once - twice) / hours

    def _dry(self, hours: Floats) -> Floats:
        return np.asarray(self._season.dry_probability(self._place, Windows.of(hours))[0])

    def _drying(self, hours: Floats) -> Floats:
        """Give minus the slope of the dry probability."""
        storm_types = self._storm_types("spells in continuous time")
        if any(storms.decays(EXACT).spike for storms in storm_types):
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
        match self._season.storm_types, self._season.slow_factor:
            case [
                CellProcess(
                    arrivals=PoissonArrivals(storm_rate=rate),
                    cells=RectangularCells(cell_duration=duration),
                    jitter=NoJitter(),
                )
            ], None:
                return rate, duration, rate * duration
        raise ModelError(
            f"Only the model poisson, with one storm type and no slow factor, has a formula for "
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
