import numpy as np
import pytest
import xarray as xr
from typer.testing import CliRunner

from rainband.cli.app import app
from support.maps import assert_follows_cf
from support.synthetic import cube_of, write_catchment


@pytest.fixture
def folder(tmp_path, rain):
    rain[0, 5], rain[1, 500:530], rain[2] = -3, 2.2, 0
    return write_catchment(tmp_path / "catchment", cube_of(rain))


def run(*words):
    return CliRunner().invoke(app, ["check", *map(str, words)])


def test_it_reports_faults_and_writes_them_beside_the_unchanged_depths(folder, rain, tmp_path):
    result = run(folder, "--out", tmp_path / "records.nc")
    assert result.exit_code == 0, result.output
    assert "east, 2001-01-21 20:00 to 2001-01-23 02:00: 2.2 mm in each of 30" in result.output
    assert "Sure, and left out by default" in result.output
    assert "at south (false_dry)" in " ".join(result.output.split())
    assert_follows_cf(tmp_path / "records.nc")
    saved = xr.load_dataset(tmp_path / "records.nc")
    np.testing.assert_array_equal(saved["precipitation"], rain.astype(np.float32))
    flags = saved[saved["precipitation"].attrs["ancillary_variables"]]
    masks = dict(zip(flags.flag_meanings.split(), flags.flag_masks, strict=True))
    assert list(flags.values[:2, 500]) == [0, masks["stuck"]]


def test_a_period_leaves_out_the_faults_beyond_it(folder):
    assert "Found: 1 false_dry." in run(folder, "--period", "2002/2002").output


def test_it_will_not_write_over_the_records(folder):
    result = run(folder, "--out", folder / "rain.csv")
    assert result.exit_code == 2
    assert "is an input" in result.output
