"""Return levels, and the maxima of rain over areas.

Annual maxima lie along the first axis of an array, with NaN for the years that are missing.
"""

from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtrik

from rainband.core.arrays import Floats, Integers, ratio
from rainband.network.places import Places
from rainband.statistics.gev import (
    FEWEST_YEARS,
    SPREAD_OF_SHAPE,
    USUAL_SHAPE,
    count_years,
    gev_levels,
    l_moments,
)

RANKED_YEARS = 100
"""From so many years on, depths are read from the ranked maxima, and no law is assumed."""
YEARS_PER_PERIOD = 3
"""With fewer years for each of a return period, even the largest maximum is no upper bound."""
BOUNDS = (0.05, 0.95)

LEAST_REPORTING = 0.7
_TRIALS, _MOST_TRIAL_YEARS = 4000, 200


def return_levels(maxima: Floats, periods: ArrayLike, shape: ArrayLike = USUAL_SHAPE) -> Floats:
    """Give depths by return period.

    Of n years, the depth for a period T is the maximum of rank (n + 1) (1 - 1 / T) (Weibull,
    1939). Past a period of n / 3 it rises as a GEV law of that `shape` does. With fewer than
    `RANKED_YEARS` the law is used throughout, and fewer than `FEWEST_YEARS` give NaN.
    """
    wanted, years = _by_period(periods, maxima), count_years(maxima)
    within, law = _within_ranks(wanted, years), partial(gev_levels, *l_moments(maxima), shape)
    ranked = _at_rank(maxima, (years + 1) * (1 - 1 / within))
    return np.where(years >= RANKED_YEARS, ranked + (law(wanted) - law(within)), law(wanted))


def level_bounds(
    maxima: Floats, periods: ArrayLike, shape: ArrayLike = USUAL_SHAPE
) -> tuple[Floats, Floats]:
    """Give the 90% bounds that the number of years puts on `return_levels`.

    The number of years below the true depth is binomial, which bounds its rank. Where a law is
    used, the bounds are those of samples of laws whose shapes differ as climates' do.
    """
    wanted, years, (_, spread) = _by_period(periods, maxima), count_years(maxima), l_moments(maxima)
    within, ranked = _within_ranks(wanted, years), years >= RANKED_YEARS
    middle = _at_rank(maxima, (years + 1) * (1 - 1 / within))
    gaps = []
    for chance in BOUNDS:
        by_rank = _at_rank(maxima, 1 + bdtrik(chance, years, 1 - 1 / within)) - middle
        by_law = spread * np.vectorize(_error_of_law, otypes=[float])(
            np.nan_to_num(years), wanted, np.asarray(shape).round(2), chance
        )
        gaps.append(np.hypot(ranked * by_rank, (~ranked | (wanted > within)) * by_law))
    levels = return_levels(maxima, periods, shape)
    return np.maximum(levels - gaps[0], 0), levels + gaps[1]


def return_periods(maxima: Floats, depths: Floats) -> Floats:
    """Give (n + 1) / m for each depth, where m of one series' n annual maxima reach it."""
    known = np.sort(maxima[np.isfinite(maxima)])
    # The same total, added up in another order, may differ in its last figures.
    reaching = len(known) - np.searchsorted(known, depths * (1 - 1e-5))
    return np.asarray((count_years(maxima) + 1) / np.maximum(reaching, 1))


def any_window_factor(steps: ArrayLike) -> Floats:
    """Give the factor from maxima over so many whole steps to those of windows with any start.

    It is 1 / (1 - 1 / (8 n)) for n steps (Weiss, 1964).
    """
    return np.asarray(1 / (1 - 1 / (8 * np.asarray(steps, dtype=float))))


def nested_groups(places: Places) -> dict[float, Integers]:
    """Choose up to three groups of gauges about the middle, by the km² of the circle they fill."""
    centre = np.argmin(places.radius)
    order = np.argsort(np.hypot(places.x - places.x[centre], places.y - places.y[centre]))
    sizes = {size for size in (len(places) // 8, len(places) // 3) if size >= 3} | {len(places)}
    groups: dict[float, Integers] = {}
    for size in sorted(sizes - {1}):
        x, y = places.x[order[:size]], places.y[order[:size]]
        # Points spread evenly over a disc have half its squared radius as their variance.
        area = 2 * np.pi * (x.var(ddof=1) + y.var(ddof=1))
        groups[float(f"{area:.2g}")] = order[:size]
    return groups


def areal_mean(depths: Floats) -> Floats:
    """Average over sites, in steps when most of them were recording."""
    known = np.isfinite(depths)
    count = known.sum(axis=0, dtype=np.float32)
    enough = count >= LEAST_REPORTING * len(depths)
    return ratio(depths.sum(axis=0, where=known), count * enough)


def _by_period(periods: ArrayLike, maxima: Floats) -> Floats:
    return np.asarray(periods, dtype=float).reshape(-1, *[1] * (maxima.ndim - 1))


def _within_ranks(periods: Floats, years: Floats) -> Floats:
    return np.asarray(np.minimum(periods, years / YEARS_PER_PERIOD))


def _at_rank(maxima: Floats, ranks: Floats) -> Floats:
    """Interpolate among the maxima, whose smallest has rank 1."""
    if not len(maxima):
        return np.full_like(ranks, np.nan)
    position = np.nan_to_num(np.clip(ranks, 1, count_years(maxima)) - 1)
    ordered = np.sort(maxima, axis=0)
    below, above = (
        np.take_along_axis(ordered, whole(position).astype(int), 0) for whole in (np.floor, np.ceil)
    )
    return np.asarray(below + position % 1 * (above - below))


@lru_cache(maxsize=4096)
def _error_of_law(years: float, period: float, shape: float, chance: float) -> float:
    """Give a quantile of the true depth less the fitted one, in units of the second L-moment."""
    if years < FEWEST_YEARS:
        return np.nan
    count = min(int(years), _MOST_TRIAL_YEARS)
    shapes, mean, spread = _trials(count, shape)
    # More years than were tried shrink the errors of the L-moments, but not that of the shape.
    mean, spread = mean * (count / years) ** 0.5, spread ** ((count / years) ** 0.5)
    errors = gev_levels(0, 1, shapes, period) - gev_levels(mean, spread, shape, period)
    return float(np.quantile(errors / spread, chance))


@lru_cache(maxsize=_MOST_TRIAL_YEARS)
def _trials(years: int, shape: float) -> tuple[Floats, Floats, Floats]:
    """Draw shapes about a given one, and the L-moments of samples whose true ones are 0 and 1."""
    rng = np.random.default_rng(0)
    shapes = rng.normal(shape, SPREAD_OF_SHAPE, _TRIALS)
    return shapes, *l_moments(gev_levels(0, 1, shapes, 1 / rng.random((years, _TRIALS))))
