"""What moving cells have beyond the properties that test_every_model.py checks."""

import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rainband as rb
from rainband.models.catalogues.catalogue import Steps
from rainband.models.integrals.quadrature import EXACT
from rainband.models.moving_cells.grain import grain_of
from rainband.models.parts.storm_type import Windows
from rainband.network.network import Gauge, Network
from rainband.simulation.blocks import StormCalendar
from support.plain_kernel import plain_rain
from support.sampling import standard_scores
from support.synthetic import CELLS, NETWORK, model_of

MODEL = model_of(CELLS)


def rain(model=MODEL, **request):
    return rb.simulate(model, seed=1, **{"years": 1} | request)["precipitation"].values


def scattered(count, degrees, seed=0):
    spots = np.random.default_rng(seed).uniform(-degrees, degrees, (count, 2))
    gauges = (Gauge(str(n), 10 + x, 50 + y) for n, (x, y) in enumerate(spots))
    return Network(tuple(gauges), NETWORK.plane)


@pytest.mark.parametrize(("grain", "minutes"), [(0, 10), (1, 10), (1, 180)])
def test_the_kernel_agrees_with_the_plain_formula(grain, minutes):
    network = scattered(11, 0.1)
    by_gauge = dict(zip(network.ids, np.linspace(0.6, 1.5, 11), strict=True))
    own = dict.fromkeys(("intensity_scale", "rate_scale", "streak_contrast"), by_gauge)
    model = model_of(CELLS.replace(grain=grain, storm_rate=0.05, **own), network=network)
    [field] = StormCalendar.of(model).draw(model, 1, 0, 200).catalogues
    steps, places = Steps(500, minutes / 60, 6000 // minutes), network.places
    fast = np.zeros((11, steps.count), np.float32)
    [patch] = places.patches
    field.lay_down(places, steps)(fast, patch)
    edges = steps.begin + steps.hours * np.arange(steps.count + 1)
    for row in (0, 5, 10):
        plain = plain_rain(field, places.take(np.array([row])), edges)
        assert plain.sum() > 5
        np.testing.assert_allclose(fast[row], plain, rtol=1e-3, atol=1e-4)
        assert not fast[row][plain == 0].any()


def test_a_clock_never_runs_backwards_and_is_the_same_on_every_machine():
    table = grain_of(1, 40).table
    # A km of the table holds 512 units.
    assert np.diff(table.astype(int)).min() >= -512
    assert table[[0, 1000, 2**19]].tolist() == [-4417, -124, -1448]


def test_grain_roughens_short_totals_and_keeps_long_ones():
    smooth, rough = (rain(model_of(CELLS.replace(grain=g)), step="5min") for g in (0, 1))
    assert np.abs(np.diff(rough)).sum() > 1.3 * np.abs(np.diff(smooth)).sum()
    np.testing.assert_allclose(rough.sum(axis=1), smooth.sum(axis=1), rtol=1e-3)


def test_five_minute_statistics_of_one_gauge_agree_with_the_formulae():
    place, window = NETWORK.places.take(np.array([0])), Windows.of(1 / 12)
    season, [depths] = MODEL.seasons["year"], rain(years=300, step="5min", gauges=list(place.ids))
    anomaly = depths - np.float32(season.mean(place, window).item())
    [[transform]] = np.exp(CELLS.log_laplace(place, window, (10.0,), EXACT)[0])
    cases = {
        "variance": (anomaly**2, season.autocovariance(place, window)),
        "lag": (anomaly[1:] * anomaly[:-1], season.autocovariance(place, Windows.of(1 / 12, 1))),
        "third moment": (anomaly**3, season.third_moment(place, window)),
        "dry": (depths == 0, season.dry_probability(place, window)),
        "transform": (np.exp(-10 * depths), transform),
    }
    scores = {name: standard_scores(seen, exact.item()) for name, (seen, exact) in cases.items()}
    assert {name: score for name, score in scores.items() if not abs(score) < 4} == {}


RATES_AND_SIZES = [
    *("storm_rate", "storm_width", "storm_track", "streak_width", "cells_per_storm"),
    *("cell_delay", "cell_width", "cell_life", "speed_mean"),
]


@pytest.mark.parametrize(
    ("names", "factor", "least"),
    [(RATES_AND_SIZES, 1 + 1e-6, 0.9999), *(([name], 1.02, 0.9) for name in RATES_AND_SIZES)],
)
def test_like_models_give_like_rain(names, factor, least):
    values = {name: value * factor for name, _, value in CELLS.parameters() if name in names}
    days = [rain(model_of(kind), years=20, step="1d") for kind in (CELLS, CELLS.unchecked(values))]
    assert not np.array_equal(*days)
    assert np.corrcoef(*map(np.ravel, days))[0, 1] > least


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


@pytest.mark.slow
def test_a_processor_with_narrow_registers_gives_the_same_rain(tmp_path):
    rb.save_model(MODEL, tmp_path / "model.json")
    words = "-m rainband simulate model.json --years 1 --seed 1 --out rain.nc"
    plain = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, *words.split()], cwd=tmp_path, env=plain, check=True)
    with rb.load_cube(tmp_path / "rain.nc") as cube:
        np.testing.assert_allclose(cube["precipitation"].values, rain(), rtol=1e-5)
