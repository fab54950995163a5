"""The parts that rainfall models are composed of, and what a new footprint builds on."""

from rainband.models.component import Parameter
from rainband.models.intensities import Exponential, Gamma, GeneralisedPareto, Weibull
from rainband.models.motion import Cardioid, Displacements, FixedDirection, NoMotion, VonMises
from rainband.models.multi_site.bartlett_lewis import BartlettLewis
from rainband.models.multi_site.footprints.bands import Bands, DiscFootprint
from rainband.models.multi_site.footprints.cell_bands import CellBands
from rainband.models.multi_site.footprints.distance_decay import DistanceDecay
from rainband.models.multi_site.footprints.footprint import Footprint, HitChances, poisson_cells
from rainband.models.multi_site.footprints.marked import Marked
from rainband.models.multi_site.footprints.nested_bands import NestedBands
from rainband.models.multi_site.footprints.stationary_bands import StationaryBands
from rainband.models.multi_site.footprints.storm_bands import StormBands
from rainband.models.multi_site.neyman_scott import NeymanScott
from rainband.models.rainfall_model import RainfallModel
from rainband.models.season_model import SeasonModel
from rainband.models.slow_factor import SlowFactor

__all__ = [
    "Bands",
    "BartlettLewis",
    "Cardioid",
    "CellBands",
    "DiscFootprint",
    "Displacements",
    "DistanceDecay",
    "Exponential",
    "FixedDirection",
    "Footprint",
    "Gamma",
    "GeneralisedPareto",
    "HitChances",
    "Marked",
    "NestedBands",
    "NeymanScott",
    "NoMotion",
    "Parameter",
    "RainfallModel",
    "SeasonModel",
    "SlowFactor",
    "StationaryBands",
    "StormBands",
    "VonMises",
    "Weibull",
    "poisson_cells",
]
