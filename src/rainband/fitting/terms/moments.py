"""How far a season's model is from the observed statistics."""

from collections.abc import Sequence
from copy import copy
from operator import is_
from typing import Self

import numpy as np
import pandas as pd

from rainband.core.arrays import Floats, ratio
from rainband.core.errors import InputError
from rainband.fitting.gauges.effects import Adjustments
from rainband.fitting.recipes.tuning import Errors
from rainband.fitting.search.space import Space
from rainband.fitting.settings import FitSettings
from rainband.fitting.terms.gathering import Gathering
from rainband.fitting.terms.observations import DEPTH_POWERS, Observation, weighted_mean
from rainband.fitting.terms.sampling import Sampling
from rainband.fitting.terms.storm_sums import Nudges, StormSums
from rainband.fitting.terms.targets import Target
from rainband.fitting.terms.term import Changes, Point, Problem, Term
from rainband.models.exact import Formulae
from rainband.models.integrals.quadrature import QUICK, ROUGH
from rainband.models.parts.storm_type import Windows
from rainband.models.season_model import SeasonModel, mean_delay
from rainband.statistics.table import PAIR_STATISTICS, Statistics

_POSITIVE = {*DEPTH_POWERS, "skewness", "coefficient_of_variation", "wet_spell"}
_SHAPES = {"variance", "sliding_variance", "skewness", "autocorrelation"}
_DRYNESS = {"dry_probability", "nearly_dry_probability"}
_LARGEST_ERRORS = {"mean": Errors.largest_of_mean, "wet_spell": Errors.largest_of_wet_spell}
_LEAST_WET, _LATER_HOURS = 1e-5, 1e-4


