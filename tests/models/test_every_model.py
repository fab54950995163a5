"""What must hold for every model. A new one is covered as soon as it is registered."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rainband as rb
from rainband.models import SeasonModel
from rainband.models.integrals.quadrature import EXACT, QUICK
from rainband.models.parts.storm_type import Windows
from rainband.network.network import Gauge, Network
from rainband.network.places import Places
from support.every_model import EVERY_CHOICE, PLAIN, example
from support.sampling import standard_scores
from support.synthetic import NETWORK, model_of

pytestmark = pytest.mark.parametrize("choice", EVERY_CHOICE)

PLACES = NETWORK.places
EVERY_PAIR = PLACES.pairs(*np.divmod(np.arange(16), 4))
seeds, durations = st.integers(0, 1000), st.sampled_from([1 / 12, 1.0, 24.0])
few = settings(max_examples=4)


def season_of(storm_types):
    return SeasonModel(months=(1,), storm_types=storm_types)


def test_simulation_agrees_with_the_formulae(choice):
    model = model_of(*example(choice, by_gauge=True))
    season, scores = model.seasons["year"], {}
    hourly = rb.simulate(model, years=200, seed=1)["precipitation"].values
    for hours in (1, 24):
        totals = hourly.reshape(4, -1, hours).sum(axis=2)
        means = season.mean(PLACES, Windows.of(hours))
        anomaly, dry = totals - means.astype(np.float32), totals == 0
        third = season.third_moment(PLACES, Windows.of(hours))[0, 0]
        scores["mean", hours] = standard_scores(totals[0], means[0, 0])
        scores["third moment", hours] = standard_scores(anomaly[0] ** 3, third)
        scores["dry", hours] = standard_scores(
            dry[1], season.dry_probability(PLACES, Windows.of(hours))[1, 0]
        )
        for (i, j), lag in product([(0, 0), (0, 1), (1, 0), (2, 3)], (0, 1)):
            pair, window = PLACES.pairs([i], [j]), Windows.of(hours, lag)
            early, late = slice(0, totals.shape[1] - lag), slice(lag, None)
            expected = season.covariance(pair, window).item()
            products = anomaly[i, early] * anomaly[j, late]
            scores["covariance", hours, i, j, lag] = standard_scores(products, expected)
            if season.storm_types[0].joint_dry_is_simulated:
                continue
            expected = season.joint_dry_probability(pair, window, QUICK).item()
            scores["both dry", hours, i, j, lag] = standard_scores(
                dry[i, early] & dry[j, late], expected
            )
    assert {name: score for name, score in scores.items() if not abs(score) < 4} == {}


@few
@given(seeds, durations)
def test_covariance_matrices_are_positive_semidefinite(choice, seed, hours):
    season = season_of(example(choice, seed, by_gauge=True))
    by_lag = season.covariance(EVERY_PAIR, Windows.of(hours, [0, 1, 2, -2, -1])).T.reshape(5, 4, 4)
    matrix = np.block([[by_lag[later - earlier] for later in range(3)] for earlier in range(3)])
    assert np.linalg.eigvalsh(matrix).min() > -1e-6 * matrix.max()


@few
@given(seeds, durations, st.integers(-3, 3))
def test_swapping_a_pair_reverses_the_lag(choice, seed, hours, lag):
    season = season_of(example(choice, seed, by_gauge=True))
    pairs, windows = PLACES.pairs([0, 1], [1, 0]), Windows.of(hours, [lag, -lag])
    for formula in (season.covariance, season.joint_dry_probability):
        values = formula(pairs, windows, QUICK)
        assert values[0, 0] == pytest.approx(values[1, 1], rel=1e-8, abs=1e-12)


@few
@given(seeds, durations, st.integers(0, 2))
def test_joint_dryness_lies_between_independence_and_the_drier_site(choice, seed, hours, lag):
    season = season_of(example(choice, seed, by_gauge=True))
    alone = season.dry_probability(PLACES, Windows.of(hours))[:2, 0]
    both = season.joint_dry_probability(PLACES.pairs([0], [1]), Windows.of(hours, lag)).item()
    assert alone.prod() - 1e-5 <= both <= alone.min() + 1e-5


@few
@given(seeds, durations)
def test_a_site_paired_with_itself_has_its_own_statistics(choice, seed, hours):
    season, windows = season_of(example(choice, seed, by_gauge=True)), Windows.of(hours, [0, 1])
    np.testing.assert_allclose(
        season.covariance(PLACES.with_themselves, windows),
        season.autocovariance(PLACES, windows),
        rtol=1e-5,
    )


def test_colocated_sites_get_the_same_rain_from_a_spatial_model(choice):
    twin = Gauge("twin", NETWORK.gauges[0].longitude, NETWORK.gauges[0].latitude)
    network = Network((*NETWORK.gauges, twin), NETWORK.plane)
    storm_types = example(choice, network=network)
    rain = rb.simulate(model_of(*storm_types, network=network), years=2, seed=1)["precipitation"]
    assert rain[0].sum() > 0
    assert np.array_equal(rain[0], rain[-1]) == storm_types[0].spatial


@few
@given(seeds, st.integers(1, 15))
def test_turning_the_network_and_the_storms_together_changes_nothing(choice, seed, sectors):
    storm_types, angle = example(choice, seed, by_gauge=True), 2 * np.pi * sectors / 16
    spots = (PLACES.x + 1j * PLACES.y) * np.exp(1j * angle)
    turned_places = Places(PLACES.ids, spots.real, spots.imag)
    heading = {"heading": (70 - np.degrees(angle)) % 360}
    turned = season_of([storms.unchecked(heading) for storms in storm_types])
    season, windows = season_of(storm_types), Windows.of(1, [0, 1])
    for name, precision in (("covariance", EXACT), ("joint_dry_probability", QUICK)):
        np.testing.assert_allclose(
            getattr(turned, name)(turned_places.pairs([0], [1]), windows, precision),
            getattr(season, name)(PLACES.pairs([0], [1]), windows, precision),
            rtol=1e-7,
        )


def test_one_seed_gives_one_rain_for_any_subset_of_sites(choice):
    model = model_of(*example(choice, by_gauge=True))
    whole = rb.simulate(model, years=2, seed=3)["precipitation"].values
    part = rb.simulate(model, years=2, seed=3, gauges=["north", "east"])["precipitation"].values
    np.testing.assert_array_equal(part, whole[[3, 1]])


def test_a_fit_of_a_models_own_rain_is_within_sampling_error(choice):
    network = NETWORK.select(NETWORK.ids[:3])
    model = model_of(*example(choice, network=network), network=network)
    observed = rb.estimate_statistics(
        rb.simulate(model, years=10, seed=1), seasons="annual", durations=["1h", "1d"]
    )
    summary = rb.fit(observed, starts=1, **PLAIN | EVERY_CHOICE[choice]).summary
    assert (summary["rms_error"] / summary["standard_error"]).max() < 4


def test_a_saved_model_comes_back_equal(choice, tmp_path):
    model = model_of(*example(choice, by_gauge=True))
    rb.save_model(model, tmp_path / "model.json")
    assert rb.load_model(tmp_path / "model.json") == model
