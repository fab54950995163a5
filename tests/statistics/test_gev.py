from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from rainband.statistics.gev import (
    USUAL_SHAPE,
    gev_levels,
    l_moments,
    largest_of_law,
    largest_of_sample,
    pooled,
    pooled_shapes,
)


def law_of(shape):
    return stats.genextreme(-shape, 40, 11)


def moments_of(shape):
    """The mean and the second L-moment, which is half the gain from taking the larger of two."""
    law = law_of(shape)
    return law.mean(), law.expect(lambda x: 2 * x * law.cdf(x)) - law.mean()


@pytest.mark.parametrize("shape", [-0.2, 0, 0.13, 0.3])
def test_depths_and_largest_totals_are_those_of_the_law(shape):
    (mean, spread), law = moments_of(shape), law_of(shape)
    periods = np.array([2, 100, 10_000])
    np.testing.assert_allclose(gev_levels(mean, spread, shape, periods), law.isf(1 / periods), 1e-4)
    largest = largest_of_law(np.array([np.log(mean), np.log(spread / mean), shape]), np.array([30]))
    assert largest == pytest.approx(law.expect(lambda x: 30 * x * law.cdf(x) ** 29), rel=1e-4)


def test_the_moments_of_a_sample_are_means_over_its_subsets():
    maxima = np.random.default_rng(1).gamma(3, size=9)
    expected = [np.mean([*map(max, combinations(maxima, size))]) for size in (1, 2, 5)]
    np.testing.assert_allclose(largest_of_sample(maxima, np.array([1, 2, 5])), expected)
    np.testing.assert_allclose(np.cumsum(l_moments(np.r_[maxima, np.nan])), expected[:2])


@pytest.mark.parametrize(("years", "gauges"), [(60, 1), (15, 30)])
def test_a_pooled_shape_is_right_on_average_and_knows_its_error(years, gauges):
    wetness, trials = np.linspace(1, 3, gauges), 200
    samples = law_of(USUAL_SHAPE).rvs((trials, years, gauges), random_state=1) * wetness
    found = [pooled(sample, hours=1e-9) for sample in samples]
    scores = np.array([(e.law[2] - USUAL_SHAPE) / e.covariance[2, 2] ** 0.5 for e in found])
    assert abs(scores.mean()) < 4 / trials**0.5
    assert abs(scores.std() - 1) < 4 / (2 * trials) ** 0.5


def test_gauges_that_saw_the_same_storms_count_as_one():
    one = law_of(0.1).rvs((17, 1), random_state=1)
    alone, copied = (pooled(maxima, 24).covariance[0, 0] for maxima in (one, np.tile(one, 20)))
    assert copied == pytest.approx(alone, rel=0.01)


def test_few_years_take_the_usual_shape_and_many_move_it():
    light = law_of(-0.1).rvs((300, 1, 40), random_state=1)
    none, few, many = (
        pooled_shapes(light[:n, :, :k], 24)[0] for n, k in ((3, 1), (8, 1), (300, 40))
    )
    assert none == pytest.approx(USUAL_SHAPE)
    assert many < USUAL_SHAPE - 0.05 < few