class Moments(Term):
    """Weighted differences between a model's statistics and the observed ones.

    With ``"standard_error"`` weighting, each target counts once, in units of its sampling error.
    With ``"relative"``, each site and pair adds its own model/observed - 1, as in the thesis.
    ``"symmetric"`` adds observed/model - 1 to that.
    """

    name, is_of_records = "statistics", True

    def __init__(self, observed: Statistics, season: str, problem: Problem, space: Space) -> None:
        super().__init__(observed, season, problem, space)
        self.observations = problem.pooling(observed, season)
        self._weighting = problem.settings.weighting
        self.resolution = self.observations.resolution if problem.settings.through_bucket else 0.0
        found = [seen for target in problem.targets for seen in self.observations.of(target)]
        if not found:
            raise InputError(f"None of the targets was observed in {season}. Choose others.")
        self._groups: dict[str, list[Observation]] = {}
        for seen in found:
            self._groups.setdefault(seen.target.statistic, []).append(seen)
        self._seen = [seen for group in self._groups.values() for seen in group]
        self._windows = {
            statistic: Windows.of([o.target.hours for o in group], [o.lag for o in group])
            for statistic, group in self._groups.items()
        }
        self._gathering, self._sites = Gathering(), self.observations.sites.first
        self._precision = QUICK
        self._latest: StormSums | None = None
        self._losses: dict[str, Floats] = {}
        self._factors = {n: np.array([o.bias for o in own]) for n, own in self._groups.items()}
        none = [np.empty(0)]
        weights = np.concatenate(none + [self._weights(seen) for seen in self._seen])
        self._used = weights > 0
        self._weight = weights[self._used]
        self._observed = np.concatenate(none + [o.values for o in self._seen])[self._used]
        logged = [np.full(len(o.values), self._in_logs(o)) for o in self._seen]
        self._logged = np.concatenate(none + logged)[self._used] > 0
        means = [np.full(len(o.values), o.target.statistic == "mean") for o in self._seen]
        self._is_mean = np.concatenate(none + means)[self._used] > 0

    @classmethod
    def suits(cls, settings: FitSettings, observed: Statistics) -> bool:
        return settings.method == "moments"

    def roughly(self) -> Self:
        rough = copy(self)
        rough._precision = ROUGH
        return rough

    def allowing_for(self, adjustments: Adjustments) -> Self:
        """Expect what the gauges' adjustments will do. One of them is to make the mean exact."""
        changed, distances = copy(self), self.observations.pairs.distance
        if windows := self._windows.get("cross_correlation"):
            changed._losses = {"cross_correlation": adjustments.loss(distances, windows)}
        changed._losses = changed._losses | {
            name: -adjustments.dryness(name, self._windows[name], self.resolution)
            for name in self._windows.keys() & _DRYNESS
        }
        changed._factors = self._factors | {
            name: self._factors[name] * adjustments.factor(name, self._windows[name])
            for name in self._windows.keys() & _SHAPES
        }
        changed._weight = self._weight * np.where(self._is_mean, Errors.factor_on_exact_mean, 1)
        return changed

    def residuals(self, point: Point) -> Floats:
        return self._weighted(self._sums(point.season).as_season())

    def linearised(self, point: Point, nudged: Sequence[Point]) -> Changes:
        sums, seasons = self._sums(point.season), [each.season for each in nudged]
        nudges, here = Nudges(sums, seasons), self.residuals(point)
        # Rate factors and the delay of rain act on the sums as a whole.
        others = np.zeros((len(nudged), len(here)))
        if point.season.dry_spells:
            per_hour = (self._weighted(sums.as_season(later=_LATER_HOURS)) - here) / _LATER_HOURS
            delays = [mean_delay(s.storm_types, self._sites) - sums.delay for s in seasons]
            others += np.outer(delays, per_hour)
        for row, season in enumerate(seasons):
            if not all(map(is_, season.rate_factors, point.season.rate_factors)):
                others[row] += self._weighted(sums.as_season(like=season)) - here

        def changes(at: Point) -> Floats:
            rows = self._weighted(self._sums(at.season).as_season(nudges=nudges))
            return np.asarray(rows[1:] - rows[0] + others)

        return changes

    def noise(self, point: Point, rng: np.random.Generator, count: int) -> Floats:
        sampling = Sampling(self.observed, self.season, self.observations, rng)
        errors = np.hstack([sampling.of(seen) for seen in self._seen])[:count, self._used]
        changes = -self._weight * errors / np.where(self._logged, self._observed, 1)
        return np.tile(changes, 2) if self._weighting == "symmetric" else np.asarray(changes)

    def summary(self, season: SeasonModel) -> pd.DataFrame:
        """Tabulate each target's observed and fitted value, averaged over sites or pairs."""
        parts: dict[Target, list[Floats]] = {}
        for seen, fitted in zip(self._seen, self._predict(season), strict=True):
            errors = np.full(len(fitted), seen.error)
            parts.setdefault(seen.target, []).append(
                np.array([seen.values, fitted, errors, seen.share])
            )
        rows = []
        for target, directions in parts.items():
            observed, fitted, errors, share = np.hstack(directions)
            rows.append(
                {
                    "statistic": target.statistic,
                    "duration": target.duration,
                    "lag": target.lag,
                    "observed": weighted_mean(observed, share),
                    "fitted": weighted_mean(fitted, share),
                    "rms_error": np.sqrt(weighted_mean((fitted - observed) ** 2, share)),
                    "standard_error": weighted_mean(errors, share),
                }
            )
        return pd.DataFrame(rows).set_index(["statistic", "duration", "lag"])

    def _sums(self, season: SeasonModel) -> StormSums:
        """Keep the latest sums, since a search asks for derivatives where it has just been."""
        if self._latest is None or self._latest.season is not season:
            self._latest = StormSums(season, self._sites)
        return self._latest

    def _weighted(self, season: SeasonModel) -> Floats:
        fitted = np.concatenate(self._predict(season), axis=-1)[..., self._used]
        logs = np.log(np.maximum(fitted, 1e-300) / np.where(self._logged, self._observed, 1))
        errors = np.where(self._logged, logs, fitted - self._observed)
        weighted = np.nan_to_num(errors, nan=10.0) * self._weight
        if self._weighting == "symmetric":
            weighted = np.append(weighted, weighted * self._observed / np.fmax(fitted, 1e-12), -1)
        return np.asarray(weighted)

    def _predict(self, season: SeasonModel) -> list[Floats]:
        """Give the values that go with each observation, on a last axis."""
        formulae = Formulae(self._gathering.of(season), self._precision, self.resolution)
        pairs, sites, columns = self.observations.pairs, self.observations.sites, []
        for name, windows in self._windows.items():
            values = formulae.named(name, pairs if name in PAIR_STATISTICS else sites, windows)
            values = values * self._factors[name] - self._losses.get(name, 0)
            columns += [values[..., column] for column in range(values.shape[-1])]
        return columns

    def _in_logs(self, seen: Observation) -> bool:
        return self._weighting == "standard_error" and seen.target.statistic in _POSITIVE

    def _weights(self, seen: Observation) -> Floats:
        known, weight = seen.share > 0, np.sqrt(seen.target.weight)
        if self._weighting != "standard_error":
            return np.nan_to_num(ratio(known * weight, np.abs(seen.values)))
        logged = self._in_logs(seen)
        share = np.where(seen.values > 0, seen.share, 0) if logged else seen.share
        error = seen.error / weighted_mean(seen.values, share) if logged else seen.error
        least, usual = Errors.least_absolute, Errors.usual_absolute
        largest = Errors.largest_absolute
        if logged:
            least, usual = Errors.least_relative, Errors.usual_relative
            largest = _LARGEST_ERRORS.get(seen.target.statistic, Errors.largest_relative)
        if seen.target.statistic in _DRYNESS:
            wet = max(1 - weighted_mean(seen.values, share), _LEAST_WET)
            largest = Errors.largest_of_dryness * wet
        error = min(max(error, least) if error > 0 else usual, largest)
        return np.asarray(np.nan_to_num(np.sqrt(ratio(share, share.sum())) * weight / error))
