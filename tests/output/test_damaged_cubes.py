"""Cubes that were damaged, thinned or given impossible rain."""

import h5py
import numpy as np
import pytest
import xarray as xr

import rainband as rb
from rainband.output.export.formats import FORMAT_MODULES
from support.synthetic import cube_of


def damage(path, variable):
    if path.suffix == ".zarr":
        chunk = min((path / variable).glob("0*"))
        chunk.write_bytes(chunk.read_bytes()[:20])
        return
    with h5py.File(path) as file:
        chunk = file[variable].id.get_chunk_info(0)
    with path.open("r+b") as file:
        file.seek(chunk.byte_offset + chunk.size // 2)
        file.write(b"damage" * 3)


@pytest.mark.parametrize("name", ["rain.nc", "rain.zarr"])
@pytest.mark.parametrize("variable", ["precipitation", "time", "time_bounds"])
def test_a_damaged_chunk_is_reported_with_its_file(model, tmp_path, name, variable):
    path = tmp_path / name
    rb.simulate_to_file(model, path, years=1, seed=1, step="1d")
    damage(path, variable)
    with pytest.raises(rb.InputError, match=f"{name}.*cannot be read"):
        rb.export(path, "csv", tmp_path / "out")
    with pytest.raises(rb.InputError, match=f"{name}.*cannot be read"), rb.load_cube(path) as cube:
        rb.estimate_statistics(cube)
    assert not (tmp_path / "out").exists()


def test_an_opened_cube_is_indexed_as_one_in_memory(model, tmp_path):
    rb.simulate_to_file(model, tmp_path / "rain.nc", years=1, seed=1)
    whole = rb.simulate(model, years=1, seed=1)
    paired = {"site": xr.Variable("n", [0, 3]), "time": xr.Variable("n", [9, 2])}
    with rb.load_cube(tmp_path / "rain.nc") as cube:
        for chosen in ({"site": [2, 0], "time": slice(None, None, -3)}, {"site": 1}, paired):
            xr.testing.assert_identical(cube.isel(chosen), whole.isel(chosen))
        xr.testing.assert_identical(cube.chunk(time=5000).compute(), whole)


@pytest.mark.parametrize("to", FORMAT_MODULES)
def test_a_thinned_cube_is_not_exported(tmp_path, to):
    with pytest.raises(rb.InputError, match=r"2h apart.*fell in 1h"):
        rb.export(cube_of(np.ones(96)).isel(time=slice(None, None, 2)), to, tmp_path)


@pytest.mark.parametrize("use", [rb.estimate_statistics, rb.check])
def test_a_thinned_cube_is_not_taken_for_records(use):
    with pytest.raises(rb.InputError, match="time_bounds says"):
        use(cube_of(np.ones(96)).isel(time=slice(None, None, 24)))


def test_a_resampled_cube_is_exported_whole_and_its_step_is_mentioned(tmp_path):
    daily = cube_of(np.ones(96)).drop_vars("time_bounds").resample(time="1D").sum(keep_attrs=True)
    with pytest.warns(rb.RainbandWarning, match="taken as the total"):
        written = rb.export(daily, "csv", tmp_path)
    assert np.loadtxt(written.files[0], delimiter=",", skiprows=1, usecols=-1).sum() == 96


@pytest.mark.parametrize("depth", [8900, np.inf])
def test_impossible_rain_is_not_exported(tmp_path, depth):
    with pytest.raises(rb.InputError, match="at most 506 mm in 1h"):
        rb.export(cube_of([0, depth, 0]), "csv", tmp_path)
    assert rb.export(cube_of([0, 1825, 0], step=86400), "csv", tmp_path).files
