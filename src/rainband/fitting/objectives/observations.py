"""One season's observed statistics, arranged as the sites and pairs that a fit compares."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.stats import median_abs_deviation

from rainband.core.arrays import Floats, Integers, ratio
from rainband.fitting.objectives.targets import MONTH, Target
from rainband.network.places import Pairs, Places
from rainband.statistics.table import PAIR_STATISTICS, Statistics, with_derived
from rainband.statistics.variability import monthly_variance

DEPTH_POWERS = {"mean": 1, "standard_deviation": 1, "third_moment": 3}
DEPTH_POWERS |= dict.fromkeys(["variance", "sliding_variance"], 2)
"""The power of a gauge's wetness that each statistic grows with."""

_MOST_PAIRS = 120
_DISTANCE_CLASSES = 12
_BEARING_CLASSES = 6
_GAUGES_TO_OUTVOTE_ONE = 5
# With fewer, neither a statistic nor its standard error means much.
_FEWEST_TOTALS = 12
_OUTLIER = 2.0


@dataclass(frozen=True)
class Observation:
    """A target's values at one signed lag, by site or pair, and what is known of their worth.

    Attributes
    ----------
    share
        Each value's share of the weight, which is 0 where it is unknown.
    error
        The standard error that is typical of one gauge or pair, or NaN.
    """

    target: Target
    lag: int
    values: Floats
    share: Floats
    error: float


class SeasonObservations:
    """What a season's records say.

    When `pooled`, the gauges become one typical gauge, and many pairs become classes of
    similar separation, so that the cost of a fit does not grow with the network. For a model
    with a type for `long_storms`, that gauge has the median skewness of days. The model gets
    that skewness from widespread rain, so a cloudburst at a few gauges must not raise it.
    """

    def __init__(
        self, observed: Statistics, season: str, pooled: bool, long_storms: bool = False
    ) -> None:
        self._long_storms = long_storms
        self._table, self._pooled = with_derived(observed.table.sel(season=season)), pooled
        self._monthly_variance = monthly_variance(observed, season)
        places = observed.network.places
        means = self._table["mean"].isel(duration=0)
        self._count = self._counts("count", means)
        self.mean_rate = weighted_mean(means.values, self._count) / float(means["duration"])
        self._wetness = means.values / (self.mean_rate * float(means["duration"]))
        self.resolution = float(np.median(observed.resolution))
        self.sites = (places.median_place if pooled else places).with_themselves
        self._first, self._second = _northward_pairs(places)
        self.pairs = places.pairs(self._first, self._second)
        self._classes: Integers = np.arange(len(self.pairs))
        if pooled and len(self.pairs) > _MOST_PAIRS:
            self._classes = _classify(self.pairs)
            ends = (self.pairs.first, self.pairs.second)
            self.pairs = Pairs(*(_centres(end, self._classes) for end in ends))

    def observations(self, target: Target) -> list[Observation]:
        """Give what is known of a target: nothing, one observation, or one for each direction."""
        if target.statistic not in self._table or self._totals(target) < _FEWEST_TOTALS:
            return []
        if target.statistic in PAIR_STATISTICS:
            found = [self._of_pairs(target, lag) for lag in sorted({target.lag, -target.lag})]
        else:
            found = [self._of_sites(target)]
        return [observation for observation in found if observation.share.any()]

    def _totals(self, target: Target) -> float:
        if "count" not in self._table or target.duration == MONTH:
            return np.inf
        return float(self._table["count"].sel(duration=target.hours).max())

    def _of_sites(self, target: Target) -> Observation:
        values, errors = self._select(target)
        if self._pooled and target.statistic != "mean":
            scale = self._wetness ** DEPTH_POWERS.get(target.statistic, 0)
            values, errors = ratio(values, scale), ratio(errors, scale)
        share = np.where(np.isfinite(values), self._count, 0)
        error = np.sqrt(weighted_mean(errors**2, share))
        if target.statistic == "autocorrelation":
            error = np.maximum(error, self._least_error_of_autocorrelation(target))
        if self._pooled:
            calm = values if target.statistic == "mean" else _winsorised(values, share, error)
            typical = weighted_mean(calm, share)
            if self._long_storms and target.statistic == "skewness" and target.hours >= 24:
                typical = _median(values, share)
            values, share = np.array([typical]), share.sum(keepdims=True)
        return Observation(target, target.lag, values, share, error)

    def _least_error_of_autocorrelation(self, target: Target) -> float:
        """Allow for rare rain, whose jackknife is falsely sure if no two wet totals ever met."""
        if "dry_probability" not in self._table:
            return 0.0
        dry = float(self._table["dry_probability"].sel(duration=target.hours).mean().fillna(0))
        return float(0.5 / np.sqrt(max(self._totals(target) * max(1 - dry, 1e-9), 1)))

    def _of_pairs(self, target: Target, lag: int) -> Observation:
        ends = (self._first, self._second) if lag >= 0 else (self._second, self._first)
        values, errors = (matrix[ends] for matrix in self._select(target))
        counts = self._counts("pair_count", self._table[target.statistic].isel(duration=0))
        share = np.where(np.isfinite(values), counts[ends], 0)
        total = np.bincount(self._classes, share).astype(float)
        means = ratio(
            np.bincount(self._classes, np.nan_to_num(values) * share).astype(float), total
        )
        return Observation(target, lag, means, total, np.sqrt(weighted_mean(errors**2, share)))

    def _select(self, target: Target) -> tuple[Floats, Floats]:
        if target.duration == MONTH:
            return self._monthly_variance
        values = self._table[target.statistic]
        errors = self._table.get(f"{target.statistic}_error", values * np.nan)
        where = {"duration": target.hours} | ({"lag": target.lag} if "lag" in values.dims else {})
        return values.sel(where).values, errors.sel(where).values

    def _counts(self, name: str, like: xr.DataArray) -> Floats:
        """Give the intervals behind each statistic. Published tables may not say: count 1 each."""
        if name in self._table:
            return np.asarray(self._table[name].isel(duration=0).values)
        return np.ones([like.sizes[axis] for axis in like.dims if axis != "lag"])


