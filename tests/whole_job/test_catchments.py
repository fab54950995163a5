"""Every catchment that comes with the source runs from end to end."""

import pytest
from typer.testing import CliRunner

import rainband as rb
from rainband.cli.app import app
from rainband.core.cube import open_cube
from support.real_data import ROOT

FILES = sorted((ROOT / "catchments").glob("*/*.toml"))


def test_every_folder_of_catchments_is_among_those_run():
    folders = {folder for folder in (ROOT / "catchments").iterdir() if folder.is_dir()}
    assert {file.parent for file in FILES} == folders != set()


@pytest.mark.slow
@pytest.mark.parametrize("file", FILES, ids=lambda file: f"{file.parent.name}/{file.name}")
def test_a_catchment_is_fitted_simulated_and_reported_on(file, tmp_path):
    source = file.parent if file.name == "catchment.toml" else file
    arguments = ["run", str(source), "--out", str(tmp_path), "--years", "2"]
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    gauges = rb.load_model(tmp_path / "model.json").network.ids
    with open_cube(tmp_path / "rain.nc") as rain:
        assert tuple(rain["site_id"].values) == gauges
        assert (rain["precipitation"].sum("time", skipna=False) > 0).all()
    assert "The model matches the" in (tmp_path / "report.html").read_text(encoding="utf-8")
