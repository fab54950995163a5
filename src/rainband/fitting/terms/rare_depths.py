"""How often a season's storms pass some rare depths.

Annual maxima have no formula. But a storm type's first three cumulants give a gamma law for the
totals of its storms, whose tail moves with the parameters much as the true one does. So the term
aims at changes in that tail, and a simulation says which changes are needed.
"""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from scipy.special import gammaincc

from rainband.core.arrays import Floats, Integers
from rainband.core.durations import MONTH_HOURS
from rainband.fitting.recipes.tuning import Errors
from rainband.fitting.search.space import Space
from rainband.fitting.settings import FitSettings
from rainband.fitting.terms.storm_sums import Nudges, Request, StormSums
from rainband.fitting.terms.term import Changes, Point, Problem, RareDepthAims, Term
from rainband.models.integrals.quadrature import ROUGH
from rainband.models.parts.storm_type import Windows
from rainband.models.season_model import SeasonModel
from rainband.network.places import Places
from rainband.statistics.long_term import groups_of
from rainband.statistics.table import Statistics

_NUDGE, _TINY, _PAIRS = 1e-5, 1e-100, 3
_DEPTHS = np.geomspace(0.01, 5000, 200)


class _Tail:
    """The approximate exceedances a year of the depths that some aims name."""

    def __init__(self, observed: Statistics, aims: RareDepthAims) -> None:
        distinct, self._columns = np.unique(aims.hours, return_inverse=True)
        places, windows, self._aims = observed.network.places, Windows.of(distinct), aims
        self.place = places.median_place
        self._requests: list[Request] = [
            ("mean_rate", self.place, ROUGH),
            ("autocovariance", self.place, windows, ROUGH),
            ("third_moment", self.place, windows, ROUGH),
        ]
        self._sizes = np.ones(1)
        if aims.groups.any():
            groups = groups_of(observed.table)
            ends = np.hstack([_typical_pairs(places, np.flatnonzero(own)) for own in groups])
            self._requests.append(("covariance", places.pairs(*ends), windows, ROUGH))
            self._sizes = np.r_[1, groups.sum(axis=1)]

    def cumulants(self, sums: StormSums, nudges: Nudges | None = None) -> Floats:
        """Give them by order, storm type and depth. With `nudges`, a second axis holds each."""
        values = [sums.shares(own) for own in self._requests]
        if nudges:
            changes = (nudges.changes(own) * sums.scales(own)[:, None] for own in self._requests)
            values = [
                own + change.swapaxes(0, 1) for own, change in zip(values, changes, strict=True)
            ]
        mean, second, third, *between = values
        second, third = (np.maximum(own[..., 0, self._columns], _TINY) for own in (second, third))
        # Over a group, each storm's totals are smaller by the share of the variance that is left.
        left, groups = 1.0, self._aims.groups
        for pairs in between:
            by_group = pairs.reshape(*pairs.shape[:-2], -1, _PAIRS, pairs.shape[-1]).mean(axis=-2)
            shared = by_group[..., groups - 1, self._columns] / second
            left = np.maximum(shared, 0) * (1 - 1 / self._sizes[groups]) + 1 / self._sizes[groups]
        return np.maximum([mean * self._aims.hours, second * left, third * left**2], _TINY)

    def log_rates(self, season: SeasonModel, cumulants: Floats, depths: Floats) -> Floats:
        """Give the log of the exceedances, by depth."""
        return _log_rates(season, cumulants, depths, self._aims.hours)


def _log_rates(season: SeasonModel, cumulants: Floats, depths: Floats, hours: Floats) -> Floats:
    mean, second, third = cumulants
    scale = np.maximum(third / second - second / mean, 0.02 * third / second)
    born = _born(season)
    # A storm's rain falls on top of the others'.
    own = depths**2 / (depths + born * mean.sum(axis=-2, keepdims=True))
    often = mean / (own + scale) * gammaincc(second / mean / scale, own / scale)
    windows = len(season.months) * MONTH_HOURS / hours
    return np.asarray(np.log(born * windows * often.sum(axis=-2) + _TINY))


def _depths_at(curves: Floats, log_rates: Floats) -> Floats:
    """Find where each column of `curves`, which go by `_DEPTHS`, falls to its rate."""
    rarities = zip(-log_rates, -curves.T, strict=True)
    return np.exp([np.interp(rarity, curve, np.log(_DEPTHS)) for rarity, curve in rarities])


def depths_of_a_season(
    season: SeasonModel, place: Places, hours: Floats, periods: Floats
) -> Floats:
    """Give the approximate depths of some return periods, were the season to last all year."""
    distinct, columns = np.unique(hours, return_inverse=True)
    sums, windows = StormSums(season, place), Windows.of(distinct)
    mean = np.maximum(sums.shares(("mean_rate", place, ROUGH)) * hours, _TINY)
    second = np.maximum(
        sums.shares(("autocovariance", place, windows, ROUGH))[:, 0, columns], _TINY
    )
    third = 1.5 * second**2 / mean  # As if the storms' totals were exponential.
    if season.has_third_moment:
        third = sums.shares(("third_moment", place, windows, ROUGH))[:, 0, columns]
    curves = _log_rates(
        season, np.maximum([mean, second, third], _TINY), _DEPTHS[:, None, None], hours
    )
    rates = np.log(-np.log1p(-1 / periods) * len(season.months) / 12)
    # In a season with hardly any rain, the depth is that of a heavy storm all the same.
    return _depths_at(curves, np.minimum(rates, curves[0] - np.log(5 * periods)))


