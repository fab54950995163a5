"""What every model of one gauge supplies, and how that fits the machinery of networks."""

import math
from abc import abstractmethod

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.errors import ModelError
from rainband.models.integrals.decays import Decays
from rainband.models.integrals.quadrature import EXACT, Precision
from rainband.models.parts.component import cached
from rainband.models.parts.intensities import Intensity
from rainband.models.parts.storm_type import StormType, Windows
from rainband.network.places import Pairs, Places


class SingleSite(StormType):
    """Rain at one point. A model gives its mean, its autocovariance and its chance of no rain."""

    intensity: Intensity

    @abstractmethod
    def mean_intensity(self) -> float:
        """Give the mean rain in mm/h."""

    @abstractmethod
    def decays(self, precision: Precision) -> Decays:
        """Give the autocovariance of the intensity."""

    @abstractmethod
    def log_dry(self, hours: Floats, precision: Precision) -> Floats:
        """Give the log of the chance that no rain at all falls in so many hours."""

    @abstractmethod
    def third_cumulant(self, hours: Floats, precision: Precision) -> Floats:
        """Give the third central moment of totals, if the model `has_third_moment`."""

    def log_transform(self, hours: Floats, rates: Floats, precision: Precision) -> Floats:
        """Give log E[exp(-rate total)] by rate and duration, if the model `has_transform`."""
        raise ModelError("This model has no formula for what a tipping bucket would record.")

    def covariance_integral(self) -> float:
        """Integrate the autocovariance over all lags, which for long memory gives infinity."""
        return float(self.decays(EXACT).spectrum(np.zeros(1))[0])

    @property
    def spatial(self) -> bool:
        return False

    def check(self, gauges: Places) -> None:
        if len(gauges) > 1:
            raise ModelError(
                f"A single-site model describes one gauge, but here are {len(gauges)}. Choose one, "
                f"as in --gauges {gauges.ids[0]}, or a model of networks such as moving_cells."
            )

    @cached
    def mean_rate(self, places: Places, precision: Precision) -> Floats:
        return np.array([self.mean_intensity()])

    @cached
    def autocovariance(self, places: Places, windows: Windows, precision: Precision) -> Floats:
        return self.decays(precision).of_totals(windows.hours, windows.lags)[None]

    def covariance(self, pairs: Pairs, windows: Windows, precision: Precision) -> Floats:
        return self.autocovariance(pairs.first, windows, precision)

    @cached
    def third_moment(self, places: Places, windows: Windows, precision: Precision) -> Floats:
        if not self.has_third_moment:
            raise ModelError(
                "This model has no formula for the third moment or the skewness. Estimate them "
                "from a simulation, and leave them out of a fit's targets."
            )
        return self.third_cumulant(windows.hours, precision)[None]

    @cached
    def log_laplace(
        self, places: Places, windows: Windows, rates: tuple[float, ...], precision: Precision
    ) -> Floats:
        if rates == (math.inf,):
            return self.log_dry(windows.hours, precision)[None, :, None]
        return self.log_transform(windows.hours, np.array(rates), precision).T[None]

    def log_joint_dry(self, pairs: Pairs, windows: Windows, precision: Precision) -> Floats:
        if (np.abs(windows.lags) > 1).any():
            raise ModelError("A single-site model has no formula for dry intervals with a gap.")
        return self.log_dry(windows.hours * (1 + np.abs(windows.lags)), precision)[None]

    def intensity_moments(self) -> tuple[float, float, float]:
        """Give the first three moments of the intensity law."""
        return self.intensity.moment(1), self.intensity.moment(2), self.intensity.moment(3)
