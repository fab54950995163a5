"""What a design needs of rain, whether that is simulated or stored."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import pandas as pd
import xarray as xr

from rainband.core.arrays import Integers
from rainband.network.averaging import Averaging
from rainband.network.network import Network

LAST_YEAR = 9999
"""Hydrological models take no later dates."""


class RainSource(ABC):
    """Rain at some `places`, in steps of `step` seconds.

    Areas stand among the places as their centroids, with their outlines as the boundaries.
    """

    places: Network
    averaging: Averaging
    step: int

    @abstractmethod
    def locate(self, years: Integers, steps: Integers) -> pd.DataFrame:
        """Tabulate the `end` of steps counted within years, and what else finds that rain again."""

    @abstractmethod
    def cubes(self, events: pd.DataFrame) -> Iterator[xr.Dataset]:
        """Give the rain at the places, from the `start` to the `end` of each row."""
