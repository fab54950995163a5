"""An example of every registered model, motion and intensity law, for the tests that all share."""

import even_bands  # noqa: F401 (importing the worked example registers it)
import numpy as np

from rainband.fitting.search.space import Space
from rainband.fitting.settings import FitSettings, is_single_site, model_kinds
from rainband.models.parts.intensities import Intensity
from rainband.models.parts.motion import Motion
from rainband.network.places import Domain
from support.synthetic import NETWORK

# Slow, brief cells make the order of arrival at the gauges matter.
_FIXED = {"speed_mean": 20, "speed_sd": 8, "heading": 70}

PLAIN = {"model": "stationary_bands", "storm_types": 1, "motion": "cardioid", "intensity": "gamma"}
PLAIN |= {"slow_factor": False}
EVERY_CHOICE = {
    **{name: {"model": name} for name in model_kinds() if not is_single_site(name)},
    **{f"{name} motion": {"motion": name} for name in Motion.kinds()},
    **{f"{name} intensity": {"intensity": name} for name in Intensity.kinds()},
    "fixed speed": {"fixed": {"speed_sd": 0}},
    "fresh intensities": {"fresh_intensities": True},
    "moving cells with weibull intensity": {"model": "moving_cells", "intensity": "weibull"},
    "two storm types": {"storm_types": 2},
}


def example(choice, seed=0, by_gauge=False, network=NETWORK):
    """Storm types with parameters drawn from the middle of their typical ranges."""
    domain = Domain(network.domain_radius(), network.places)
    settings = PLAIN | EVERY_CHOICE[choice]
    template = FitSettings(**settings).template(domain)
    names = {name for name, *_ in template.parameters()}
    fixed = _FIXED | settings.get("fixed", {})
    settings["fixed"] = {name: value for name, value in fixed.items() if name in names}
    settings["per_gauge"] = template.site_parameters() if by_gauge else ()
    space = Space(FitSettings(**settings), domain)
    spot = np.random.default_rng(seed).uniform(0.25, 0.75, len(space.low))
    return space.season(space.low + spot * (space.high - space.low)).storm_types
