"""What a storm type hands to the simulator."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import pandas as pd

from rainband.core.errors import ModelError
from rainband.network.layout import AddRain
from rainband.network.places import Domain, Places


@dataclass(frozen=True)
class Steps:
    """The steps for which rain is wanted.

    Attributes
    ----------
    begin
        The start of the first, in hours into the catalogue's block.
    hours, count
        The length of each, and their number.
    horizon
        The hour at which cells with a heavy tail are cut, however a run is divided.
    """

    begin: float
    hours: float
    count: int
    horizon: float = math.inf

    @property
    def end(self) -> float:
        """The end of the last step."""
        return self.begin + self.count * self.hours


class Catalogue(ABC):
    """The cells of one storm type in one block of time, which are timed from the block's start.

    The simulator knows nothing else about them, so a new shape of cell needs only a subclass.
    """

    @abstractmethod
    def lay_down(self, places: Places, steps: Steps) -> AddRain | None:
        """Get ready to add the cells' rain at the patches of some places, unless none falls."""

    def to_frame(self, domain: Domain, begin: float, end: float, cells: bool) -> pd.DataFrame:
        """Tabulate the storms that begin between two hours, or else their `cells`.

        The columns are those of `storm_catalogue`, but `start` and `end` are hours, and
        `geometry` is in km.
        """
        raise ModelError("This model's storms have no shapes to list.")
