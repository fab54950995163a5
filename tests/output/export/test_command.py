import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import rainband as rb
from rainband.cli.app import app
from support.maps import write_raster
from support.synthetic import cube_of, write_catchment


def export(*arguments):
    return CliRunner().invoke(app, ["export", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture
def gappy(tmp_path):
    depths = np.tile([0, 0.1, 0, 1.2], (4, 60))
    depths[1, 30] = np.nan
    return write_catchment(tmp_path / "gappy", cube_of(depths))


def test_a_simulated_ensemble_exports_and_prints_the_lines_to_paste(model, tmp_path):
    rain = tmp_path / "rain.nc"
    rb.simulate_to_file(model, rain, years=1, seed=1, start="2400-01-01", realizations=2)
    result = export(rain, "--to", "swmm", "--out", tmp_path, "--period", "2400-02/2400-02")
    assert result.exit_code == 0
    assert "END_DATE 02/29/2400" in result.stdout
    assert f'west VOLUME 1:00 1.0 FILE "{tmp_path}/realization_0/rain.dat" west MM' in result.stdout
    assert (tmp_path / "realization_1" / "rain.dat").exists()


def test_a_zarr_store_of_chosen_gauges_exports(model, tmp_path):
    rb.save_model(model, tmp_path / "model.json")
    words = f"simulate {tmp_path}/model.json --years 1 --seed 1 --gauges west,east"
    CliRunner().invoke(app, [*words.split(), "--out", str(tmp_path / "rain.zarr")])
    export(tmp_path / "rain.zarr", "--to", "csv", "--out", tmp_path / "table.csv")
    expected = rb.simulate(model, years=1, seed=1, gauges=["west", "east"])["precipitation"]
    table = pd.read_csv(tmp_path / "table.csv", index_col="time")
    assert list(table) == ["west", "east"]
    np.testing.assert_allclose(table.T, expected, atol=1e-3)


def test_records_with_a_gap_are_refused_and_the_advice_works(gappy, tmp_path):
    arguments = gappy, "--to", "swmm", "--out", tmp_path / "rain.dat"
    refusal = export(*arguments)
    assert refusal.exit_code == 2
    assert "2001-01-03/2001-01-10" in refusal.stderr
    for advice, total in (("--period=2001-01-03/2001-01-10", 4 * 48 * 1.3), ("--gauges=west", 78)):
        assert export(*arguments, advice).exit_code == 0
        assert np.loadtxt(tmp_path / "rain.dat", usecols=6).sum() == pytest.approx(total)
    assert "Did you mean 'west'" in export(*arguments, "--gauges=wets").stderr


def test_records_are_read_as_the_catchment_says(gappy, tmp_path):
    settings = gappy / "catchment.toml"
    settings.write_text('[records]\nstamps = "end"\n[gauges]\nonly = ["north", "west"]\n')
    export(settings, "--to", "csv", "--out", tmp_path / "table.csv")
    first = pd.read_csv(tmp_path / "table.csv").iloc[1]
    assert first.to_dict() == {"time": "2001-01-01 00:00", "north": 0.1, "west": 0.1}


def test_a_catchments_own_records_are_not_replaced(gappy):
    assert "is an input" in export(gappy, "--to", "csv", "--out", gappy / "rain.csv").stderr


def test_a_table_of_records_leads_to_its_catchment(gappy, tmp_path):
    assert "catchment's folder" in export(gappy / "rain.csv", "--to=csv", "--out", tmp_path).stderr


def test_a_catchment_without_records_says_so(records, tmp_path):
    rb.save_statistics(rb.estimate_statistics(records), tmp_path / "statistics.nc")
    assert "no records" in export(tmp_path, "--to", "csv", "--out", tmp_path / "out").stderr


def test_a_grid_is_cut_to_the_map_that_is_given(grid_of, tmp_path):
    grid_of().to_netcdf(tmp_path / "rain.nc")
    mask = write_raster(tmp_path / "mask.tif", np.ones((2, 2)), cell=1000, corner=(570e3, 5542e3))
    result = export(tmp_path / "rain.nc", "--to", "shetran", "--out", tmp_path, "--grid", mask)
    assert result.exit_code == 0
    assert pd.read_csv(tmp_path / "precipitation.csv").iloc[5].tolist() == [1, 2, 4, 5]
