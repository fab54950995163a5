"""Return levels, and the maxima of rain over areas."""

import numpy as np
from numpy.typing import ArrayLike

from rainband.core.arrays import Floats, Integers, ratio
from rainband.network.places import Places

FEWEST_YEARS = 5

_LEAST_REPORTING = 0.7


def return_levels(maxima: Floats, periods: ArrayLike) -> Floats:
    """Give depths by return period, from a Gumbel law fitted by L-moments along the first axis.

    Missing years are left out, and fewer than `FEWEST_YEARS` give NaN.
    """
    years = np.isfinite(maxima).sum(axis=0).astype(float)
    years = np.where(years >= FEWEST_YEARS, years, np.nan)
    ranks = np.arange(len(maxima)).reshape(-1, *[1] * years.ndim)
    scale = np.nansum(np.sort(maxima, axis=0) * (2 * ranks / (years - 1) - 1), axis=0)
    reduced = gumbel_variate(periods) - np.euler_gamma
    total = np.nansum(maxima, axis=0) + np.multiply.outer(reduced, scale / np.log(2))
    return np.asarray(total / years)


def gumbel_variate(periods: ArrayLike) -> Floats:
    """Put return periods on the scale on which a Gumbel law is a straight line."""
    return np.asarray(-np.log(-np.log1p(-1 / np.asarray(periods, dtype=float))))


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
    enough = count >= _LEAST_REPORTING * len(depths)
    return ratio(depths.sum(axis=0, where=known), count * enough)
