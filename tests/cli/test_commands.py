import subprocess
import sys

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from typer.testing import CliRunner

import rainband as rb
from rainband.cli.app import app


def rainband(*arguments):
    return CliRunner().invoke(
        app, [str(argument) for argument in arguments], catch_exceptions=False
    )


def test_run_gives_what_fit_and_then_simulate_do(catchment, tmp_path):
    out = tmp_path / "out"
    result = rainband("run", catchment, "--out", out, "--years", 3, "--seed", 5)
    assert result.exit_code == 0
    assert "a year" in result.stdout
    assert "cell_delay" not in result.output
    assert {f.name for f in out.glob("[!.]*")} == {
        "model.json",
        "statistics.nc",
        "rain.nc",
        "report.html",
    }
    detailed = rainband("fit", catchment, "--out", tmp_path / "model.json", "--details")
    assert "cell_delay" in detailed.stdout
    rainband(
        "simulate",
        tmp_path / "model.json",
        "--years",
        3,
        "--seed",
        5,
        "--out",
        tmp_path / "rain.nc",
    )
    xr.testing.assert_identical(
        xr.load_dataset(out / "rain.nc"), xr.load_dataset(tmp_path / "rain.nc")
    )


def test_users_text_stays_text_in_the_report_and_the_terminal(catchment, tmp_path):
    awkward = r"<b>$\x$[/red]"
    for name in ("gauges.csv", "rain.csv"):
        (catchment / name).write_text((catchment / name).read_text().replace("west", awkward))
    (catchment / "catchment.toml").write_text(
        f"name = '{awkward}'\nnotes = ['{awkward}']\n[fit]\nstarts = 1\nstorm_types = 1\n"
        f"seasons = {{'{awkward}' = {list(range(1, 13))}}}\n"
    )
    result = rainband("run", catchment, "--out", tmp_path / "out", "--years", 1, "--step", "1d")
    assert awkward in result.stdout
    assert awkward in result.stderr
    page = (tmp_path / "out/report.html").read_text()
    assert "<b>" not in page
    assert r"<h1>&lt;b&gt;$\x$[/red]</h1>" in page
    assert page.count("data:image/png") == 8


def test_a_picked_seed_is_told_and_recorded(model, tmp_path):
    rb.save_model(model, tmp_path / "model.json")
    result = rainband(
        "simulate", tmp_path / "model.json", "--years", 1, "--out", tmp_path / "rain.nc"
    )
    assert f"seed {xr.load_dataset(tmp_path / 'rain.nc').attrs['seed']}" in result.stdout


def test_the_example_is_labelled_synthetic_and_never_overwrites(tmp_path):
    assert rainband("example", tmp_path).exit_code == 0
    assert "synthetic" in (tmp_path / "catchment.toml").read_text()
    records = rb.read_records(tmp_path / "rain.csv", rb.read_network(tmp_path / "gauges.csv"))
    assert 500 < np.mean(records["precipitation"].values) * 8766 < 1000
    assert rainband("example", tmp_path).exit_code == 2


@pytest.mark.parametrize(
    ("file", "old", "new", "options", "message"),
    [
        ("rain.csv", "west", "wets", [], "not gauges of the network"),
        ("rain.csv", ",0.0\n", ",wet\n", [], "not a number"),
        ("rain.csv", "01-01 05:00", "01-01 05:10", [], "irregular"),
        ("gauges.csv", "east", "west", [], "more than once"),
        ("gauges.csv", "", "", ["--years", "0"], "years is 0"),
        ("gauges.csv", "", "", ["--step", "7min"], "divides a day"),
        ("gauges.csv", "", "", ["--model", "bands"], "Unknown model"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(
    catchment, tmp_path, file, old, new, options, message
):
    (catchment / file).write_text((catchment / file).read_text().replace(old, new, 1))
    result = rainband("run", catchment, "--out", tmp_path / "out", *options)
    assert result.exit_code == 2
    assert message in result.stderr
    assert not (tmp_path / "out").exists()


def test_an_input_is_never_overwritten(catchment, model):
    rb.save_model(model, catchment / "model.json")
    before = {file: file.read_bytes() for file in catchment.iterdir()}
    assert rainband("fit", catchment, "--out", catchment / "rain.csv").exit_code == 2
    assert (
        rainband("simulate", catchment / "model.json", "--out", catchment / "model.json").exit_code
        == 2
    )
    assert rainband("run", catchment, "--out", catchment / "rain.csv").exit_code == 2
    assert {file: file.read_bytes() for file in catchment.iterdir()} == before


def test_help_does_not_load_the_scientific_libraries():
    check = "import sys, rainband.cli.app; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0


def test_events_may_be_shorter_than_the_records_step(model, tmp_path):
    rb.save_model(model, file := tmp_path / "model.json")
    options = ["--years", 1, "--count", 1, "--duration", "30min", "--step", "15min", "--margin", 0]
    assert rainband("events", file, *options, "--out", tmp_path).exit_code == 0
    rain = xr.load_dataset(tmp_path / "event-1.nc")["precipitation"]
    assert rain.sizes["time"] == 2
    depth = pd.read_csv(tmp_path / "events.csv")["depth"][0]
    assert rain.mean("site").sum() == pytest.approx(depth, abs=1e-3)


def test_events_are_ranked_over_polygons_and_written_on_a_grid(model, tmp_path):
    rb.save_model(model, file := tmp_path / "model.json")
    basin = gpd.GeoDataFrame({"id": ["=1+1"]}, geometry=[shapely.box(9.9, 50, 10, 50.1)], crs=4326)
    basin.to_file(over := tmp_path / "basin.gpkg")
    options = ["--years", 2, "--count", 2, "--duration", "2h", "--grid", "4km", "--step", "30min"]
    assert rainband("events", file, "--over", over, *options, "--out", tmp_path).exit_code == 0
    table = pd.read_csv(tmp_path / "events.csv")
    assert table["area"].tolist() == ["'=1+1"] * 2
    written = xr.load_dataset(tmp_path / table["file"][1])["precipitation"]
    expected = rb.simulate_events(model, table, grid="4km", step="30min")[1]["precipitation"]
    assert written.size < expected.size
    np.testing.assert_array_equal(
        written, expected.sel(x=written["x"], y=written["y"]).where(written.notnull())
    )
    whole = ["--whole-grid", "--seed", table["seed"][0], "--out", tmp_path / "whole"]
    assert rainband("events", file, "--over", over, *options, *whole).exit_code == 0
    unclipped = xr.load_dataset(tmp_path / "whole" / table["file"][1])["precipitation"]
    np.testing.assert_array_equal(unclipped, expected)