def weighted_mean(values: Floats, weights: Floats) -> float:
    """Average the known values, or give NaN if there are none."""
    known = np.isfinite(values) & (weights > 0)
    return float(np.average(values[known], weights=weights[known])) if known.any() else np.nan


def _median(values: Floats, share: Floats) -> float:
    """Give the weighted median, or the mean if there are too few values for that."""
    known = share > 0
    if known.sum() < _GAUGES_TO_OUTVOTE_ONE:
        return weighted_mean(values, share)
    return float(np.quantile(values[known], 0.5, weights=share[known], method="inverted_cdf"))


def _winsorised(values: Floats, share: Floats, error: float) -> Floats:
    """Pull in values that are too far from the rest, so that one faulty gauge does little harm."""
    known = values[share > 0]
    if len(known) < _GAUGES_TO_OUTVOTE_ONE:
        return values
    reach = _OUTLIER * np.fmax(error, median_abs_deviation(known, scale="normal"))
    return np.asarray(np.clip(values, np.median(known) - reach, np.median(known) + reach))


def _northward_pairs(places: Places) -> tuple[Integers, Integers]:
    """List each pair once, southern gauge first, so that like separations fall together."""
    first, second = np.triu_indices(len(places), k=1)
    swap = places.y[first] > places.y[second]
    return np.where(swap, second, first), np.where(swap, first, second)


def _classify(pairs: Pairs) -> Integers:
    # The classes are narrowest at short range, where correlation falls fastest.
    edges = np.quantile(pairs.distance, np.linspace(0, 1, _DISTANCE_CLASSES + 1)[1:-1] ** 1.7)
    angle = np.arctan2(pairs.second.y - pairs.first.y, pairs.second.x - pairs.first.x)
    sector = np.minimum((angle / np.pi * _BEARING_CLASSES).astype(int), _BEARING_CLASSES - 1)
    code = np.digitize(pairs.distance, edges) * _BEARING_CLASSES + sector
    return np.unique(code, return_inverse=True)[1]


def _centres(places: Places, classes: Integers) -> Places:
    sizes = np.bincount(classes)
    x, y = (np.bincount(classes, axis) / sizes for axis in (places.x, places.y))
    # One member's id keeps the two ends of a class distinct.
    return Places(places.take(np.unique(classes, return_index=True)[1]).ids, x, y)
