"""Running sums from which every statistic follows.

Sums of separate periods add and subtract, which makes the jackknife cheap.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rainband.core.arrays import Flags, Floats, Integers, ratio
from rainband.statistics.table import LIGHT_RAIN

# Rounding leaves about this relative variance in a series that is really constant.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Sums:
    """Sums over some intervals.

    Attributes
    ----------
    powers
        The sums of depth to the powers 0 to 3, and then of depth up to `LIGHT_RAIN`, by site.
    products
        Over the intervals that a pair shares: the sums of 1, a, b, a², b² and ab, by term, lag,
        site (a) and later site (b).
    both_dry
        The number of intervals in which both of a pair are dry.
    followed
        By site, the wet intervals that a recorded one follows, and those that a dry one follows.
    """

    powers: Floats
    products: Floats
    both_dry: Floats
    followed: Floats

    @classmethod
    def of(cls, depths: Floats, intervals: Integers, lags: Sequence[int]) -> "Sums":
        """Sum chosen intervals of depths by site and interval. The first lag must be 0."""
        now = _Totals.of(depths, intervals)
        products = [_products(now, now)]
        for lag in lags[1:]:
            paired = intervals[intervals + lag < depths.shape[1]]
            first = now if len(paired) == len(intervals) else _Totals.of(depths, paired)
            products.append(_products(first, _Totals.of(depths, paired + lag)))
        dry, rainy = (now.depths == 0).astype(np.float32), intervals[now.is_wet]
        wet = _zeros_for_gaps(now.depths, now.is_wet)
        powers = [products[0][0].diagonal(), *(part.sum(axis=1) for part in _powers(wet))]
        rainy = rainy[rainy + 1 < depths.shape[1]]
        was_wet, after = wet[:, : len(rainy)] > 0, depths.take(rainy + 1, axis=1)
        followed = [(was_wet & flags).sum(axis=1) for flags in (after >= 0, after == 0)]
        both_dry = (dry @ dry.T).astype(float)
        return cls(np.array(powers), np.stack(products, axis=1), both_dry, np.array(followed))

    def __add__(self, other: "Sums") -> "Sums":
        return Sums(
            self.powers + other.powers,
            self.products + other.products,
            self.both_dry + other.both_dry,
            self.followed + other.followed,
        )

    def __sub__(self, other: "Sums") -> "Sums":
        return self + Sums(-other.powers, -other.products, -other.both_dry, -other.followed)

    def counts(self) -> dict[str, Floats]:
        """Give the arrays of `COUNTS`."""
        shared, total = self.products[:2, 0]
        return {"count": self.powers[0], "pair_count": shared, "pair_mean": ratio(total, shared)}

    def statistics(self) -> dict[str, Floats]:
        """Give each statistic of the table, NaN where the sums do not define it."""
        mean, square, cube, light = ratio(self.powers[1:], self.powers[0])
        variance = _variance(mean, square)
        third_moment = cube - 3 * mean * square + 2 * mean**3
        a, b, aa, bb, ab = ratio(self.products[1:], self.products[0])
        correlation = ratio(ab - a * b, np.sqrt(_variance(a, aa) * _variance(b, bb)))
        both_dry = ratio(self.both_dry, self.products[0, 0])
        return {
            "mean": mean,
            "variance": variance,
            "third_moment": third_moment,
            "skewness": ratio(third_moment, variance**1.5),
            "dry_probability": np.diagonal(both_dry),
            "nearly_dry_probability": 1 - light / LIGHT_RAIN,
            "wet_spell": ratio(*self.followed),
            "autocorrelation": np.diagonal(correlation, axis1=1, axis2=2),
            "cross_correlation": correlation,
            "joint_dry_probability": both_dry,
        }


def _powers(values: Floats) -> tuple[Floats, ...]:
    square = values * values
    return values, square, square * values, np.minimum(values, LIGHT_RAIN)


def _variance(mean: Floats, square: Floats) -> Floats:
    variance = square - mean**2
    return np.where(variance < _ROUNDING * square, 0.0, variance)


class _Totals(NamedTuple):
    """Depths by site and interval, which are `known`, and the intervals that are wet anywhere."""

    depths: Floats
    known: Flags
    is_wet: Flags

    @classmethod
    def of(cls, depths: Floats, intervals: Integers) -> "_Totals":
        chosen = depths.take(intervals, axis=1)
        return cls(chosen, np.isfinite(chosen), np.asarray((chosen > 0).any(axis=0)))


def _zeros_for_gaps(depths: Floats, intervals: Flags) -> Floats:
    return np.asarray(np.fmax(depths.compress(intervals, axis=1), 0, dtype=float))


def _products(first: _Totals, second: _Totals) -> Floats:
    # Intervals that are dry everywhere add only to the count.
    wet = first.is_wet | second.is_wet
    a, b = (_zeros_for_gaps(part.depths, wet) for part in (first, second))
    if first.known.all() and second.known.all():
        count = np.array(float(len(wet)))
        margins = [a.sum(axis=1)[:, None], b.sum(axis=1), (a * a).sum(axis=1)[:, None]]
        return np.array(np.broadcast_arrays(count, *margins, (b * b).sum(axis=1), a @ b.T))
    count = first.known.astype(np.float32) @ second.known.astype(np.float32).T
    has_a, has_b = (part.known.compress(wet, axis=1).astype(float) for part in (first, second))
    return np.array([count, a @ has_b.T, has_a @ b.T, a**2 @ has_b.T, has_a @ (b**2).T, a @ b.T])
