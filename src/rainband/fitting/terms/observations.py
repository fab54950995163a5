"""One season's observed statistics, arranged as the sites and pairs that a fit compares."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from scipy.stats import median_abs_deviation

from rainband.core.arrays import Floats, Integers, ratio
from rainband.fitting.gauges.short_records import for_the_whole_period
from rainband.fitting.recipes.tuning import Pooling, Replicates, ShortRecords
from rainband.fitting.terms.targets import MONTH, Target
from rainband.network.places import Pairs, Places
from rainband.statistics.table import PAIR_STATISTICS, Statistics, with_derived
from rainband.statistics.variability import monthly_variance

DEPTH_POWERS = {"mean": 1, "standard_deviation": 1, "third_moment": 3}
DEPTH_POWERS |= dict.fromkeys(["variance", "sliding_variance"], 2)
"""The power of a gauge's wetness that each statistic grows with."""

_POWERS_OF_ERRORS = {"variance": 2, "autocorrelation": 2, "skewness": 3, "third_moment": 3}


@dataclass(frozen=True)
class Observation:
    """A target's values at one signed lag, by site or pair, and what is known of their worth.

    Attributes
    ----------
    share
        Each value's share of the weight, which is 0 where it is unknown.
    error
        The standard error that is typical of one gauge or pair, or NaN.
    bias
        What such a record shows on average, as a multiple of its climate's value.
    """

    target: Target
    lag: int
    values: Floats
    share: Floats
    error: float
    bias: float = 1.0


class SeasonObservations:
    """What a season's records say of each gauge and each pair."""

    def __init__(self, observed: Statistics, season: str) -> None:
        self._table = with_derived(for_the_whole_period(observed, season))
        excess = self._table["period_wetness"].values[0] ** ShortRecords.powers["variance"]
        variance, error = monthly_variance(observed, season)
        self._monthly_variance = variance / excess, error / excess
        places = observed.network.places
        means = self._table["mean"].isel(duration=0)
        self._count = self._counts("count", means)
        self.mean_rate = weighted_mean(means.values, self._count) / float(means["duration"])
        self._wetness = means.values / (self.mean_rate * float(means["duration"]))
        self.resolution = float(np.median(observed.resolution))
        self.sites = places.with_themselves
        self._first, self._second = _northward_pairs(places)
        self.pairs = places.pairs(self._first, self._second)
        self._classes: Integers = np.arange(len(self.pairs))

    def of(self, target: Target) -> list[Observation]:
        """Give what is known of a target: nothing, one observation, or one for each direction."""
        if target.statistic not in self._table or self._totals(target) < Pooling.fewest_totals:
            return []
        if target.statistic in PAIR_STATISTICS:
            found = [self._of_pairs(target, lag) for lag in sorted({target.lag, -target.lag})]
        else:
            found = [self._of_sites(target)]
        return [observation for observation in found if observation.share.any()]

    def over_sites(self, seen: Observation, changes: Floats) -> Floats:
        """Turn small changes, on a last axis of sites, into those of an observation's values."""
        return changes

    def over_pairs(self, seen: Observation, changes: Floats) -> Floats:
        """Do as `over_sites` for changes whose last two axes are the ends of pairs."""
        sizes = np.bincount(self._classes)
        members = self._classes[:, None] == np.arange(len(sizes))
        return np.asarray(changes[:, *self._ends(seen.lag)] @ members / sizes)

    def parts_of_variance(self, seen: Observation) -> tuple[float, float]:
        """Give the shares of a squared `error` that its values share, and that each has alone."""
        if seen.target.statistic in PAIR_STATISTICS:
            shared = Replicates.shared_by_pairs
            return shared, (1 - shared) * len(self.pairs) / len(self._classes)
        # Errors come from wet and dry days, which gauges share more than they do hours.
        power = _POWERS_OF_ERRORS.get(seen.target.statistic.removeprefix("sliding_"), 1)
        shared = self._mean_correlation(max(seen.target.hours, 24), power)
        return (shared, 1 - shared) if len(seen.values) > 1 else (shared, 0)

    def _mean_correlation(self, hours: float, power: int) -> float:
        """Give the mean correlation between the sites' errors, each with itself included.

        The variance of their mean is this share of one site's.
        """
        if "cross_correlation" not in self._table:
            return 1.0
        table = self._table["cross_correlation"].sel(lag=0)
        links = table.sel(duration=hours, method="nearest").values
        return float(np.mean(np.nan_to_num(links).clip(0) ** power))

    def _ends(self, lag: int) -> tuple[Integers, Integers]:
        return (self._first, self._second) if lag >= 0 else (self._second, self._first)

    def _totals(self, target: Target) -> float:
        if "count" not in self._table or target.duration == MONTH:
            return np.inf
        return float(self._table["count"].sel(duration=target.hours).max())

    def _of_sites(self, target: Target) -> Observation:
        values, errors = self._at_sites(target)
        share = np.where(np.isfinite(values), self._count, 0)
        error = np.sqrt(weighted_mean(errors**2, share))
        if target.statistic == "autocorrelation":
            error = np.maximum(error, self._least_error_of_autocorrelation(target))
        return Observation(target, target.lag, values, share, error)

    def _at_sites(self, target: Target) -> tuple[Floats, Floats]:
        return self._select(target)

    def _least_error_of_autocorrelation(self, target: Target) -> float:
        """Allow for rare rain, whose jackknife is falsely sure if no two wet totals ever met."""
        if "dry_probability" not in self._table:
            return 0.0
        dry = float(self._table["dry_probability"].sel(duration=target.hours).mean().fillna(0))
        return float(0.5 / np.sqrt(max(self._totals(target) * max(1 - dry, 1e-9), 1)))

    def _of_pairs(self, target: Target, lag: int) -> Observation:
        ends = self._ends(lag)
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


