"""Synthetic NetCDF files give their rain, however it is packed and whatever its units."""

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import rainband as rb

HOURS = 200


def showers(seed):
    rng = np.random.default_rng(seed)
    return rng.integers(1, 90, HOURS) * (rng.random(HOURS) < 0.2) / 10


@pytest.fixture
def read(tmp_path):
    def read_stored(stored, **attributes):
        with netCDF4.Dataset(tmp_path / "rain.nc", "w") as file:
            file.createDimension("time", HOURS)
            time = file.createVariable("time", "i4", "time")
            time[:], time.units = np.arange(HOURS), "hours since 2020-01-01"
            rain = file.createVariable("rain", stored.dtype, "time")
            rain[:] = stored
            rain.setncatts({"units": "mm"} | attributes)
        records = rb.read_records(tmp_path / "rain.nc")
        return records["precipitation"].values[0], records.attrs["notes"]

    return read_stored


@pytest.mark.parametrize(
    ("units", "per_mm"),
    [
        ("m h-1", 1e-3),
        ("m of water equivalent", 1e-3),
        ("kg/(m2 s)", 1 / 3600),
        ("m/day", 0.024),
        ("mm/second", 1 / 3600),
    ],
)
def test_units_are_converted(read, units, per_mm):
    np.testing.assert_allclose(read(showers(0) * per_mm, units=units)[0], showers(0), atol=1e-5)


def test_unknown_units_are_refused(read):
    with pytest.raises(rb.InputError, match="Its units, 'furlongs', are not known"):
        read(showers(0), units="furlongs")


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("to_whole", [np.round, np.floor, np.ceil])
def test_dry_steps_stay_dry_however_they_are_packed(read, seed, to_whole):
    rng, rain = np.random.default_rng(seed), showers(seed)
    scale, offset = rng.uniform(3e-4, 1e-3), rng.uniform(1, 8)
    stored = to_whole((rain - offset) / scale).astype("i2")
    found, _ = read(stored, scale_factor=scale, add_offset=offset)
    np.testing.assert_array_equal(found == 0, rain == 0)
    np.testing.assert_allclose(found, rain, atol=1.01 * scale)


def test_the_least_packed_depth_stays_wet(read):
    rain = np.where(np.arange(HOURS) == 5, 0.1, showers(0))
    stored = (np.round(10 * rain) - 30000).astype("i2")
    found, _ = read(stored, scale_factor=np.float32(0.1), add_offset=np.float32(3000))
    np.testing.assert_array_equal(found == 0, rain == 0)


@pytest.mark.parametrize(
    ("kind", "attributes"),
    [
        ("f4", {"valid_min": 0.1, "valid_max": 8.9}),
        ("f8", {"valid_range": [0.0, 8.9]}),
        ("f8", {"valid_min": "0", "valid_max": "8.9"}),
        ("i2", {"scale_factor": 0.1, "valid_range": np.array([0, 89], "i2")}),
        ("i2", {"scale_factor": 0.1, "valid_range": [0.0, 8.9]}),
    ],
)
def test_numbers_outside_the_valid_range_are_missing(read, kind, attributes):
    rain = showers(0)
    rain[:3] = 8.9, 25, -2
    found, notes = read((rain if kind != "i2" else (10 * rain).round()).astype(kind), **attributes)
    rain[1:3] = np.nan
    np.testing.assert_allclose(found, rain, atol=1e-5)
    assert "2 other numbers became missing" in notes


def test_rain_that_was_not_unpacked_is_refused():
    times = {"time": pd.date_range("2020", periods=HOURS, freq="h")}
    with pytest.raises(rb.InputError, match="still packed"):
        rb.read_records(xr.DataArray(10 * showers(0), times, attrs={"scale_factor": 0.1}))


@pytest.mark.parametrize(
    ("attributes", "origin", "step", "offset"),
    [
        ({"Conventions": "CF-1.8"}, "", "h", 0),
        ({}, " 00:00:00+10:00", "h", 0),
        ({}, "", "h", None),
        ({"Conventions": "CF-1.8"}, "", "D", None),
        ({"Conventions": "CF-1.8", "rainband_version": "1"}, "", "h", None),
    ],
)
def test_times_are_in_utc_where_the_conventions_say(tmp_path, attributes, origin, step, offset):
    hours = np.arange(6) * (24 if step == "D" else 1)
    time = "time", hours, {"units": f"hours since 2020-01-01{origin}"}
    rain = xr.Dataset({"rain": ("time", [0, 1.0, 0, 0, 2, 0])}, {"time": time}, attributes)
    rain.to_netcdf(tmp_path / "rain.nc")
    records = rb.read_records(tmp_path / "rain.nc", screened=False)
    assert records.attrs.get("utc_offset_hours") == offset
