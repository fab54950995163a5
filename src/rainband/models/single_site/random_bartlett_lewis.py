"""Bartlett-Lewis storms that each draw their own eta, the rate at which cells end."""

import math
from dataclasses import replace
from typing import Annotated, ClassVar

import numpy as np
from scipy.special import poch

from rainband.core.arrays import Floats
from rainband.models.catalogues.periods import Periods
from rainband.models.catalogues.site_cells import SiteCells
from rainband.models.integrals.decays import Decays, gamma_mixture
from rainband.models.integrals.quadrature import Precision, gauss_gamma
from rainband.models.parts.component import cached
from rainband.models.parts.parameter import Parameter
from rainband.models.single_site.arrivals.arrivals import StormRate
from rainband.models.single_site.arrivals.bartlett_lewis import BartlettLewisArrivals
from rainband.models.single_site.cell_process import CellProcess
from rainband.models.single_site.cells import CellDuration, DurationShape, RectangularCells
from rainband.models.single_site.single_site import SingleSite
from rainband.network.places import Domain


class RandomBartlettLewis(SingleSite):
    """Bartlett-Lewis storms that each draw eta, the rate at which their cells end.

    This is model M2 of Kakou (1997, chapter 3). Eta has a gamma law of shape
    alpha = `duration_shape` and rate nu = `cell_duration` (alpha - 1). A storm makes cells at rate
    kappa eta and ends at rate phi eta, with kappa = `relative_cell_rate` and
    phi = `relative_end_rate`. For cell intensities X, the rain's intensity has

        mean = k E[X],    k = storm_rate (1 + kappa/phi) cell_duration
        autocovariance = k [E[X^2] R(t) + kappa E[X]^2 (phi R(t) - R(phi t))/(phi^2 - 1)]

    at lag t, where R(t) = (1 + t/nu)^(1 - alpha).

    Parameters
    ----------
    intensity
        The law of a cell's intensity, such as `Exponential`.

    Attributes
    ----------
    intensity_power
        The power of eta * `cell_duration` that multiplies a storm's intensities.

    Examples
    --------
    >>> import rainband as rb
    >>> storms = rb.models.RandomBartlettLewis(
    ...     intensity=rb.models.Exponential(intensity_mean=2),
    ...     storm_rate=0.02,
    ...     relative_cell_rate=0.4,
    ...     relative_end_rate=0.1,
    ...     cell_duration=0.5,
    ...     duration_shape=4,
    ... )
    >>> round(storms.mean_intensity(), 6)  # mm/h
    0.1
    """

    kind = "bartlett_lewis_random"
    intensity_power: ClassVar[int] = 0

    storm_rate: StormRate
    relative_cell_rate: Annotated[
        float,
        Parameter(
            "",
            "cells that a storm makes in the mean life of one",
            zero=True,
            typical=(0.1, 2),
            search=(0.003, 50),
        ),
    ]
    relative_end_rate: Annotated[
        float,
        Parameter(
            "",
            "mean life of a storm's cells over its own",
            possible=(1e-4, 1e3),
            typical=(0.01, 0.2),
            search=(5e-4, 5),
        ),
    ]
    cell_duration: CellDuration
    duration_shape: DurationShape

    @property
    def delays(self) -> tuple[float, ...]:
        return self._fixed_eta().delays

    def mean_intensity(self) -> float:
        # With r = eta * cell_duration, both E[1/r] and E[r^0] are 1, so r leaves the mean alone.
        return self._fixed_eta().mean_intensity()

    @cached
    def decays(self, precision: Precision) -> Decays:
        etas = self._eta_rule(2 * self.intensity_power - 1, precision)
        return self._fixed_eta().decays(precision).time_scale_mixture(*etas)

    def covariance_integral(self) -> float:
        power = 2 * self.intensity_power - 2
        if self.duration_shape + power <= 0:
            return math.inf
        return self._fixed_eta().covariance_integral() * self._moment(power)

    def log_dry(self, hours: Floats, precision: Precision) -> Floats:
        arrivals, shape = self._arrivals(), self.duration_shape - 1
        changes = (arrivals.cell_rate + arrivals.storm_end_rate) * hours
        carry_over = arrivals.carry_over(self.cell_duration, (1 + changes / shape) ** -shape)
        return -self.storm_rate * (hours + self.cell_duration * carry_over)

    def third_cumulant(self, hours: Floats, precision: Precision) -> Floats:
        etas, weights = self._eta_rule(3 * self.intensity_power - 1, precision)
        cumulants = self._fixed_eta().third_cumulant(np.outer(etas, hours), precision)
        return np.asarray(weights / etas**3 @ cumulants)

    def log_transform(self, hours: Floats, rates: Floats, precision: Precision) -> Floats:
        # The mean of f/eta is that of f under a gamma law of one shape less.
        etas, chances = gauss_gamma(self.duration_shape - 1, precision.speed // 3)
        depths = etas.repeat(len(hours))[:, None] ** (self.intensity_power - 1.0)

        def wetting(covered: Floats) -> Floats:
            return self.intensity.wetting(rates, covered * depths)

        coarse = replace(precision, time=precision.time // 3)
        spans = np.outer(etas, hours).ravel()
        logs = self._arrivals().log_transform(spans, self.cell_duration, wetting, coarse)
        return np.asarray(chances @ logs.reshape(len(rates), len(etas), -1))

    def share_after(self, hours: float) -> float:
        life = self.cell_duration * (1 + 1 / self.relative_end_rate) * (self.duration_shape - 1)
        return float((1 + hours / life) ** (1 - self.intensity_power - self.duration_shape))

    def expected_cells(self, domain: Domain) -> float:
        return self.storm_rate * (2 + self.relative_cell_rate / self.relative_end_rate)

    def draw(self, rng: np.random.Generator, periods: Periods, domain: Domain) -> SiteCells:
        births, shape = periods.arrivals(rng, self.storm_rate), self.duration_shape
        counts, delays = self._arrivals().draw_storms(rng, len(births))
        time_scale = ((shape - 1) / rng.standard_gamma(shape, len(births))).repeat(counts)
        intensity = self.intensity.draw(rng, len(delays))
        return SiteCells(
            births.repeat(counts) + delays * time_scale,
            rng.exponential(self.cell_duration, len(delays)) * time_scale,
            intensity / time_scale if self.intensity_power else intensity,
        )

    def _arrivals(self) -> BartlettLewisArrivals:
        return self._fixed_eta().arrivals  # type: ignore[return-value]

    @cached
    def _fixed_eta(self) -> CellProcess:
        """Give the model in which every storm has eta = 1/cell_duration."""
        arrivals = BartlettLewisArrivals.model_construct(
            storm_rate=self.storm_rate,
            cell_rate=self.relative_cell_rate / self.cell_duration,
            storm_end_rate=self.relative_end_rate / self.cell_duration,
        )
        cells = RectangularCells.model_construct(cell_duration=self.cell_duration)
        return CellProcess.model_construct(arrivals=arrivals, cells=cells, intensity=self.intensity)

    def _moment(self, power: int) -> float:
        return float(poch(self.duration_shape, power) / (self.duration_shape - 1) ** power)

    def _eta_rule(self, power: int, precision: Precision) -> tuple[Floats, Floats]:
        """Give a rule for E[r^power f(r)], with r = eta * cell_duration and any bounded f."""
        shape = self.duration_shape
        etas, chances = gamma_mixture(shape + power, shape - 1, precision)
        return etas, chances * self._moment(power)


class ScaledBartlettLewis(RandomBartlettLewis):
    """Random Bartlett-Lewis storms in which briefer cells rain harder.

    This is the model of Kaczmarska, Isham and Onof (2014), known as BLRPRx or RBL2. It is as
    `RandomBartlettLewis`, except that in a storm whose cells end at rate eta,

        mean intensity of a cell = iota eta,    iota = intensity_mean * cell_duration

    So a cell holds iota mm on average, whatever its storm.

    Parameters
    ----------
    intensity
        The law of a cell's intensity in a storm with eta = 1/`cell_duration`.

    Examples
    --------
    >>> import rainband as rb
    >>> storms = rb.models.ScaledBartlettLewis(
    ...     intensity=rb.models.Exponential(intensity_mean=2),
    ...     storm_rate=0.02,
    ...     relative_cell_rate=0.4,
    ...     relative_end_rate=0.1,
    ...     cell_duration=0.5,
    ...     duration_shape=4,
    ... )
    >>> round(storms.mean_intensity(), 6)  # mm/h
    0.1
    """

    kind = "bartlett_lewis_scaled"
    intensity_power = 1
