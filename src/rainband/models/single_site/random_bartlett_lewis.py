"""Bartlett-Lewis storms that each run at a pace of their own."""

import math
from dataclasses import replace
from typing import Annotated, ClassVar

import numpy as np
from scipy.special import poch

from rainband.core.arrays import Floats
from rainband.models.catalogues.periods import Periods
from rainband.models.catalogues.site_cells import SiteCells
from rainband.models.integrals.quadrature import Precision, gauss_gamma
from rainband.models.parts.component import Parameter, cached
from rainband.models.single_site.arrivals import StormRate
from rainband.models.single_site.bartlett_lewis import BartlettLewisArrivals
from rainband.models.single_site.cell_process import CellProcess
from rainband.models.single_site.cells import CellDuration, DurationShape, RectangularCells
from rainband.models.single_site.decays import Decays, gamma_mixture
from rainband.models.single_site.single_site import SingleSite
from rainband.network.places import Domain


class RandomBartlettLewis(SingleSite):
    """The random-eta model, M2 in the thesis. A storm's pace has a gamma law.

    At a pace of 1 a storm is the original model's, with cells that last `cell_duration`.

    Attributes
    ----------
    intensity_power
        The power of the pace that multiplies a storm's intensities.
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

    def mean_intensity(self) -> float:
        # The mean of 1/pace is 1, and so is that of the pace to the power 0.
        return self._steady().mean_intensity()

    @cached
    def decays(self, precision: Precision) -> Decays:
        paces = self._paces(2 * self.intensity_power - 1, precision)
        return self._steady().decays(precision).over_paces(*paces)

    def covariance_integral(self) -> float:
        power = 2 * self.intensity_power - 2
        if self.duration_shape + power <= 0:
            return math.inf
        return self._steady().covariance_integral() * self._moment(power)

    def log_dry(self, hours: Floats, precision: Precision) -> Floats:
        arrivals, shape = self._arrivals(), self.duration_shape - 1
        changes = (arrivals.cell_rate + arrivals.storm_end_rate) * hours
        lingering = arrivals.lingering(self.cell_duration, (1 + changes / shape) ** -shape)
        return -self.storm_rate * (hours + self.cell_duration * lingering)

    def third_cumulant(self, hours: Floats, precision: Precision) -> Floats:
        paces, weights = self._paces(3 * self.intensity_power - 1, precision)
        cumulants = self._steady().third_cumulant(np.outer(paces, hours), precision)
        return np.asarray(weights / paces**3 @ cumulants)

    def log_transform(self, hours: Floats, rates: Floats, precision: Precision) -> Floats:
        # The mean of f/pace is that of f under a gamma law of one shape less.
        paces, chances = gauss_gamma(self.duration_shape - 1, precision.speed // 3)
        depths = paces.repeat(len(hours))[:, None] ** (self.intensity_power - 1.0)

        def wetting(covered: Floats) -> Floats:
            return self.intensity.wetting(rates, covered * depths)

        coarse = replace(precision, time=precision.time // 3)
        spans = np.outer(paces, hours).ravel()
        logs = self._arrivals().log_transform(spans, self.cell_duration, wetting, coarse)
        return np.asarray(chances @ logs.reshape(len(rates), len(paces), -1))

    def share_after(self, hours: float) -> float:
        life = self.cell_duration * (1 + 1 / self.relative_end_rate) * (self.duration_shape - 1)
        return float((1 + hours / life) ** (1 - self.intensity_power - self.duration_shape))

    def draw(self, rng: np.random.Generator, periods: Periods, domain: Domain) -> SiteCells:
        births, shape = periods.arrivals(rng, self.storm_rate), self.duration_shape
        counts, delays = self._arrivals().draw_storms(rng, len(births))
        slowness = ((shape - 1) / rng.standard_gamma(shape, len(births))).repeat(counts)
        intensity = self.intensity.draw(rng, len(delays))
        return SiteCells(
            births.repeat(counts) + delays * slowness,
            rng.exponential(self.cell_duration, len(delays)) * slowness,
            intensity / slowness if self.intensity_power else intensity,
        )

    def _arrivals(self) -> BartlettLewisArrivals:
        return self._steady().arrivals  # type: ignore[return-value]

    @cached
    def _steady(self) -> CellProcess:
        """Give the model in which every storm has a pace of 1."""
        arrivals = BartlettLewisArrivals.model_construct(
            storm_rate=self.storm_rate,
            cell_rate=self.relative_cell_rate / self.cell_duration,
            storm_end_rate=self.relative_end_rate / self.cell_duration,
        )
        cells = RectangularCells.model_construct(cell_duration=self.cell_duration)
        return CellProcess.model_construct(arrivals=arrivals, cells=cells, intensity=self.intensity)

    def _moment(self, power: int) -> float:
        return float(poch(self.duration_shape, power) / (self.duration_shape - 1) ** power)

    def _paces(self, power: int, precision: Precision) -> tuple[Floats, Floats]:
        """Give a rule for the mean of the pace to a power, times any bounded function of it."""
        shape = self.duration_shape
        paces, chances = gamma_mixture(shape + power, shape - 1, precision)
        return paces, chances * self._moment(power)


class ScaledBartlettLewis(RandomBartlettLewis):
    """Quicker storms also rain harder, so all cells hold the same depth on average.

    This is the model of Kaczmarska, Isham and Onof (2014), known as BLRPRx or RBL2.
    """

    kind = "bartlett_lewis_scaled"
    intensity_power = 1
