"""An example of every single-site model, and models from the symbols of the reference files."""

import numpy as np

from rainband.fitting.recipes.publications import AS_PUBLISHED
from rainband.fitting.search.space import Space
from rainband.fitting.settings import FitSettings
from rainband.models import from_symbols
from rainband.models.single_site.single_site import SingleSite
from rainband.network.network import Gauge, Network
from rainband.network.places import Domain
from support.synthetic import model_of

ONE_GAUGE = Network.of([Gauge("alone", 10.0, 50.0)])
SINGLE_SITE_MODELS = list(SingleSite.models())

_NAMES = {
    "poisson_exponential": "poisson",
    "bartlett_lewis": "bartlett_lewis_original",
    "bl_random_eta": "bartlett_lewis_random",
    "bl_m3": "bartlett_lewis_falling",
    "bl_m4": "bartlett_lewis_peaked",
    "dspp_exponential": "doubly_stochastic_decaying",
    "dspp_rectangular": "doubly_stochastic_rectangular",
    "blp": "bartlett_lewis_pulses",
    "bl_jitter_total": "bartlett_lewis_total_jitter",
    "bl_jitter_cell": "bartlett_lewis_cell_jitter",
    "geometric": "neyman_scott_geometric",
    "shifted_poisson": "neyman_scott_shifted",
    "poisson": "neyman_scott",
    "common": "bartlett_lewis_common_pulses",
}


def at_one_gauge(*storm_types):
    return model_of(*storm_types, network=ONE_GAUGE)


def example(name, seed=0):
    """Storms with parameters from the middle of their typical ranges."""
    space = Space(FitSettings(model=name, **AS_PUBLISHED), Domain.nowhere())
    spot = np.random.default_rng(seed).uniform(0.25, 0.75, len(space.low))
    return space.season(space.low + spot * (space.high - space.low)).storm_types[0]


def from_reference(name, parameters):
    """A model as the reference files describe it."""
    storm_types = []
    for part in parameters.get("components", [parameters]):
        variant = next((value for value in part.values() if isinstance(value, str)), name)
        numbers = {key: value for key, value in part.items() if not isinstance(value, str)}
        storm_types.append(from_symbols(_NAMES.get(variant, variant), numbers))
    return at_one_gauge(*storm_types)
