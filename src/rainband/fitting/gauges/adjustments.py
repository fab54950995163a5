"""Each gauge's own adjustments, shrunk towards the network as far as they are uncertain.

A gauge has up to six traits: how wet it is, for how many hours it rains to give that depth, how
heavy its briefest storms are and its longest, how often the longest come, and how local its rain
is. The last five tend to change with the first, as they do up a hillside, so each is shrunk towards
its trend with wetness.

An anomaly that no trait can explain, such as that of a gauge which is read a day late, would drive
one without end. So each has limits.
"""

from typing import NamedTuple

import numpy as np

from rainband.core.arrays import Floats
from rainband.fitting.gauges.anomalies import Anomalies
from rainband.fitting.gauges.shrinkage import shrink, shrink_wetness
from rainband.fitting.recipes.tuning import GaugeTraits
from rainband.fitting.settings import FitSettings
from rainband.models.integrals.quadrature import QUICK
from rainband.models.parts.parameter import typical_value
from rainband.models.season_model import SeasonModel
from rainband.network.places import Places

_WETNESS, _WET_TIME, _FIRST_TYPE, _LAST_TYPE, _LAST_RATE, _LOCAL = _TRAITS = range(6)


class Traits(NamedTuple):
    """The expected `logs` of the traits, by trait and place.

    By place, `errors` is a square root of their covariance.
    """

    places: Places
    logs: Floats
    errors: Floats

    def applied(self, season: SeasonModel, normals: Floats | None = None) -> SeasonModel:
        """Give each gauge its own intensities and time of rain, perhaps drawn by some `normals`."""
        drawn = 0 if normals is None else np.einsum("gij,jg->ig", self.errors, normals)
        return _adjusted(season, self.places, self.logs + drawn)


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
        _LAST_RATE: len(season.storm_types) > 2 and is_free(roles.rate_by_gauge),
        _LOCAL: anomalies.has_pairs and is_free(roles.local_by_gauge),
    }
    others = [trait for trait, has in has_trait.items() if has]
    logs, errors = _judged_together(season, anomalies, others)
    if not is_free(roles.depth):
        logs[_WETNESS] -= logs[_WETNESS].mean()
    logs[_WETNESS], errors[:, _WETNESS, _WETNESS] = _wetness(logs[_WETNESS], anomalies)
    return Traits(anomalies.places, logs, errors)


def _judged_together(
    season: SeasonModel, anomalies: Anomalies, others: list[int]
) -> tuple[Floats, Floats]:
    """Give the logs and errors of some traits, with the wetness that makes each mean exact."""
    places, size = anomalies.places, len(_TRAITS)
    logs, errors = np.zeros((size, len(places))), np.zeros((len(places), size, size))

    def misses(traits: Floats) -> Floats:
        return anomalies.of(_adjusted(season, places, traits))

    logs[_WETNESS] = wetness = misses(logs)[:, 0]
    if not others:
        return logs, errors
    left, nudges = misses(logs), GaugeTraits.nudge * np.eye(size)[..., None]
    of_wetness, *rest = (left - misses(logs + nudges[trait]) for trait in (_WETNESS, *others))
    effects = np.stack(rest, axis=1) / GaugeTraits.nudge
    precision = anomalies.precision_apart_from(of_wetness)
    weighted, left = effects @ precision, anomalies.apart_from_the_network(left)
    (lower, upper), reach = _limits(season, wetness), np.ones(len(places))
    for _ in range(GaugeTraits.rounds):
        pull = np.vecdot(weighted, (left + np.einsum("gts,tg->gs", effects, logs[others]))[:, None])
        information, trend = weighted @ effects.mT, wetness - wetness.mean()
        shrunk, trial = shrink(pull, information, trend, GaugeTraits.usual_spread), logs.copy()
        aim = np.clip(shrunk.values.T, lower[others], upper[others])
        trial[others] += reach * (aim - logs[others])
        if season.storm_types[0].roles.duration_by_gauge:
            trial[_WET_TIME] /= max(
                trial[_WET_TIME].std() / GaugeTraits.widest_spread_of_duration, 1
            )
        # The effects bend, so a gauge takes only a step that helps, and else tries a shorter one.
        after = anomalies.apart_from_the_network(misses(trial))
        now, then = (
            np.einsum("gs,gsr,gr->g", own, precision, own) + shrunk.surprise(traits[others].T)
            for own, traits in ((left, logs), (after, trial))
        )
        helps = then <= now
        logs[:, helps], left[helps] = trial[:, helps], after[helps]
        reach[~helps] /= 2
    errors[:, np.c_[others], others] = np.linalg.cholesky(shrunk.covariance)
    return logs, errors


def _wetness(seen: Floats, anomalies: Anomalies) -> tuple[Floats, Floats]:
    """Give the expected logs of wetness, and their errors.

    A gauge that says little of this season is taken to be as wet as it is in the others. The whole
    spread between gauges is allowed about that, so a long record keeps its own mean, and more where
    this season's pattern is unlike theirs.
    """
    usual, information = shrink_wetness(*anomalies.in_other_seasons)[0], anomalies.weights[:, 0]
    spread = max(shrink_wetness(information * own, information)[1] for own in (seen, seen - usual))
    precision = information + spread**-2
    return usual + information / precision * (seen - usual), precision**-0.5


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


def _adjusted(season: SeasonModel, places: Places, traits: Floats) -> SeasonModel:
    """Apply the logs of the traits, by trait and place. Only wetness changes a place's mean."""
    wetness, wet_time, first, last, last_rate, local = np.exp(traits)
    rates = np.array([storms.mean_rate(places, QUICK) for storms in season.storm_types])
    # A fifth type is of rare storms, which follow the common long ones.
    is_long = np.arange(len(rates))[:, None] >= min(len(rates) - 1, 3)
    favour, times = np.where(is_long, last, 1), np.where(is_long, last_rate, 1) * wet_time
    favour[0] *= first
    scales = wetness * favour * rates.sum(axis=0) / (favour * times * rates).sum(axis=0)
    roles, storm_types = season.storm_types[0].roles, []
    for storms, scale, time in zip(season.storm_types, scales, times, strict=True):
        wanted = (roles.wet_time_by_gauge, time), (roles.local_by_gauge, local)
        others = {name: factors for name, factors in wanted if name and (factors != 1).any()}
        storm_types.append(storms.adjusted(places, scale, others))
    return season.model_copy(update={"storm_types": tuple(storm_types)})
