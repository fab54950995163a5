import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rainband.statistics.extremes import level_bounds, return_levels, return_periods
from rainband.statistics.windows import largest_totals


def test_a_long_run_is_read_by_rank_and_assumes_no_law():
    maxima = np.random.default_rng(0).permutation(np.arange(1.0, 1000) ** 2)
    np.testing.assert_allclose(return_levels(maxima, [2, 10, 100]), [500**2, 900**2, 990**2])
    np.testing.assert_allclose(return_periods(maxima, np.array([500, 990.0]) ** 2), [2, 100])


def test_depths_go_on_rising_past_the_reach_of_the_ranks():
    maxima = stats.gumbel_r(20, 5).rvs(120, random_state=1)
    assert (np.diff(return_levels(maxima, [10, 39, 40, 41, 100, 1000])) > 0).all()


@pytest.mark.parametrize(
    ("law", "years"),
    [
        (stats.genextreme(-np.random.default_rng(0).normal(0.13, 0.045, 1500), 20, 5), 15),
        (stats.genextreme(-0.2, 20, 5), 400),
    ],
)
def test_the_bounds_hold_the_true_depth_nine_times_in_ten(law, years):
    trials, periods = 1500, np.array([2, 10, 100])
    low, high = level_bounds(law.rvs((years, trials), random_state=2), periods)
    truth = law.ppf(1 - 1 / periods[:, None])
    held = ((low <= truth) & (truth <= high)).mean(axis=1)
    assert (np.abs(held - 0.9) < 4 * np.sqrt(0.09 / trials)).all()


@given(
    st.lists(st.sampled_from([0, 0, 0, 0.5, 3, np.nan]), min_size=8, max_size=40), st.integers(0, 7)
)
def test_the_largest_totals_are_those_of_a_rolling_sum(depths, lead):
    maxima, ends = largest_totals(np.array([depths], np.float32), np.array([1, 4]), lead)
    for size, largest, end in zip([1, 4], maxima[:, 0], ends[:, 0], strict=True):
        np.testing.assert_equal(largest, pd.Series(depths).rolling(size).sum()[lead:].max())
        assert np.isnan(largest) or sum(depths[end - size : end]) == largest
