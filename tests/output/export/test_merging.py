import tomllib
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import rainband as rb
from support.forcing import with_weather


def forcing_for(grid, start="2001-01-01", steps=49, step="1h"):
    """Synthetic temperatures, laid out as wflow's own files are."""
    return xr.Dataset(
        {"temp": (("time", "y", "x"), np.arange(steps * 6.0).reshape(steps, 2, 3))},
        coords={"time": pd.date_range(start, periods=steps, freq=step), "y": grid.y, "x": grid.x},
    )


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_64BIT"])
@pytest.mark.parametrize("rows", [[0, 1], [1, 0]])
def test_rain_joins_a_copy_in_the_files_own_order(grid_of, tmp_path, kind, rows):
    grid, original = grid_of(), tmp_path / "inmaps.nc"
    forcing = forcing_for(grid).isel(y=rows)
    forcing = forcing.assign(precip=forcing["temp"] + 1).rename(x="longitude", y="latitude")
    forcing["spatial_ref"] = grid["crs"]
    days = {"units": "days since 1900-01-01", "dtype": "f8", "calendar": "standard"}
    forcing.to_netcdf(original, format=kind, encoding={"time": days})
    before = original.read_bytes()
    with pytest.warns(rb.RainbandWarning, match="precip_original"):
        result = rb.export(grid, "wflow", tmp_path, merge=original)
    merged = xr.load_dataset(result.files[0])
    assert original.read_bytes() == before
    np.testing.assert_array_equal(merged["temp"], forcing["temp"])
    np.testing.assert_array_equal(merged["precip_original"], forcing["precip"])
    np.testing.assert_array_equal(merged["precip"][1:], grid["precipitation"].isel(y=rows))
    assert merged["precip"].attrs["grid_mapping"] == "spatial_ref"
    assert merged["precip"][0].isnull().all()
    assert tomllib.loads(result.instructions)["time"]["calendar"] == "standard"


def test_rain_is_cut_to_the_files_period_with_a_warning(grid_of, tmp_path):
    forcing_for(grid_of(), "2001-01-01 04:00", steps=10).to_netcdf(tmp_path / "inmaps.nc")
    with pytest.warns(rb.RainbandWarning, match="10 of the 48 steps"):
        result = rb.export(grid_of(), "wflow", tmp_path, merge=tmp_path / "inmaps.nc")
    rain = xr.load_dataset(result.files[0])["precip"]
    assert rain[:, 1, 0].values.tolist() == [0, 0, 1, 0, 0, 0, 0, 0, 0, 0]
    assert tomllib.loads(result.instructions)["time"]["starttime"] == datetime(2001, 1, 1, 3)


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (lambda f: f.assign_coords(x=f.x + 500), "Simulate with this file as the --grid"),
        (lambda f: f.isel(x=[0, 1]), "has 2 cells"),
        (lambda f: f.rename(x="column"), "needs the axes"),
        (lambda f: f.isel(time=slice(0, None, 2)), "every 1h"),
        (lambda f: f.assign_coords(time=f.time + np.timedelta64(30, "m")), "every 1h"),
        (lambda f: f.assign_coords(time=f.time + np.timedelta64(9, "D")), "inside its period"),
        (lambda f: f.assign_coords(time=np.arange(49)), "no dates"),
        (lambda f: f.convert_calendar("noleap"), "calendar is noleap"),
    ],
)
def test_a_file_that_does_not_match_is_refused(grid_of, tmp_path, spoil, complaint):
    spoil(forcing_for(grid_of())).to_netcdf(tmp_path / "inmaps.nc")
    with pytest.raises(rb.InputError, match=f"inmaps.nc: .*{complaint}"):
        rb.export(grid_of(), "wflow", tmp_path / "out", merge=tmp_path / "inmaps.nc")
    assert not (tmp_path / "out").exists()


def test_the_original_is_not_replaced_and_only_wflow_merges(grid_of, tmp_path):
    original = tmp_path / "forcing.nc"
    forcing_for(grid_of()).to_netcdf(original)
    with pytest.raises(rb.InputError, match="is an input"):
        rb.export(grid_of(), "wflow", tmp_path, merge=original)
    with pytest.raises(rb.InputError, match="Leave out --merge"):
        rb.export(grid_of(), "lisflood", tmp_path, merge=original)


def test_fine_cells_match_axes_kept_in_single_precision(grid_of, tmp_path):
    grid = grid_of(crs=4326, cell=(3e-5, 3e-5))
    forcing = forcing_for(grid).assign_coords(x=grid.x.astype("f4"), y=grid.y.astype("f4"))
    forcing.to_netcdf(tmp_path / "inmaps.nc")
    result = rb.export(grid, "wflow", tmp_path, merge=tmp_path / "inmaps.nc")
    rain = xr.load_dataset(result.files[0])["precip"]
    np.testing.assert_array_equal(rain[1:], grid["precipitation"])


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_64BIT"])
def test_weather_replaces_the_files_own_and_time_loses_its_fill_value(grid_of, tmp_path, kind):
    grid, original = with_weather(grid_of()), tmp_path / "inmaps.nc"
    forcing = forcing_for(grid)
    forcing.to_netcdf(original, format=kind, encoding={"time": {"dtype": "f8"}})
    assert "_FillValue" in xr.load_dataset(original)["time"].encoding
    with pytest.warns(rb.RainbandWarning, match="temp_original"):
        merged = xr.load_dataset(rb.export(grid, "wflow", tmp_path, merge=original).files[0])
    assert "_FillValue" not in merged["time"].encoding
    np.testing.assert_array_equal(merged["time"], forcing["time"])
    np.testing.assert_array_equal(merged["temp_original"], forcing["temp"])
    np.testing.assert_array_equal(merged["temp"][1:], grid["air_temperature"])
    np.testing.assert_array_equal(merged["pet"][1:], grid["potential_evaporation"])
