"""Each gauge's own adjustments, shrunk towards the network as far as they are uncertain.

A gauge has up to five traits: how wet it is, for how many hours it rains to give that depth, how
much of its rain comes from the briefest storms and from the longest, and how local its rain is.
Each has a normal law over the gauges, with the spread that makes their anomalies likeliest. A
gauge gets its expected value, given its own anomalies and their sampling errors.

The traits' effects are taken to be linear, which holds only near the network's values. An anomaly
that no trait can explain, such as that of a gauge which is read a day late, would drive one
without end. So each has limits.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from rainband.core.arrays import Floats
from rainband.fitting.gauges.anomalies import Anomalies
from rainband.fitting.recipes.tuning import GaugeTraits
from rainband.fitting.settings import FitSettings
from rainband.models.integrals.quadrature import QUICK
from rainband.models.parts.parameter import typical_value
from rainband.models.season_model import SeasonModel
from rainband.network.places import Places

_WETNESS, _WET_TIME, _FIRST_TYPE, _LAST_TYPE, _LOCAL = _TRAITS = range(5)


class Traits(NamedTuple):
    """The expected `logs` of the traits, by trait and place, and their standard `errors`."""

    places: Places
    logs: Floats
    errors: Floats

    def applied(self, season: SeasonModel, normals: Floats | float = 0) -> SeasonModel:
        """Give each gauge its own intensities and time of rain, perhaps drawn by some `normals`."""
        return _adjusted(season, self.places, self.logs + self.errors * normals)


def fit_traits(season: SeasonModel, anomalies: Anomalies, settings: FitSettings) -> Traits | None:
    """Find the gauges' traits, as far as the model and the settings allow any."""
    roles = season.storm_types[0].roles

    def is_free(parameter: str | None) -> bool:
        return parameter is not None and not settings.governs(parameter)

    if not (settings.adjust_gauges and is_free(roles.depth_by_gauge)):
        return None
    has_trait = {
        _WET_TIME: is_free(roles.wet_time_by_gauge),
        _FIRST_TYPE: len(season.storm_types) > 1,
        _LAST_TYPE: len(season.storm_types) > 2,
        _LOCAL: anomalies.has_pairs and is_free(roles.local_by_gauge),
    }
    others = [trait for trait, has in has_trait.items() if has]
    places, weights = anomalies.places, anomalies.weights
    traits, doubts = np.zeros((2, len(_TRAITS), len(places)))

    def errors(nudge: float | Floats = 0) -> Floats:
        return anomalies.of(_adjusted(season, places, traits + nudge))

    # The other traits are judged with all of a gauge's wetness taken out.
    traits[_WETNESS] = errors()[:, 0]
    lower, upper = _limits(season, traits[_WETNESS])
    before = errors()
    effects = {
        t: (before - errors(GaugeTraits.nudge * np.eye(len(traits))[:, [t]])) / GaugeTraits.nudge
        for t in others
    }
    for _ in range(GaugeTraits.rounds):
        # What the fit missed at every gauge is not the gauges' to mend.
        before -= [
            np.median(b[w > 0]) if w.any() else 0 for b, w in zip(before.T, weights.T, strict=True)
        ]
        # The traits overlap in their effects, so each in turn is fitted to what the rest leave.
        for trait in others * GaugeTraits.sweeps:
            effect = effects[trait]
            before += effect * traits[trait][:, None]
            pull, information = (np.vecdot(weights * effect, v) for v in (before, effect))
            precision = information + _spread(pull, information) ** -2
            traits[trait] = np.clip(pull / precision, lower[trait], upper[trait])
            doubts[trait] = precision**-0.5
            if roles.duration_by_gauge:
                traits[_WET_TIME] /= max(
                    traits[_WET_TIME].std() / GaugeTraits.widest_spread_of_duration, 1
                )
            before -= effect * traits[trait][:, None]
        before = errors()
    if not is_free(roles.depth):
        traits[_WETNESS] -= traits[_WETNESS].mean()
    # A gauge that says little of this season is taken to be as wet as it is in the others.
    # The whole spread between gauges is allowed about that, so a long record keeps its own mean,
    # and more where this season's pattern is unlike theirs.
    usual, seen, information = _shrunk(*anomalies.in_other_seasons), traits[_WETNESS], weights[:, 0]
    spread = max(_spread(information * anomaly, information) for anomaly in (seen, seen - usual))
    kept = information / (information + spread**-2)
    traits[_WETNESS] = usual + kept * (seen - usual)
    doubts[_WETNESS] = (information + spread**-2) ** -0.5
    return Traits(places, traits, doubts)


def _limits(season: SeasonModel, wetness: Floats) -> tuple[Floats, Floats]:
    """Give the least and the greatest logs of the traits, by trait and place."""
    upper = np.full((len(_TRAITS), len(wetness)), np.log(GaugeTraits.largest_factor))
    lower = -upper
    # A gauge in another climate may owe all its wetness to how often it rains.
    lower[_WET_TIME] += np.minimum(wetness, 0)
    upper[_WET_TIME] += np.maximum(wetness, 0)
    for storms in season.storm_types:
        for name, spec, value in storms.parameters():
            if name == storms.roles.local_by_gauge and spec.search and typical_value(value) > 0:
                room = np.log(spec.search[1] / typical_value(value))
                upper[_LOCAL] = np.minimum(upper[_LOCAL], max(room, 0))
    return lower, upper


def _shrunk(pull: Floats, information: Floats) -> Floats:
    """Give each gauge's expected trait, from its estimate times its precision, and the latter."""
    return np.asarray(pull / (information + _spread(pull, information) ** -2))


def _spread(pull: Floats, information: Floats) -> float:
    """Give the likeliest standard deviation of that trait over the gauges."""

    def deviance(log_spread: float) -> float:
        precision = information + np.exp(-2 * log_spread)
        misfit = np.sum(np.log(precision) + 2 * log_spread - pull**2 / precision)
        return float(misfit + (log_spread - np.log(GaugeTraits.usual_spread)) ** 2)

    return float(np.exp(minimize_scalar(deviance, bounds=(-7, 1), method="bounded").x))


def _adjusted(season: SeasonModel, places: Places, traits: Floats) -> SeasonModel:
    """Apply the logs of the traits, by trait and place. Only wetness changes a place's mean."""
    wetness, wet_time, first, last, local = np.exp(traits)
    rates = np.array([storms.mean_rate(places, QUICK) for storms in season.storm_types])
    favour = np.ones_like(rates)
    favour[0] *= first
    # A fifth type is of rare storms, which follow the common long ones.
    favour[min(len(favour) - 1, 3) :] *= last
    scales = wetness / wet_time * favour * rates.sum(axis=0) / (favour * rates).sum(axis=0)
    roles = season.storm_types[0].roles
    wanted = (roles.wet_time_by_gauge, wet_time), (roles.local_by_gauge, local)
    others = {name: factors for name, factors in wanted if name and (factors != 1).any()}
    storm_types = [
        storms.adjusted(places, scale, others)
        for storms, scale in zip(season.storm_types, scales, strict=True)
    ]
    return season.model_copy(update={"storm_types": tuple(storm_types)})
