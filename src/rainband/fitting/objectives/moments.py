"""How far a season's model is from the observed statistics."""

from collections.abc import Sequence
from copy import copy
from typing import Literal, Self

import numpy as np
import pandas as pd

from rainband.core.arrays import Floats, ratio
from rainband.fitting.gauges.effects import Adjustments
from rainband.fitting.objectives.gathering import Gathering
from rainband.fitting.objectives.observations import (
    DEPTH_POWERS,
    Observation,
    SeasonObservations,
    weighted_mean,
)
from rainband.fitting.objectives.targets import Target
from rainband.models.exact import Formulae
from rainband.models.integrals.quadrature import QUICK
from rainband.models.parts.storm_type import Windows
from rainband.models.season_model import SeasonModel
from rainband.statistics.table import PAIR_STATISTICS

Weighting = Literal["standard_error", "relative", "symmetric"]

_POSITIVE = {*DEPTH_POWERS, "skewness", "coefficient_of_variation", "wet_spell"}
# Standard errors, as a share of positive statistics and absolutely for the others: the least
# that is believed, and what is assumed when the table has none.
_LEAST_ERROR = {True: 0.01, False: 0.002}
_USUAL_ERROR = {True: 0.1, False: 0.02}
# With few storms, all the statistics are uncertain together, but their ratios much less so. Their
# own errors would then let typical values outweigh them. That of dryness is a share of wetness.
_LARGEST_ERROR = {"mean": 0.12, "wet_spell": 0.08, "dry_probability": 0.06}
_LARGEST_OF_OTHERS = {True: 0.2, False: 0.08}
_LEAST_WET = 1e-5
_SHAPES = {"variance", "sliding_variance", "skewness"}
# The factor on the mean's weight in a last descent. It would stall a search from afar.
_ON_AN_EXACT_MEAN = 5.0
# In synthetic records, skewness falls short by this times the square of its relative error.
# A large error also means that the record held a rare storm, so the correction stops at 3%.
_SHORTFALL, _LARGEST_ERROR_OF_SKEWNESS = 1.5, 0.14


class Objective:
    """Weighted differences between a model's statistics and the observed ones.

    With ``"standard_error"`` weighting, each target counts once, in units of its sampling error.
    With ``"relative"``, each site and pair adds its own model/observed - 1, as in the thesis.
    ``"symmetric"`` adds observed/model - 1 to that.
    """

    def __init__(
        self,
        observed_season: SeasonObservations,
        targets: Sequence[Target],
        weighting: Weighting,
        resolution: float,
    ) -> None:
        self.observed_season, self._weighting, self._resolution = (
            observed_season,
            weighting,
            resolution,
        )
        found = [seen for target in targets for seen in observed_season.observations(target)]
        self._groups: dict[str, list[Observation]] = {}
        for seen in found:
            self._groups.setdefault(seen.target.statistic, []).append(seen)
        self.observations = [seen for group in self._groups.values() for seen in group]
        self._windows = {
            statistic: Windows.of([o.target.hours for o in group], [o.lag for o in group])
            for statistic, group in self._groups.items()
        }
        self._gathering = Gathering()
        self._losses: dict[str, Floats] = {}
        self._factors: dict[str, Floats] = {}
        none = [np.empty(0)]
        weights = np.concatenate(none + [self._weights(seen) for seen in self.observations])
        self._used = weights > 0
        self._weight = weights[self._used]
        self._observed = np.concatenate(none + [o.values for o in self.observations])[self._used]
        logged = [np.full(len(o.values), self._in_logs(o)) for o in self.observations]
        self._logged = np.concatenate(none + logged)[self._used] > 0
        means = [np.full(len(o.values), o.target.statistic == "mean") for o in self.observations]
        self._is_mean = np.concatenate(none + means)[self._used] > 0

    def as_sampled(self) -> Self:
        """Expect the skewness that a record of this length would show."""
        changed, group = copy(self), self._groups.get("skewness", [])
        changed._factors = {"skewness": np.array([*map(_share_of_true_skewness, group)])}
        return changed

    def allowing_for(self, adjustments: Adjustments) -> Self:
        """Expect what the gauges' adjustments will do. One of them is to make the mean exact."""
        changed, distances = copy(self), self.observed_season.pairs.distance
        if windows := self._windows.get("cross_correlation"):
            changed._losses = {"cross_correlation": adjustments.loss(distances, windows)}
        changed._factors = {
            name: self._factors.get(name, 1) * adjustments.factor(name, self._windows[name])
            for name in self._windows.keys() & _SHAPES
        }
        changed._weight = self._weight * np.where(self._is_mean, _ON_AN_EXACT_MEAN, 1)
        return changed

    def residuals(self, season: SeasonModel) -> Floats:
        """Give the terms whose squares a fit minimises."""
        fitted = np.concatenate(self._predict(season))[self._used]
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
        for seen, fitted in zip(self.observations, self._predict(season), strict=True):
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
        formulae = Formulae(self._gathering.of(season), QUICK, self._resolution)
        pairs, sites, columns = self.observed_season.pairs, self.observed_season.sites, []
        for name, windows in self._windows.items():
            values = formulae.named(name, pairs if name in PAIR_STATISTICS else sites, windows)
            columns += [*(values * self._factors.get(name, 1) - self._losses.get(name, 0)).T]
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
        error = max(error, _LEAST_ERROR[logged]) if error > 0 else _USUAL_ERROR[logged]
        largest = _LARGEST_ERROR.get(seen.target.statistic, _LARGEST_OF_OTHERS[logged])
        if seen.target.statistic == "dry_probability":
            largest *= max(1 - weighted_mean(seen.values, share), _LEAST_WET)
        error = min(error, largest)
        return np.asarray(np.nan_to_num(np.sqrt(ratio(share, share.sum())) * weight / error))


def _share_of_true_skewness(seen: Observation) -> float:
    """Give how much of its climate's skewness a record shows, as it lacks the rarest totals."""
    error = np.nan_to_num(seen.error / weighted_mean(seen.values, seen.share))
    return float(1 / (1 + _SHORTFALL * min(error, _LARGEST_ERROR_OF_SKEWNESS) ** 2))
