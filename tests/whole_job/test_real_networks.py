"""The main job, as a user runs it, on real records."""

import runpy
import subprocess
import sys

import pytest
import xarray as xr

import rainband as rb
from rainband.catchment.catchment import Catchment
from support.real_data import ROOT, SHARED, needs_real_data

pytestmark = needs_real_data


def python(*arguments):
    done = subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def run(name, out, years, *options):
    request = "--out", out, "--years", years, "--seed", 1, "--workers", 1
    return python("-m", "rainband", "run", SHARED / "data" / name, *request, *options)


def typical_error_between_gauges(*fitted):
    script = ROOT / "scripts/studies/between_gauges.py"
    left_out_errors = runpy.run_path(str(script))["left_out_errors"]
    return left_out_errors(*fitted, with_height=True).abs().stack().median()


def test_the_stored_franconia_statistics_are_those_of_the_records():
    stored, fresh = (
        Catchment.open(f).observe()
        for f in (ROOT / "catchments/franconia", SHARED / "data/franconia")
    )
    assert stored.network.gauges == fresh.network.gauges
    xr.testing.assert_allclose(stored.table, fresh.table, rtol=1e-4, atol=1e-6)


@pytest.mark.slow
def test_franconia_passes_the_scorecard(tmp_path):
    run("franconia", tmp_path, 300)
    records = SHARED / "data/franconia/rain.csv.gz"
    score = python(
        SHARED / "tools/scorecard.py",
        records,
        tmp_path / "rain.nc",
        "--resolution",
        0.1,
        "--level",
        "first",
    )
    assert "at 15 gauges" in score.stdout
    fitted = rb.load_model(tmp_path / "model.json"), rb.load_statistics(tmp_path / "statistics.nc")
    assert typical_error_between_gauges(*fitted) < 0.10


@pytest.mark.slow
def test_north_rhine_westphalia_is_fitted_as_it_is():
    observed = Catchment.open(SHARED / "data/north-rhine-westphalia").observe()
    model = rb.fit(observed).model
    assert len(model.network) == 86
    assert typical_error_between_gauges(model, observed) < 0.05


@pytest.mark.slow
def test_singapore_runs_as_it_is_and_says_what_it_dropped(tmp_path):
    said = run("singapore", tmp_path, 2, "--set", "starts=1", "--set", "storm_types=1").stderr
    for text in ("Dropped 13 gauges with no position", "SON has under 14 days of records"):
        assert text in said
        assert text in (tmp_path / "report.html").read_text()
    assert xr.load_dataset(tmp_path / "rain.nc").attrs["step"] == "5min"
