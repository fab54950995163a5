"""What a design needs of rain, whether that is simulated or stored."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from rainband.core.arrays import Floats, Integers
from rainband.core.seasons import ALL_YEAR
from rainband.models.basis import Basis
from rainband.network.averaging import Averaging
from rainband.network.network import Network
from rainband.simulation.piecewise import PiecewiseRain
from rainband.statistics.extremes import any_window_factor

LAST_YEAR = 9999
"""Hydrological models take no later dates."""


class RainSource(ABC):
    """Rain at some `places`, in steps of `step` seconds.

    Areas stand among the places as their centroids, with their outlines as the boundaries.
    `own_steps` holds the seconds in each place's step, since some gauges may be coarser.
    """

    places: Network
    averaging: Averaging
    step: int
    own_steps: Integers
    basis: Basis
    months: tuple[int, ...] = ALL_YEAR
    """Those in which a window must end, to count as a maximum."""
    draws: int = 1
    """The realizations that are all of the same years, and differ only where none was measured."""

    def window_factors(self, durations: Sequence[int]) -> Floats:
        """Give the factors from its maxima to those of any window, by place and duration."""
        return any_window_factor(np.maximum(np.divide(durations, self.own_steps[:, None]), 1))

    @abstractmethod
    def locate(self, years: Integers, steps: Integers) -> pd.DataFrame:
        """Tabulate the `end` of steps counted within years, and what else finds that rain again."""

    def in_detail(self, events: pd.DataFrame) -> Iterator[PiecewiseRain | xr.Dataset]:
        """Give the rain of each row as a hydrological model is to have it."""
        return self.cubes(events)

    @abstractmethod
    def cubes(self, events: pd.DataFrame) -> Iterator[xr.Dataset]:
        """Give the rain at the places, from the `start` to the `end` of each row."""