def _born(season: SeasonModel) -> float:
    return math.prod(factor.mean() for factor in season.rate_factors)


def _typical_pairs(places: Places, members: Integers) -> Integers:
    """Give the ends of a few of a group's pairs, from near to far."""
    ends = members[np.array(np.triu_indices(len(members), 1))]
    ranks = (np.arange(_PAIRS) + 0.5) / _PAIRS * ends.shape[1]
    return np.asarray(ends[:, np.argsort(places.pairs(*ends).distance)[ranks.astype(int)]])


def _by_season(
    seasons: Mapping[str, SeasonModel], observed: Statistics, aims: RareDepthAims
) -> Callable[[Floats], Floats]:
    """Give what turns depths into the log of each season's exceedances."""
    tail = _Tail(observed, aims)
    parts = [(own, tail.cumulants(StormSums(own, tail.place))) for own in seasons.values()]
    return lambda depths: np.array([tail.log_rates(*part, depths) for part in parts])


def approximate_depths(
    seasons: Mapping[str, SeasonModel], observed: Statistics, aims: RareDepthAims
) -> Floats:
    """Give the depths that a whole year passes as often as some aims say."""
    curves = np.logaddexp.reduce(_by_season(seasons, observed, aims)(_DEPTHS[:, None, None]))
    return _depths_at(curves, aims.log_rates)


def share_out(
    seasons: Mapping[str, SeasonModel], observed: Statistics, wanted: RareDepthAims
) -> dict[str, RareDepthAims]:
    """Turn a year's aims into each season's, which count by its share of the exceedances.

    The year's `depths` are factors on the present ones.
    """
    now = approximate_depths(seasons, observed, wanted)
    log_rates = _by_season(seasons, observed, wanted)
    logs = log_rates(now)
    steepness = np.maximum((logs - log_rates(now * (1 + _NUDGE))) / _NUDGE, 1)
    weights = wanted.weights * np.exp((logs - np.logaddexp.reduce(logs)) / 2)
    return {
        name: wanted._replace(
            depths=now * wanted.depths,
            log_rates=logs[row],
            weights=weights[row] / steepness[row],
            noise=wanted.noise * steepness[row],
        )
        for row, name in enumerate(seasons)
    }


class RareDepths(Term):
    """How far some rare depths are from their aims. It is empty until a stage has set those."""

    name = "rare depths"

    def __init__(self, observed: Statistics, season: str, problem: Problem, space: Space) -> None:
        super().__init__(observed, season, problem, space)
        self._aims = problem.rare_depths
        if problem.settings.weighting != "standard_error":  # The other misses are shares too.
            self._aims = self._aims._replace(weights=self._aims.weights * Errors.least_relative)
        self._tail = _Tail(observed, self._aims)

    @classmethod
    def suits(cls, settings: FitSettings, observed: Statistics) -> bool:
        return settings.match_maxima

    def residuals(self, point: Point) -> Floats:
        if not len(self._aims.hours):
            return np.empty(0)
        return self._misses(point.season, self._tail.cumulants(self._sums(point)))

    def linearised(self, point: Point, nudged: Sequence[Point]) -> Changes:
        if not len(self._aims.hours):
            return lambda _: np.empty((len(nudged), 0))
        sums, tail, seasons = self._sums(point), self._tail, [each.season for each in nudged]
        cumulants = tail.cumulants(sums, Nudges(sums, seasons)).swapaxes(1, 2)
        shares = cumulants[:, :, 1:] / cumulants[:, :, :1] - 1
        born = np.log([_born(season) / _born(point.season) for season in seasons])
        others = np.outer(born, self._aims.weights)
        # One row for each order and storm type, with that cumulant a little larger.
        count = shares.shape[0] * shares.shape[1]
        larger = 1 + _NUDGE * np.eye(count).reshape(count, *shares.shape[:2], 1).swapaxes(0, 1)

        def slopes(at: Point) -> Floats:
            here = tail.cumulants(self._sums(at))
            moved = self._misses(at.season, here[:, None] * larger) - self._misses(at.season, here)
            by_cumulant = shares.reshape(count, len(nudged), -1) * moved[:, None] / _NUDGE
            return np.asarray(by_cumulant.sum(axis=0) + others)

        return slopes

    def noise(self, point: Point, rng: np.random.Generator, count: int) -> Floats:
        # The seasons must err together, so the draws were made for the whole year.
        return np.asarray(self._aims.noise[:count] * self._aims.weights)

    def _sums(self, point: Point) -> StormSums:
        return StormSums(point.season, self._tail.place)

    def _misses(self, season: SeasonModel, cumulants: Floats) -> Floats:
        aims = self._aims
        return aims.weights * (
            self._tail.log_rates(season, cumulants, aims.depths) - aims.log_rates
        )
