"""The parts that rainfall models are composed of."""

from rainband.models.intensities import Exponential, Gamma
from rainband.models.motion import Cardioid
from rainband.models.multi_site.footprints.cell_bands import CellBands
from rainband.models.multi_site.footprints.distance_decay import DistanceDecay
from rainband.models.multi_site.footprints.stationary_bands import StationaryBands
from rainband.models.multi_site.neyman_scott import NeymanScott
from rainband.models.rainfall_model import RainfallModel
from rainband.models.season_model import SeasonModel

__all__ = [
    "Cardioid",
    "CellBands",
    "DistanceDecay",
    "Exponential",
    "Gamma",
    "NeymanScott",
    "RainfallModel",
    "SeasonModel",
    "StationaryBands",
]
