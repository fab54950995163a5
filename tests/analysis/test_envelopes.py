import numpy as np
import pytest

import rainband as rb
from rainband.analysis.envelopes import envelope_warnings, probable_maximum
from rainband.analysis.validation.tails import coincidence, heavy_depth
from support.synthetic import cube_of


@pytest.fixture(scope="module")
def observed(model):
    return rb.estimate_statistics(rb.simulate(model, years=12, seed=1), durations=["1h", "1d"])


def test_the_probable_maximum_is_15_standard_deviations_above_the_mean():
    maxima = np.tile([10.0, 30.0], 6)[:, None, None] * [1, 2, 1]
    maxima[3:, 0, 2] = np.nan
    expected = 20 + 15 * np.sqrt(1200 / 11)
    np.testing.assert_allclose(probable_maximum(maxima), [[expected, 2 * expected, np.nan]])


def test_usual_rain_passes_no_envelope(model, observed):
    assert envelope_warnings(rb.simulate(model, years=20, seed=2), observed) == []


@pytest.mark.parametrize(
    ("depths", "words"),
    [
        ([0, 430, 0, 0], "430 mm in 1h at east, which passes Jennings's"),
        ([0, 150, 0, 0], "150 mm in 1h at east, which passes Hershfield's"),
        ([60] * 4, "60 mm in 1h as the mean of all the gauges, which passes Hershfield's"),
    ],
)
def test_rain_past_an_envelope_is_named(observed, depths, words):
    rain = np.zeros((4, 48))
    rain[:, 5] = depths
    assert words in envelope_warnings(cube_of(rain), observed)[0]


def test_heavy_totals_coincide_at_twin_gauges_and_not_at_unrelated_ones():
    first, other = np.random.default_rng(1).exponential(size=(2, 100_000))
    twin = np.where(np.arange(100_000) % 2, first, np.nan)
    assert heavy_depth(first, 0.01) == pytest.approx(np.log(100), abs=4 / np.sqrt(1000))
    chances = coincidence(np.array([first, twin, other]), 0.01)[0]
    assert chances[1] > 0.9
    assert chances[2] == pytest.approx(0.01, abs=4 * np.sqrt(0.01 / 1000))
