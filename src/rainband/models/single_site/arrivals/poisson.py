"""Poisson arrivals."""

from typing import Annotated

import numpy as np

from rainband.core.arrays import Floats
from rainband.models.catalogues.periods import Periods
from rainband.models.integrals.cell_train import CellTrain
from rainband.models.integrals.contours import Numbers
from rainband.models.integrals.quadrature import Precision
from rainband.models.parts.parameter import Parameter
from rainband.models.single_site.arrivals.arrivals import Arrivals, Clustering, Moments, Wetting


class PoissonArrivals(Arrivals):
    """Cells that arrive independently (Rodriguez-Iturbe, Cox and Isham, 1987, section 2).

    Each storm is one cell. If cells last L hours on average, then

        P(h hours are dry) = exp(-storm_rate (h + L))

    Examples
    --------
    >>> import rainband as rb
    >>> rb.models.PoissonArrivals(storm_rate=0.05).clustering().rate  # cells an hour
    0.05
    """

    kind = "poisson"

    storm_rate: Annotated[
        float,
        Parameter("1/h", "rate at which cells are born", typical=(0.01, 0.2), search=(2e-5, 20)),
    ]

    def clustering(self) -> Clustering:
        return Clustering(self.storm_rate, 0, 1)

    def log_dry(self, hours: Floats, duration: float, precision: Precision) -> Floats:
        return -self.storm_rate * (hours + duration)

    def draw(self, rng: np.random.Generator, periods: Periods) -> Floats:
        return periods.arrivals(rng, self.storm_rate)

    def cumulant_transform(self, s: Numbers, duration: float, moments: Moments) -> Numbers:
        return np.asarray(self.storm_rate * moments[2] * duration / (s + 1 / duration) ** 2)

    def log_transform(
        self, hours: Floats, duration: float, wetting: Wetting, precision: Precision
    ) -> Floats:
        train = CellTrain(hours, np.array([duration]), 0, np.array([1 / duration]), precision)
        return -self.storm_rate * train.wet_hours(wetting)[:, 0]
