"""One season of radar, with its cells pooled as samples of one climate.

One cell sees only a few storms in a short record, so its own skewness and correlations are
biased. Moments are therefore added over the cells before any ratio is taken.
"""

import numpy as np

from rainband.core.arrays import Flags, Floats, Integers, ratio
from rainband.fitting.recipes.tuning import RadarPairs
from rainband.fitting.terms.observations import (
    DEPTH_POWERS,
    Observation,
    TypicalGauge,
    weighted_mean,
)
from rainband.fitting.terms.targets import MONTH, Target
from rainband.network.places import Pairs, Places
from rainband.statistics.table import Statistics


class RadarCells(TypicalGauge):
    """What a season's radar says of a typical cell, and of pairs by distance and bearing."""

    def __init__(self, observed: Statistics, season: str) -> None:
        super().__init__(observed, season)
        near = (
            observed.network.places.pairs(self._first, self._second).distance
            <= RadarPairs.farthest_km
        )
        self._first, self._second = self._first[near], self._second[near]
        every = observed.network.places.pairs(self._first, self._second)
        self._classes, self._swapped, self.pairs = _by_separation(every)

    def parts_of_variance(self, seen: Observation) -> tuple[float, float]:
        # Its errors are those of the pooled values already.
        return 1, 0

    def _ends(self, lag: int) -> tuple[Integers, Integers]:
        is_forward, (first, second) = self._swapped != (lag >= 0), (self._first, self._second)
        return np.where(is_forward, first, second), np.where(is_forward, second, first)

    def _totals(self, target: Target) -> float:
        return super()._totals(target) * RadarPairs.equivalent_gauges

    def _of_sites(self, target: Target) -> Observation:
        if target.duration == MONTH:
            return super()._of_sites(target)
        table = self._table.sel(duration=target.hours)
        count, means = table["count"].values, table["mean"].values
        mean, variances = weighted_mean(means, count), table["variance"].values
        shift = means - mean
        variance = weighted_mean(variances + shift**2, count)
        third = table["third_moment"].values + 3 * variances * shift + shift**3
        own, errors = self._select(target)
        with np.errstate(divide="ignore", invalid="ignore"):
            pooled = {
                "mean": mean,
                "variance": variance,
                "standard_deviation": np.sqrt(variance),
                "coefficient_of_variation": np.sqrt(variance) / mean,
                "third_moment": weighted_mean(third, count),
                "skewness": weighted_mean(third, count) / np.power(variance, 1.5),
                "autocorrelation": np.divide(
                    weighted_mean(np.nan_to_num(own) * variances + shift**2, count), variance
                ),
            }
        value = pooled.get(target.statistic, weighted_mean(own, count))
        shared = self._mean_correlation(target.hours, DEPTH_POWERS.get(target.statistic, 2))
        error = np.sqrt(weighted_mean(errors**2, count) * shared)
        share = np.array([count.sum() * np.isfinite(value)])
        return Observation(target, target.lag, np.array([value]), share, float(error))

    def _of_pairs(self, target: Target, lag: int) -> Observation:
        ends, table = self._ends(lag), self._table.sel(duration=target.hours)
        own, errors = (matrix[ends] for matrix in self._select(target))
        count = table["pair_count"].values[ends]
        means, variances = (table[name].values[np.array(ends)] for name in ("mean", "variance"))

        def averaged(values: Floats) -> Floats:
            known = np.where(np.isfinite(values), count, 0)
            total = np.bincount(self._classes, known * np.nan_to_num(values))
            return ratio(total.astype(float), np.bincount(self._classes, known).astype(float))

        if target.statistic == "cross_correlation":
            shifts = means - weighted_mean(table["mean"].values, table["count"].values)
            products = np.nan_to_num(own) * np.sqrt(variances.prod(axis=0)) + shifts.prod(axis=0)
            values = ratio(averaged(products), averaged((variances + shifts**2).mean(axis=0)))
            # A correlation r has a standard error in proportion to 1 - r².
            spread = 1 - np.minimum(np.abs(values), RadarPairs.highest_correlation) ** 2
        else:
            values = averaged(own)
            spread = np.ones_like(values)
        pairs = np.minimum(np.bincount(self._classes, count > 0), RadarPairs.most_independent_pairs)
        share = np.where(np.isfinite(values), pairs / spread**2, 0)
        error = np.sqrt(weighted_mean(errors**2, count) / max(share.mean(), 1e-9))
        return Observation(target, lag, values, share, float(error))


def _by_separation(pairs: Pairs) -> tuple[Integers, Flags, Pairs]:
    """Give northward pairs' classes by ring and sector, which to reverse, and a pair for each."""
    offsets = np.array([pairs.second.x - pairs.first.x, pairs.second.y - pairs.first.y])
    # Sectors are centred on the rows and diagonals of a grid, so that none of those is split.
    sector = np.rint(np.arctan2(offsets[1], offsets[0]) / np.pi * RadarPairs.sectors).astype(int)
    swapped = sector == RadarPairs.sectors
    ring = np.rint(
        np.log(pairs.distance / pairs.distance.min()) / np.log(RadarPairs.ring_ratio) - 0.1
    )
    classes = np.unique(
        ring * RadarPairs.sectors + sector % RadarPairs.sectors, return_inverse=True
    )[1]
    sizes = np.bincount(classes)
    x, y = (np.bincount(classes, np.where(swapped, -axis, axis)) for axis in offsets)
    scale = np.bincount(classes, pairs.distance) / sizes / np.hypot(x, y) / 2
    first, second = (
        end.take(np.unique(classes, return_index=True)[1]).ids
        for end in (pairs.first, pairs.second)
    )
    return (
        classes,
        swapped,
        Pairs(Places(first, -x * scale, -y * scale), Places(second, x * scale, y * scale)),
    )
