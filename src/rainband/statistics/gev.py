"""The generalised extreme value (GEV) law of annual maxima, fitted by L-moments (Hosking, 1990).

A law is three numbers on a last axis: the logs of its mean and of its L-CV, and its shape. A
positive shape is a heavy tail, and 0 is Gumbel's law. Maxima have years on their first axis.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel, gammaln, softmax
from scipy.stats import rankdata

from rainband.core.arrays import Floats, ratio

FEWEST_YEARS = 5
USUAL_SHAPE = 0.13
"""That of daily rain worldwide. Papalexiou and Koutsoyiannis (2013) found 0.114 in records of 40
years and more, and Koutsoyiannis (2004) 0.15 in those of over 100."""
SPREAD_OF_SHAPE = 0.045
"""Its standard deviation from one climate to another, from the first of those."""

# By hours, the shape's mean and standard deviation. The air can bring only so much water in a few
# minutes, and the networks of the manual have lighter tails there.
_USUAL_SHAPES = {1 / 4: (0.0, 0.1), 1: (0.08, 0.07), 6: (USUAL_SHAPE, SPREAD_OF_SHAPE)}
# However many gauges there are, faults and the chance of a few decades leave this much doubt of
# daily rain. Shorter bursts come from more storms, and leave less.
_DOUBTS = np.array([0, 0.05, 0.07])
_SHAPES, _YEARS_PER_SPAN, _LONGEST_SPAN = np.linspace(-0.5, 0.5, 101), 6, 100
# From samples of the usual law: the errors times the root of the years, and their correlations.
# That of the mean is a multiple of the L-CV, and that of the shape grows with a power of the span.
_ERRORS, _POWER_OF_SPAN, _UNBIASING = np.array([2.0, 0.88, 0.7]), 0.15, 0.75
_LINKS = np.array([[1, 0.53, 0.2], [0.53, 1, 0.5], [0.2, 0.5, 1]])
_NO_KNOWLEDGE = 100.0
# Gauges share their errors of spread and shape less than those of the mean.
_POWERS_OF_CORRELATION = np.array([1, 1.5, 1.5])


class Estimate(NamedTuple):
    """A law, and the covariance of its errors."""

    law: Floats
    covariance: Floats

    def combined(self, other: "Estimate") -> "Estimate":
        """Weigh two independent estimates by their errors."""
        gain = self.covariance @ np.linalg.inv(self.covariance + other.covariance)
        law = self.law + gain @ (other.law - self.law)
        return Estimate(law, self.covariance - gain @ self.covariance)


def count_years(maxima: Floats) -> Floats:
    """Count the known years, or give NaN where they are too few."""
    years = np.isfinite(maxima).sum(axis=0)
    return np.where(years >= FEWEST_YEARS, years, np.nan)


def l_moments(maxima: Floats) -> tuple[Floats, Floats]:
    """Give the first two: the mean, and half the mean difference between two years."""
    years = count_years(maxima)
    below = np.arange(len(maxima)).reshape(-1, *[1] * years.ndim)
    spread = np.nansum(np.sort(maxima, axis=0) * (2 * below / (years - 1) - 1), axis=0)
    return np.nansum(maxima, axis=0, dtype=float) / years, spread / years


def gev_levels(
    mean: Floats | float, spread: Floats | float, shape: ArrayLike, periods: ArrayLike
) -> Floats:
    """Give the depths of the law that has a shape and two L-moments."""
    # Every term has a limit at a shape of 0, which this reaches to within rounding.
    shape = np.where(np.abs(shape) < 1e-6, 1e-6, shape)
    variate, log_gamma = gumbel_variate(periods), gammaln(1 - shape)
    above = exprel(shape * variate - log_gamma) * (variate - log_gamma / shape)
    return np.asarray(mean + spread * above / (np.log(2) * exprel(shape * np.log(2))))


def levels_of_law(law: Floats, periods: ArrayLike) -> Floats:
    """Give the depths of a law."""
    return gev_levels(np.exp(law[0]), np.exp(law[0] + law[1]), law[2], periods)


def largest_of_law(law: Floats, years: Floats) -> Floats:
    """Give the expected largest maximum in each of some numbers of years, on a new last axis."""
    mean, variation, shape = np.moveaxis(law[..., None], -2, 0)
    return np.asarray(np.exp(mean) * (1 + np.exp(variation) * _rises(shape, years)))


def _rises(shape: Floats, years: Floats | int) -> Floats:
    """Give how far that lies above the mean, in units of the second L-moment."""
    return np.asarray(np.log2(years) * exprel(shape * np.log(years)) / exprel(shape * np.log(2)))


def largest_of_sample(maxima: Floats, years: Floats) -> Floats:
    """Estimate that with no law, as the mean over all the ways of choosing so many of a sample.

    Here the years are on the last axis.
    """
    count = np.arange(1, maxima.shape[-1] + 1)[:, None]
    ways = gammaln(count) - gammaln(np.maximum(count - years + 1, 0))
    return np.asarray(np.sort(maxima) @ softmax(ways, axis=0))


def gumbel_variate(periods: ArrayLike) -> Floats:
    """Put return periods on the scale on which a Gumbel law is a straight line."""
    return np.asarray(-np.log(-np.log1p(-1 / np.asarray(periods, dtype=float))))


def pooled(maxima: Floats, hours: float) -> Estimate | None:
    """Fit one law to maxima by year and gauge, if any gauge has enough years with rain.

    Each gauge is divided by its mean, as in the index-flood method (Hosking and Wallis, 1997).
    The shape is the one that gives the right largest total in a span of years. A span of 3 is the
    usual L-skewness, but more years allow a longer one, which tells more of the tail.
    """
    means, spreads = l_moments(maxima)
    if not (usable := spreads > 0).any():
        return None
    maxima = maxima[:, usable]
    years, growth = count_years(maxima), maxima / means[usable]
    mean, variation = np.average([means[usable], spreads[usable] / means[usable]], 1, years)
    # A large maximum raises the mean that it is divided by.
    growth *= ((years - 1) / np.maximum(years - growth, 1)) ** (_UNBIASING * (1 - 1 / len(years)))
    growth = growth[np.isfinite(growth)]
    span = np.clip(len(growth) // _YEARS_PER_SPAN, 3, _LONGEST_SPAN)
    rise = (largest_of_sample(growth, np.array([span]))[0] / growth.mean() - 1) / variation
    shape = np.interp(rise, _rises(_SHAPES, span), _SHAPES)
    errors = _ERRORS * [variation, 1, span**_POWER_OF_SPAN] / np.sqrt(_independent_years(maxima))
    errors = np.hypot(errors, _DOUBTS * np.sqrt(min(hours / 24, 1)))
    law = np.array([np.log(mean), np.log(variation), shape])
    return Estimate(law, _LINKS * np.outer(errors, errors))


def expected(hours: float, like: Floats, doubt: float) -> Estimate:
    """Give what is known without records: the usual shape, and a mean and L-CV `like` a law's."""
    columns = np.transpose([*_USUAL_SHAPES.values()])
    shape, spread = (np.interp(np.log(hours), np.log([*_USUAL_SHAPES]), own) for own in columns)
    return Estimate(np.array([*like[:2], shape]), np.diag([doubt, doubt, spread]) ** 2)


def pooled_shapes(maxima: Floats, hours: ArrayLike) -> Floats:
    """Weigh the usual shapes against those of maxima by year, duration and gauge."""
    shapes = []
    for own, duration in zip(maxima.swapaxes(0, 1), np.ravel(hours), strict=True):
        seen = pooled(own, duration)
        usual = expected(duration, seen.law if seen else np.zeros(2), _NO_KNOWLEDGE)
        shapes.append((usual.combined(seen) if seen else usual).law[2])
    return np.array(shapes)


def _independent_years(maxima: Floats) -> Floats:
    """Count the years at one gauge that would tell as much of each number (Stedinger, 1983)."""
    known = np.isfinite(maxima)
    ranks = rankdata(maxima, axis=0, nan_policy="omit")
    scores = np.nan_to_num(ratio(ranks - np.nanmean(ranks, axis=0), np.nanstd(ranks, axis=0)))
    pairs = np.sum(known.sum(axis=1) ** 2) - known.sum()
    link = np.clip((np.sum(scores.sum(axis=1) ** 2) - known.sum()) / max(pairs, 1), 0, 1)
    return np.asarray(known.sum() / (1 + pairs / known.sum() * link**_POWERS_OF_CORRELATION))
