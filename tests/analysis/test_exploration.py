from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import shapely
from typer.testing import CliRunner

import rainband as rb
from rainband.cli.app import app
from rainband.models import FixedDirection, NoMotion
from rainband.network.network import Gauge, Network
from support.browser import page_text
from support.synthetic import STORMS, model_of, write_catchment

MARKUP = r"<b>$\oops{$"
GRID = Network.of(
    [
        Gauge(f"g{i}{j}" if i or j else MARKUP, 10 + 0.14 * i, 50 + 0.09 * j, 100.0 * i + 30 * j)
        for i in range(3)
        for j in range(3)
    ]
)


def model_with(motion):
    return model_of(STORMS.model_copy(update={"motion": motion}), network=GRID)


def towards(heading):
    return model_with(FixedDirection(heading=heading, speed_mean=40, speed_sd=5))


@pytest.fixture(scope="module")
def eastward():
    return rb.simulate(towards(90), years=4, seed=1)


@pytest.mark.parametrize("heading", [20, 135, 250])
def test_known_motion_is_found(heading):
    found = rb.explore(rb.simulate(towards(heading), years=3, seed=1)).motion.loc["year"]
    assert abs(found["heading_degrees"] - heading) < found["heading_error_degrees"] * 4 / 1.7
    assert abs(found["heading_degrees"] - heading) < 20
    assert 30 < found["speed_kmh"] < 50


def test_still_rain_has_no_heading():
    found = rb.explore(rb.simulate(model_with(NoMotion()), years=3, seed=1)).motion.loc["year"]
    assert np.isnan(found["heading_degrees"])
    assert "No motion" in found["reason"]


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"gauges": ["g11", "g22"]}, "three gauges"),
        ({"gauges": ["g10", "g11", "g12"]}, "one line"),
        ({"step": "1d"}, "too long"),
    ],
)
def test_a_network_that_cannot_resolve_motion_says_so(options, reason):
    found = rb.explore(rb.simulate(towards(90), years=1, seed=1, **options)).motion.loc["year"]
    assert np.isnan(found["heading_degrees"])
    assert reason in found["reason"]


def test_correlation_is_higher_along_the_track_in_rain_and_formulae(eastward):
    for found in (rb.transects(eastward), rb.transects(towards(90), bearing=90)):
        daily = found.comparison.query("duration_h == 24")
        curves = daily.pivot(index="bin_km", columns="direction", values="cross_correlation")
        assert len(shared := curves.dropna()) >= 2
        assert (shared["along"] > shared["across"]).all()
        assert found.gauges.query("transect == 'A1'")["gauge"].iloc[0].startswith("g0")


def test_the_regression_recovers_a_gradient_with_height(eastward):
    rain = eastward["precipitation"]
    graded = rain.copy(data=np.outer(np.exp(0.002 * GRID.elevations), rain[0]))
    lines = rb.explore(eastward.assign(precipitation=graded)).regressions
    line = lines.query("response == 'mean_mm' and predictor == 'elevation_m'")
    assert line["slope"].item() == pytest.approx(0.002)


def test_lines_take_their_gauges_in_order(eastward, tmp_path):
    shapes = shapely.linestrings([[(10.14, 50.2), (10.14, 49.9)], [(11, 51), (11, 52)]])
    gpd.GeoDataFrame({"name": ["valley", "far"]}, geometry=shapes, crs=4326).to_file(
        file := tmp_path / "lines.gpkg"
    )
    with pytest.warns(rb.RainbandWarning, match="fewer than two gauges: far"):
        found = rb.transects(eastward, lines=file, width=2)
    assert found.gauges["gauge"].tolist() == ["g12", "g11", "g10"]
    with pytest.raises(rb.InputError, match="greater width"):
        rb.transects(eastward, bearing=20, width=0.1)


def test_statistics_alone_say_what_is_left_out(eastward):
    found = rb.explore(replace(rb.estimate_statistics(eastward), records=None))
    assert "transect_pairs" in found.tables
    assert not {"availability", "transect_storm"} & set(found.tables)
    assert any("no records" in text for text in found.notes)


def test_the_command_writes_a_page_that_shows_names_as_typed(eastward, tmp_path):
    folder = write_catchment(tmp_path / "in", eastward.sel(time="2001"), GRID)
    arguments = ["explore", str(folder), "--out", str(tmp_path), "--seasons", "annual"]
    assert CliRunner().invoke(app, arguments, catch_exceptions=False).exit_code == 0
    assert (tmp_path / "explore_motion.csv").exists()
    text = page_text(tmp_path / "explore.html")
    assert MARKUP in text
    assert "km/h" in text
