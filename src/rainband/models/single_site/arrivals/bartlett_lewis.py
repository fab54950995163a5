"""Bartlett-Lewis arrivals."""

import math
from typing import Annotated

import numpy as np
from scipy.special import digamma, gammaln, xlogy

from rainband.core.arrays import Floats, Integers
from rainband.core.compiling import compiled
from rainband.models.catalogues.periods import Periods
from rainband.models.integrals.cell_train import CellTrain
from rainband.models.integrals.contours import Numbers
from rainband.models.integrals.quadrature import Precision
from rainband.models.parts.parameter import Parameter
from rainband.models.single_site.arrivals.arrivals import (
    Arrivals,
    Clustering,
    Moments,
    StormRate,
    Wetting,
)

CellRate = Annotated[
    float,
    Parameter(
        "1/h",
        "cells made each hour by a live storm",
        zero=True,
        typical=(0.2, 5),
        search=(0.005, 200),
    ),
]
StormEndRate = Annotated[
    float,
    Parameter(
        "1/h",
        "rate at which a storm stops making cells",
        possible=(1e-3, 1e3),
        typical=(0.04, 0.6),
        search=(0.01, 10),
    ),
]


class BartlettLewisArrivals(Arrivals):
    """Storms with a cell at their birth, then more at a steady rate for an exponential time.

    The model is that of Rodriguez-Iturbe, Cox and Isham (1987, section 4). The rate m of cells,
    and the covariance density of their starts u hours apart, are

        m = storm_rate (1 + cell_rate/storm_end_rate)
        density = m cell_rate exp(-storm_end_rate u)

    Examples
    --------
    >>> import rainband as rb
    >>> arrivals = rb.models.BartlettLewisArrivals(storm_rate=0.02, cell_rate=1, storm_end_rate=1)
    >>> arrivals.clustering().rate  # cells an hour
    0.04
    """

    kind = "bartlett_lewis"

    storm_rate: StormRate
    cell_rate: CellRate
    storm_end_rate: StormEndRate

    def clustering(self) -> Clustering:
        rate = self.storm_rate * (1 + self.cell_rate / self.storm_end_rate)
        return Clustering(rate, rate * self.cell_rate, self.storm_end_rate)

    def mean_delay(self) -> float:
        return 1 / self.storm_end_rate - 1 / (self.storm_end_rate + self.cell_rate)

    def log_dry(self, hours: Floats, duration: float, precision: Precision) -> Floats:
        no_event = np.exp(-(self.cell_rate + self.storm_end_rate) * hours)
        return -self.storm_rate * (hours + duration * self.carry_over(duration, no_event))

    def carry_over(self, duration: float, no_event: Floats) -> Floats:
        """Give, in cell durations, the span of earlier births whose storms wet an interval.

        `no_event` is the chance that a live storm neither ends nor makes a cell in the interval.
        """
        kappa, phi = self.cell_rate * duration, self.storm_end_rate * duration
        spread = 8 * math.sqrt(kappa) + 16
        cells = np.arange(max(int(kappa - spread), 0), int(kappa + spread))
        chances = np.exp(xlogy(cells, kappa) - kappa - gammaln(cells + 1))
        harmonic = digamma(phi + cells + 2) - digamma(phi + 1)
        life = 1 / phi + (kappa + phi) * chances @ (harmonic / (cells + 1))
        idle = chances @ (1 / ((phi + cells) * (phi + cells + 1)))
        return np.asarray(life - idle * (phi + kappa * no_event) / (kappa + phi))

    def draw(self, rng: np.random.Generator, periods: Periods) -> Floats:
        births = periods.arrivals(rng, self.storm_rate)
        counts, delays = self.draw_storms(rng, len(births))
        return births.repeat(counts) + delays

    def draw_storms(self, rng: np.random.Generator, storms: int) -> tuple[Integers, Floats]:
        """Draw each storm's number of cells, and each cell's delay from its storm's birth."""
        lives = rng.exponential(1 / self.storm_end_rate, storms)
        counts = 1 + rng.poisson(self.cell_rate * lives)
        delays = lives.repeat(counts)
        delays *= rng.random(len(delays))
        delays[counts.cumsum() - 1] = 0
        return counts, delays

    def cumulant_transform(self, s: Numbers, duration: float, moments: Moments) -> Numbers:
        rates = self.storm_rate, self.cell_rate, self.storm_end_rate, 1 / duration
        return _cumulant_transform(s, *rates, *moments)

    def log_transform(
        self, hours: Floats, duration: float, wetting: Wetting, precision: Precision
    ) -> Floats:
        ending = np.array([self.storm_end_rate])
        train = CellTrain(hours, np.array([duration]), self.cell_rate, ending, precision)
        return -self.storm_rate * train.wet_hours(wetting)[:, 0]


@compiled
def _cumulant_transform(
    s: Numbers,
    storms: float,
    beta: float,
    gamma: float,
    eta: float,
    x1: float,
    x2: float,
    x3: float,
) -> Numbers:
    """Follow a storm's rain, and whether it is still making cells, through the two gaps."""
    cells = 1 + beta / gamma
    # Over a storm's age, the integrals of its numbers of live cells, pairs and triples.
    singles = cells / eta
    pairs = singles * beta / (gamma + eta)
    triples = pairs * 2 * beta / (gamma + 2 * eta)
    live_singles = cells / (eta + gamma)
    live_pairs = live_singles * 2 * beta / (2 * eta + gamma)

    live = live_singles * x1 / (s + gamma)
    squares = (singles * x3 + pairs * x1 * x2 + beta * x2 * live) / (s + eta)
    live_rain = (live_singles * x2 + live_pairs * x1**2 + beta * x1 * live) / (s + eta + gamma)
    gained = beta * x2 * live + eta * squares + 2 * beta * x1 * live_rain
    products = (singles * x3 + 3 * pairs * x1 * x2 + triples * x1**3 + gained) / (s + 2 * eta)
    return np.asarray(storms * (products + beta * x1 * live_rain / (s + gamma)) / (s + eta))
