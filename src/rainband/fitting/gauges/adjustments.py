"""Each gauge's own adjustments, shrunk towards the network as far as they are uncertain.

A gauge has three traits: how wet it is, how long its cells last for the same depth, and how much
of its rain comes from the briefest storms. Each has a normal law over the gauges, with the
spread that makes their anomalies likeliest. A gauge gets its expected value, given its own
anomalies and their sampling errors.
"""

import numpy as np
from scipy.optimize import minimize_scalar

from rainband.core.arrays import Floats
from rainband.fitting.gauges.anomalies import Anomalies
from rainband.fitting.settings import FitSettings
from rainband.models.integrals.quadrature import QUICK
from rainband.models.season_model import SeasonModel
from rainband.network.places import Places

_WETNESS, _LENGTH, _MIX = range(3)
# The spread of a trait that is thought likely before a network is seen, within a factor of e.
_USUAL_SPREAD = 0.15
# Cells that end at very different times would weaken the correlation between gauges.
_WIDEST_SPREAD_OF_LENGTH = 0.12
_NUDGE = 0.1


def adjust_gauges(season: SeasonModel, anomalies: Anomalies, settings: FitSettings) -> SeasonModel:
    """Give each gauge its own intensity scales and cell durations, as far as the settings allow."""
    roles = season.storm_types[0].roles

    def is_free(parameter: str | None) -> bool:
        return parameter is not None and not settings.governs(parameter)

    if not (settings.adjust_gauges and is_free(roles.depth_by_gauge)):
        return season
    others = [_LENGTH] * is_free(roles.duration_by_gauge)
    others += [_MIX] * (len(season.storm_types) > 1)
    places, weights = anomalies.places, anomalies.weights
    traits = np.zeros((3, len(places)))

    def errors(nudge: float | Floats = 0) -> Floats:
        return anomalies.of(_adjusted(season, places, traits + nudge))

    # The other traits are judged with all of a gauge's wetness taken out.
    traits[_WETNESS] = errors()[:, 0]
    for trait in others:
        before = errors()
        effects = (before - errors(_NUDGE * np.eye(3)[:, [trait]])) / _NUDGE
        # What the fit missed at every gauge is not the gauges' to mend.
        common = [
            np.median(b[w > 0]) if w.any() else 0 for b, w in zip(before.T, weights.T, strict=True)
        ]
        pull = np.vecdot(weights * effects, before - common)
        traits[trait] = _shrunk(pull, np.vecdot(weights * effects, effects))
        traits[_LENGTH] /= max(traits[_LENGTH].std() / _WIDEST_SPREAD_OF_LENGTH, 1)
    if not is_free(roles.depth):
        traits[_WETNESS] -= traits[_WETNESS].mean()
    traits[_WETNESS] = _shrunk(weights[:, 0] * traits[_WETNESS], weights[:, 0])
    return _adjusted(season, places, traits)


def _shrunk(pull: Floats, information: Floats) -> Floats:
    """Give each gauge's expected trait, from its estimate times its precision, and the latter."""

    def deviance(log_spread: float) -> float:
        precision = information + np.exp(-2 * log_spread)
        misfit = np.sum(np.log(precision) + 2 * log_spread - pull**2 / precision)
        return float(misfit + (log_spread - np.log(_USUAL_SPREAD)) ** 2)

    best = minimize_scalar(deviance, bounds=(-7, 1), method="bounded").x
    return np.asarray(pull / (information + np.exp(-2 * best)))


def _adjusted(season: SeasonModel, places: Places, traits: Floats) -> SeasonModel:
    """Apply the logs of the traits, by trait and place. Only wetness changes a place's mean."""
    wetness, length, mix = np.exp(traits)
    rates = np.array([storms.mean_rate(places, QUICK) for storms in season.storm_types])
    favour = np.vstack([mix, np.ones_like(rates[1:])])
    scales = wetness / length * favour * rates.sum(axis=0) / (favour * rates).sum(axis=0)
    duration = length if traits[_LENGTH].any() else None
    storm_types = [
        storms.adjusted(places, scale, duration)
        for storms, scale in zip(season.storm_types, scales, strict=True)
    ]
    return season.model_copy(update={"storm_types": tuple(storm_types)})
