"""A day's weather, and the four nearly normal series that stand for it in the generator."""

from typing import NamedTuple, Self

import numpy as np

from rainband.core.arrays import Floats

TEMPERATURE, LEAST, GREATEST = "air_temperature", "air_temperature_min", "air_temperature_max"
EVAPORATION = "potential_evaporation"
NAMES = (TEMPERATURE, LEAST, GREATEST, EVAPORATION)
"""What a dataset calls each member of `Days`."""
WARMER = "warmer_evaporation"
"""What it calls the evaporation of a day that is one degree warmer."""

SERIES = ("temperature", "root_below", "root_above", "root_evaporation")
"""The mean temperature; and the square roots of how far the least is below it, of how far the
greatest is above it, and of evaporation. Their squares cannot be negative."""

# No 24 hours that reach both extremes can have a mean within 1/24 of the range from either.
_NEAREST_EXTREME = 0.06


class Days(NamedTuple):
    """Temperatures in degrees Celsius and evaporation in mm, by station and day or step."""

    mean: Floats
    least: Floats
    greatest: Floats
    evaporation: Floats

    @classmethod
    def from_series(cls, series: Floats) -> Self:
        """Undo `to_series`."""
        below, above, evaporation = series[1:] ** 2
        margin = _NEAREST_EXTREME * (below + above)
        below, above = np.maximum(below, margin), np.maximum(above, margin)
        return cls(series[0], series[0] - below, series[0] + above, evaporation)

    def to_series(self) -> Floats:
        """Give the `SERIES` along a first axis."""
        positive = [self.mean - self.least, self.greatest - self.mean, self.evaporation]
        return np.array([self.mean, *np.sqrt(np.maximum(positive, 0))])
