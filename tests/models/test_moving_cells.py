"""What moving cells have beyond the properties that test_every_model.py checks."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rainband as rb
from rainband.models.parts.storm_type import Windows
from rainband.network.network import Gauge, Network
from support.sampling import standard_scores
from support.synthetic import CELLS, NETWORK, model_of

MODEL = model_of(CELLS)


def rain(model=MODEL, **request):
    return rb.simulate(model, seed=1, **{"years": 1} | request)["precipitation"].values


def scattered(count, degrees, seed=0):
    spots = np.random.default_rng(seed).uniform(-degrees, degrees, (count, 2))
    gauges = (Gauge(str(n), 10 + x, 50 + y) for n, (x, y) in enumerate(spots))
    return Network(tuple(gauges), NETWORK.plane)


def test_totals_over_any_step_are_sums_of_shorter_ones():
    fine, hourly = rain(step="5min").reshape(4, -1, 12).sum(axis=2), rain()
    np.testing.assert_allclose(fine, hourly, rtol=1e-4, atol=1e-6)
    assert np.mean((fine == 0) != (hourly == 0)) < 1e-4
    assert 0.5 < np.mean(hourly == 0) < 0.99


@settings(max_examples=6)
@given(st.integers(0, 1000), st.sampled_from([0.02, 0.3, 3.0]))
def test_a_place_gets_the_same_rain_whatever_its_neighbours(seed, degrees):
    network = scattered(21, degrees, seed)
    model = model_of(CELLS, network=network)
    some = np.random.default_rng(seed).permutation(21)[:3]
    alone = rain(model, gauges=[network.ids[row] for row in some])
    np.testing.assert_array_equal(alone, rain(model)[some])


def test_five_minute_statistics_of_close_gauges_agree_with_the_formulae():
    network = Network((Gauge("a", 10, 50), Gauge("b", 10.04, 50.01)), NETWORK.plane)
    model, pair = model_of(CELLS, network=network), network.places.pairs([0], [1])
    season, (first, second) = model.seasons["year"], rain(model, years=60, step="5min")
    mean = season.mean(network.places, Windows.of(1 / 12))[0, 0]
    for lag in (0, 1, -1):
        window, later = Windows.of(1 / 12, lag), np.roll(second, -lag)
        products, dry = (first - mean) * (later - mean), (first == 0) & (later == 0)
        assert abs(standard_scores(products, season.covariance(pair, window).item())) < 4
        assert abs(standard_scores(dry, season.joint_dry_probability(pair, window).item())) < 4


def test_maps_have_no_edges():
    around = scattered(2, 0.01)
    close, apart = (
        rain(model_of(CELLS, network=around), step="10min", points=pair)
        for pair in (
            Network((Gauge("a", 10, 50), Gauge("b", 10, 50 + gap)), NETWORK.plane)
            for gap in (1e-5, 1e-4)
        )
    )
    # The largest difference over a metre is a tenth of that over ten, which no edge would allow.
    assert np.ptp(close, axis=0).max() == pytest.approx(np.ptp(apart, axis=0).max() / 10, rel=0.05)


@pytest.mark.parametrize("count", [0.5, 12])
def test_the_catalogue_accounts_for_the_rain(count):
    model = model_of(CELLS.replace(cells_per_storm=count))
    storms = rb.storm_catalogue(model, years=1, seed=1)
    cells = rb.storm_catalogue(model, years=1, seed=1, cells=True)
    assert storms["cells"].sum() == len(cells)
    # Only storms that straddle the ends of the year are counted differently.
    assert cells["depth"].sum() == pytest.approx(rain(model).sum(axis=1).mean(), rel=0.02)


def test_cells_must_move():
    with pytest.raises(rb.ModelError, match="must move"):
        CELLS.replace(motion=rb.models.NoMotion())