class TypicalGauge(SeasonObservations):
    """The gauges as one typical gauge, and many pairs as classes of similar separation."""

    def __init__(self, observed: Statistics, season: str) -> None:
        super().__init__(observed, season)
        self.sites = observed.network.places.median_place.with_themselves
        if len(self.pairs) > Pooling.most_pairs:
            self._classes = _classify(self.pairs)
            ends = (self.pairs.first, self.pairs.second)
            self.pairs = Pairs(*(_centres(end, self._classes) for end in ends))

    def over_sites(self, seen: Observation, changes: Floats) -> Floats:
        power = 0 if seen.target.statistic == "mean" else DEPTH_POWERS.get(seen.target.statistic, 0)
        weights = self._count * changes.any(axis=0)
        scaled = np.nan_to_num(ratio(changes, self._wetness**power))
        return np.asarray(scaled @ weights / max(weights.sum(), 1))[:, None]

    def _of_sites(self, target: Target) -> Observation:
        each = super()._of_sites(target)
        values, share = np.array([self._typical(each)]), each.share.sum(keepdims=True)
        return replace(each, values=values, share=share)

    def _at_sites(self, target: Target) -> tuple[Floats, Floats]:
        """Scale the gauges to the same mean."""
        values, errors = self._select(target)
        power = 0 if target.statistic == "mean" else DEPTH_POWERS.get(target.statistic, 0)
        return ratio(values, self._wetness**power), ratio(errors, self._wetness**power)

    def _typical(self, each: Observation) -> float:
        if each.target.statistic == "mean":
            return weighted_mean(each.values, each.share)
        return weighted_mean(_winsorised(each.values, each.share, each.error), each.share)


class TypicalGaugeForFloods(TypicalGauge):
    """A typical gauge with the median skewness of days, which is known to be too low.

    A model with a type of long storms gets that skewness from widespread rain, so a cloudburst at
    a few gauges must not raise it. And a record lacks the rarest totals of its climate.
    """

    def _of_sites(self, target: Target) -> Observation:
        seen = super()._of_sites(target)
        if target.statistic != "skewness":
            return seen
        error = np.nan_to_num(seen.error / weighted_mean(seen.values, seen.share))
        shortfall = Pooling.skewness_shortfall * min(error, Pooling.largest_error_of_skewness) ** 2
        return replace(seen, bias=float(1 / (1 + shortfall)))

    def _typical(self, each: Observation) -> float:
        if each.target.statistic == "skewness" and each.target.hours >= 24:
            return _median(each.values, each.share)
        return super()._typical(each)


def weighted_mean(values: Floats, weights: Floats) -> float:
    """Average the known values, or give NaN if there are none."""
    known = np.isfinite(values) & (weights > 0)
    return float(np.average(values[known], weights=weights[known])) if known.any() else np.nan


def _median(values: Floats, share: Floats) -> float:
    """Give the weighted median, or the mean if there are too few values for that."""
    known = share > 0
    if known.sum() < Pooling.gauges_to_outvote_one:
        return weighted_mean(values, share)
    return float(np.quantile(values[known], 0.5, weights=share[known], method="inverted_cdf"))


def _winsorised(values: Floats, share: Floats, error: float) -> Floats:
    """Pull in values that are too far from the rest, so that one faulty gauge does little harm."""
    known = values[share > 0]
    if len(known) < Pooling.gauges_to_outvote_one:
        return values
    reach = Pooling.outlier_deviations * np.fmax(error, median_abs_deviation(known, scale="normal"))
    return np.asarray(np.clip(values, np.median(known) - reach, np.median(known) + reach))


def _northward_pairs(places: Places) -> tuple[Integers, Integers]:
    """List each pair once, southern gauge first, so that like separations fall together."""
    first, second = np.triu_indices(len(places), k=1)
    swap = places.y[first] > places.y[second]
    return np.where(swap, second, first), np.where(swap, first, second)


def _classify(pairs: Pairs) -> Integers:
    edges = np.quantile(
        pairs.distance,
        np.linspace(0, 1, Pooling.distance_classes + 1)[1:-1] ** Pooling.crowding_at_short_range,
    )
    angle = np.arctan2(pairs.second.y - pairs.first.y, pairs.second.x - pairs.first.x)
    sector = np.minimum(
        (angle / np.pi * Pooling.bearing_classes).astype(int), Pooling.bearing_classes - 1
    )
    code = np.digitize(pairs.distance, edges) * Pooling.bearing_classes + sector
    return np.unique(code, return_inverse=True)[1]


def _centres(places: Places, classes: Integers) -> Places:
    sizes = np.bincount(classes)
    x, y = (np.bincount(classes, axis) / sizes for axis in (places.x, places.y))
    # One member's id keeps the two ends of a class distinct.
    return Places(places.take(np.unique(classes, return_index=True)[1]).ids, x, y)
