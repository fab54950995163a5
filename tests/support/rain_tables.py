"""Synthetic rain at two gauges, and a check that a table of it was read back."""

import numpy as np
import pandas as pd


def synthetic_rain(start="2019-01-01", periods=365, step="1D"):
    rng = np.random.default_rng(0)
    depths = rng.integers(1, 200, (periods, 2)) * (rng.random((periods, 2)) < 0.3) / 10
    depths[[0, -1]] = 0.5
    times = pd.date_range(start, periods=periods, freq=step, name="date")
    return pd.DataFrame(depths, times, ["west", "east"])


def assert_read(found, expected):
    expected = pd.DataFrame(expected)
    assert list(found) == list(expected)
    np.testing.assert_array_equal(found.index, expected.index)
    np.testing.assert_allclose(found, expected, atol=1e-4)
