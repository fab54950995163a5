"""How far a season's model is from the observed statistics."""

from copy import copy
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
from rainband.fitting.terms.observations import (
    DEPTH_POWERS,
    Observation,
    weighted_mean,
)
from rainband.fitting.terms.targets import Target
from rainband.fitting.terms.term import Point, Problem, Term
from rainband.models.exact import Formulae
from rainband.models.integrals.quadrature import QUICK
from rainband.models.parts.storm_type import Windows
from rainband.models.season_model import SeasonModel
from rainband.statistics.table import PAIR_STATISTICS, Statistics

_POSITIVE = {*DEPTH_POWERS, "skewness", "coefficient_of_variation", "wet_spell"}
_SHAPES = {"variance", "sliding_variance", "skewness"}
_LARGEST_ERRORS = {"mean": Errors.largest_of_mean, "wet_spell": Errors.largest_of_wet_spell}
_LEAST_WET = 1e-5


class Moments(Term):
    """Weighted differences between a model's statistics and the observed ones.

    With ``"standard_error"`` weighting, each target counts once, in units of its sampling error.
    With ``"relative"``, each site and pair adds its own model/observed - 1, as in the thesis.
    ``"symmetric"`` adds observed/model - 1 to that.
    """

    name = "statistics"

    def __init__(self, observed: Statistics, season: str, problem: Problem, space: Space) -> None:
        super().__init__(observed, season, problem, space)
        self.observations, self._weighting = (
            problem.pooling(observed, season),
            problem.settings.weighting,
        )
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
        self._gathering = Gathering()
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

    def allowing_for(self, adjustments: Adjustments) -> Self:
        """Expect what the gauges' adjustments will do. One of them is to make the mean exact."""
        changed, distances = copy(self), self.observations.pairs.distance
        if windows := self._windows.get("cross_correlation"):
            changed._losses = {"cross_correlation": adjustments.loss(distances, windows)}
        changed._factors = self._factors | {
            name: self._factors[name] * adjustments.factor(name, self._windows[name])
            for name in self._windows.keys() & _SHAPES
        }
        changed._weight = self._weight * np.where(self._is_mean, Errors.factor_on_exact_mean, 1)
        return changed

    def residuals(self, point: Point) -> Floats:
        fitted = np.concatenate(self._predict(point.season))[self._used]
        errors = fitted - self._observed
        logged = self._logged
        errors[logged] = np.log(np.maximum(fitted[logged], 1e-300) / self._observed[logged])
        weighted = np.nan_to_num(errors, nan=10.0) * self._weight
        if self._weighting == "symmetric":
            return np.append(weighted, weighted * self._observed / np.fmax(fitted, 1e-12))
        return np.asarray(weighted)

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

    def _predict(self, season: SeasonModel) -> list[Floats]:
        formulae = Formulae(self._gathering.of(season), QUICK, self.resolution)
        pairs, sites, columns = self.observations.pairs, self.observations.sites, []
        for name, windows in self._windows.items():
            values = formulae.named(name, pairs if name in PAIR_STATISTICS else sites, windows)
            columns += [*(values * self._factors[name] - self._losses.get(name, 0)).T]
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
        least, usual, largest = (
            Errors.least_absolute,
            Errors.usual_absolute,
            Errors.largest_absolute,
        )
        if logged:
            least, usual = Errors.least_relative, Errors.usual_relative
            largest = _LARGEST_ERRORS.get(seen.target.statistic, Errors.largest_relative)
        if seen.target.statistic == "dry_probability":
            wet = max(1 - weighted_mean(seen.values, share), _LEAST_WET)
            largest = Errors.largest_of_dryness * wet
        error = min(max(error, least) if error > 0 else usual, largest)
        return np.asarray(np.nan_to_num(np.sqrt(ratio(share, share.sum())) * weight / error))
