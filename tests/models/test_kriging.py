import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rainband as rb
from rainband.fitting.gauges.variogram import fit_variogram
from rainband.models.kriging import Ungauged, Variogram
from rainband.network.network import Gauge, Network
from rainband.network.places import Places
from support.maps import NORTH, WEST, write_raster
from support.synthetic import NETWORK, STORMS, model_of


def scattered(count, seed=0):
    rng = np.random.default_rng(seed)
    rows = rng.uniform([9.3, 49.5, 200], [10.7, 50.5, 600], (count, 3)).tolist()
    return Network.of([Gauge(f"g{number}", *row) for number, row in enumerate(rows)])


HILLS = scattered(8)
BY_HEIGHT = HILLS.places.by_id(np.exp(HILLS.elevations / 1000))


def kriged(values, x, y, elevation=np.nan, network=HILLS):
    x, y, elevation = (np.array(a, float, ndmin=1) for a in np.broadcast_arrays(x, y, elevation))
    places = Places(("here",) * len(x), x, y)
    return Ungauged.among(network, Variogram(), places, elevation).values_of(values)


@given(st.lists(st.floats(0, 50), min_size=8, max_size=8), st.floats(-500, 9000))
def test_values_are_exact_at_the_gauges_and_positive_elsewhere(values, height):
    known, places = HILLS.places.by_id(np.array(values)), HILLS.places
    assert kriged(known, places.x, places.y, height).tolist() == values
    elsewhere = kriged(known, np.linspace(-70, 70, 9), 3, height)
    assert np.isfinite(elsewhere).all()
    assert (elsewhere > 0).all() or max(values) < 1e-300


def test_values_do_not_leap_at_a_gauge():
    beside = kriged(BY_HEIGHT, HILLS.places.x + 0.02, HILLS.places.y)
    np.testing.assert_allclose(beside, list(BY_HEIGHT.values()), rtol=2e-3)


def test_a_trend_with_height_is_followed_and_held_level_far_beyond_the_gauges():
    np.testing.assert_allclose(kriged(BY_HEIGHT, 5, 5, [300, 450]), np.exp([0.3, 0.45]))
    top = HILLS.elevations.max() + np.ptp(HILLS.elevations) / 2
    with pytest.warns(rb.RainbandWarning, match="extrapolated in height at 1 of 2 places"):
        found = kriged(BY_HEIGHT, 5, 5, [3000, np.nan])
    np.testing.assert_allclose(found, [np.exp(top / 1000), *kriged(BY_HEIGHT, 5, 5)])


def test_height_is_ignored_aloud_if_gauges_lack_it():
    values = NETWORK.places.by_id(np.arange(1.0, 5))
    with pytest.warns(rb.RainbandWarning, match="have none: south, north"):
        assert kriged(values, 1, 1, 500, NETWORK) == kriged(values, 1, 1, network=NETWORK)


def test_twin_gauges_keep_their_own_values():
    network = Network.of([Gauge("a", 10, 50), Gauge("b", 10, 50), Gauge("c", 10.1, 50)])
    values = {"a": 1.0, "b": 4.0, "c": 2.0}
    at_gauges = Ungauged.among(network, Variogram(), network.places, network.elevations)
    assert at_gauges.values_of(values).tolist() == [1, 4, 2]
    assert kriged(values, 0, 3, network=network) == pytest.approx(2)


def test_heights_come_from_the_points_or_else_from_a_map(tmp_path):
    model = model_of(STORMS.replace(intensity_scale=BY_HEIGHT), network=HILLS)
    terrain = write_raster(tmp_path / "dem.tif", [[300, 500], [-9999, 400]])
    points = pd.DataFrame(
        {
            "x": WEST + np.array([500, 2500, 500, 2500]),
            "y": NORTH - np.array([500, 500, 2500, 2500]),
            "elevation": [np.nan, np.nan, np.nan, 350],
        }
    )
    request = {"years": 1, "seed": 1, "points": points, "crs": 32632}
    with pytest.warns(rb.RainbandWarning, match="no elevation at 1 of 4"):
        cube = rb.simulate(model, elevation=terrain, **request)
    np.testing.assert_array_equal(cube["elevation"], [300, 500, np.nan, 350])
    level = rb.simulate(model_of(STORMS, network=HILLS), **request)
    gain = cube["precipitation"].sum("time") / level["precipitation"].sum("time")
    np.testing.assert_allclose(gain[[0, 1, 3]], np.exp([0.3, 0.5, 0.35]), rtol=1e-5)
    elsewhere = write_raster(tmp_path / "far.tif", np.ones((2, 2)), corner=(WEST + 1e5, NORTH))
    with pytest.raises(rb.InputError, match=r"far\.tif: It has no elevation at any place"):
        rb.simulate(model, years=1, grid="20km", elevation=elsewhere)


def test_the_variogram_tells_a_smooth_pattern_from_noise():
    network = scattered(60)
    patterns = np.sin(network.places.x / 30), np.random.default_rng(1).standard_normal(60)
    likeness = []
    for pattern in patterns:
        storms = STORMS.replace(intensity_scale=network.places.by_id(np.exp(pattern / 5)))
        variogram = fit_variogram(network, model_of(storms, network=network).seasons)
        likeness.append(variogram.correlation(10))
    assert likeness[1] < 0.4 < 0.8 < likeness[0]
