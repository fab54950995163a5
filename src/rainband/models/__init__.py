"""The parts that rainfall models are composed of, and what a new footprint builds on."""

from rainband.models.catalogues.bands import Bands
from rainband.models.moving_cells.storms import MovingCells
from rainband.models.multi_site.bartlett_lewis import BartlettLewis
from rainband.models.multi_site.footprints.bands import DiscFootprint
from rainband.models.multi_site.footprints.cell_bands import CellBands
from rainband.models.multi_site.footprints.distance_decay import DistanceDecay
from rainband.models.multi_site.footprints.footprint import Footprint, HitChances, poisson_cells
from rainband.models.multi_site.footprints.marked import Marked
from rainband.models.multi_site.footprints.nested_bands import NestedBands
from rainband.models.multi_site.footprints.stationary_bands import StationaryBands
from rainband.models.multi_site.footprints.storm_bands import StormBands
from rainband.models.multi_site.neyman_scott import NeymanScott
from rainband.models.parts.cycles import Cycles
from rainband.models.parts.directions import Cardioid, FixedDirection, VonMises
from rainband.models.parts.dry_spells import DrySpells
from rainband.models.parts.intensities import Exponential, Gamma, GeneralisedPareto, Weibull
from rainband.models.parts.motion import Displacements, NoMotion
from rainband.models.parts.parameter import Parameter
from rainband.models.parts.persistence import Persistence
from rainband.models.parts.slow_factor import SlowFactor
from rainband.models.rainfall_model import RainfallModel
from rainband.models.season_model import SeasonModel
from rainband.models.single_site.arrivals.bartlett_lewis import BartlettLewisArrivals
from rainband.models.single_site.arrivals.doubly_stochastic import DoublyStochasticArrivals
from rainband.models.single_site.arrivals.neyman_scott import (
    GeometricNeymanScottArrivals,
    NeymanScottArrivals,
    ShiftedNeymanScottArrivals,
)
from rainband.models.single_site.arrivals.poisson import PoissonArrivals
from rainband.models.single_site.cell_process import CellProcess
from rainband.models.single_site.cells import (
    DecayingCells,
    ParetoCells,
    RectangularCells,
)
from rainband.models.single_site.dependent_cells import FallingCells, PeakedCells
from rainband.models.single_site.jitter import CellJitter, TotalJitter
from rainband.models.single_site.published import published_names
from rainband.models.single_site.pulses import BartlettLewisPulses, CommonDepthPulses
from rainband.models.single_site.random_bartlett_lewis import (
    RandomBartlettLewis,
    ScaledBartlettLewis,
)
from rainband.models.single_site.symbols import from_symbols

__all__ = [
    "Bands",
    "BartlettLewis",
    "BartlettLewisArrivals",
    "BartlettLewisPulses",
    "Cardioid",
    "CellBands",
    "CellJitter",
    "CellProcess",
    "CommonDepthPulses",
    "Cycles",
    "DecayingCells",
    "DiscFootprint",
    "Displacements",
    "DistanceDecay",
    "DoublyStochasticArrivals",
    "DrySpells",
    "Exponential",
    "FallingCells",
    "FixedDirection",
    "Footprint",
    "Gamma",
    "GeneralisedPareto",
    "GeometricNeymanScottArrivals",
    "HitChances",
    "Marked",
    "MovingCells",
    "NestedBands",
    "NeymanScott",
    "NeymanScottArrivals",
    "NoMotion",
    "Parameter",
    "ParetoCells",
    "PeakedCells",
    "Persistence",
    "PoissonArrivals",
    "RainfallModel",
    "RandomBartlettLewis",
    "RectangularCells",
    "ScaledBartlettLewis",
    "SeasonModel",
    "ShiftedNeymanScottArrivals",
    "SlowFactor",
    "StationaryBands",
    "StormBands",
    "TotalJitter",
    "VonMises",
    "Weibull",
    "from_symbols",
    "poisson_cells",
    "published_names",
]
