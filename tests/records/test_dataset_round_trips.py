"""One rain, laid out at random as NetCDF products are, reads back the same at cells and gauges."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import rainband as rb

pytestmark = pytest.mark.filterwarnings("ignore::rainband.RainbandWarning")

HOUR = np.timedelta64(1, "h")
STARTS = pd.date_range("2021-06-01", periods=24 * 8, freq="1h").to_numpy("datetime64[s]")
PLACES = {"lat": [47.0, 46.9], "lon": [8.0, 8.1]}
UNITS = {"mm": 1, "m": 1e-3, "kg m-2": 1, "mm/hr": 1, "kg m-2 s-1": 1 / 3600, "mm/day": 24}
GRIB = {"GRIB_stepType": "accum"}


def rain_of(seed, wet=0.3):
    rng = np.random.default_rng(seed)
    is_wet = np.repeat(rng.random((len(STARTS) // 2, 2, 2)) < wet, 2, axis=0)
    return is_wet * (0.1 + rng.exponential(1.5, is_wet.shape)).round(1)


def grid_of(values, stamps=STARTS, **attributes):
    maps = xr.DataArray(values, {"time": stamps, **PLACES}, ("time", "lat", "lon"))
    return maps.assign_attrs({"units": "mm"} | attributes).to_dataset(name="tp")


def as_gauges(grid):
    stacked = grid.stack(station=["lat", "lon"]).reset_index("station")
    return stacked.assign_coords(id=("station", list("abcd")))


def with_bounds(grid, starts, ends):
    grid["time"].attrs["bounds"] = "edges"
    return grid.assign(edges=(("time", "two"), np.column_stack([starts, ends])))


def read(reader, grid, **settings):
    if reader == "radar":
        return rb.read_radar(grid, **settings)
    return rb.read_records(as_gauges(grid), exclude=[], **settings)


def assert_same(records, rain, starts=STARTS):
    np.testing.assert_array_equal(records["time"], starts)
    found, expected = records["precipitation"].values.T, rain.reshape(len(rain), -1)
    np.testing.assert_allclose(found, expected, atol=1e-3)
    np.testing.assert_array_equal(found == 0, expected == 0)


def laid_out(rain, rng):
    units = rng.choice(list(UNITS))
    values = np.where(rain > 0, rain, -2e-5 * rng.integers(2, size=rain.shape)) * UNITS[units]
    style = rng.choice(["starts", "bounds", "grib", "long name", "start time"])
    late = {"starts": 0, "bounds": rng.choice([0, 30, 60])}.get(style, 60)
    grid = grid_of(values, STARTS + np.timedelta64(late, "m"), units=units)
    if style == "bounds":
        grid = with_bounds(grid, STARTS, STARTS + HOUR - np.timedelta64(rng.integers(2), "s"))
    elif style == "grib":
        grid["tp"].attrs |= GRIB
    elif style == "long name":
        grid["time"].attrs["long_name"] = "End of the accumulation period"
    elif style == "start time":
        grid = grid.assign(start_time=("time", STARTS))
    return grid.assign_attrs(calendar=str(rng.choice(["standard", "noleap", "julian"])))


def saved(dataset, path):
    # Encoded first, since xarray writes ordinary dates on no other calendar.
    dataset = dataset.copy()
    for name, data in list(dataset.variables.items()):
        if data.dtype.kind == "M":
            calendar = dataset.attrs["calendar"]
            seconds = (data.values - STARTS[0]) / np.timedelta64(1, "s")
            about = data.attrs | {"units": f"seconds since {STARTS[0]}", "calendar": calendar}
            dataset[name] = data.dims, seconds, about
    dataset.to_netcdf(path)


@pytest.mark.parametrize("seed", range(24))
def test_any_layout_gives_the_same_rain_at_cells_and_at_gauges(seed, tmp_path):
    rng, rain = np.random.default_rng(seed), rain_of(seed)
    grid = laid_out(rain, rng)
    (maps := tmp_path / "maps").mkdir()
    cut = rng.integers(2, len(STARTS) - 4)
    for name, steps in zip("dcba", [slice(cut), cut, [cut + 1], slice(cut + 2, None)], strict=True):
        part = grid.isel(time=steps)
        saved(part.transpose("lat", ...) if seed % 2 else part, maps / f"{name}.nc")
    assert_same(rb.read_radar(maps), rain)
    saved(as_gauges(grid), tmp_path / "gauges.nc")
    assert_same(rb.read_records(tmp_path / "gauges.nc", exclude=[]), rain)


def running(rain, seed, **attributes):
    """Total each day from midnight, with the noise of packing, as ERA5-Land does."""
    totals = rain.reshape(-1, 24, 2, 2).cumsum(axis=1).reshape(rain.shape)
    totals = np.concatenate([9 + totals[:1], totals])
    noise = np.random.default_rng(seed).uniform(-2e-5, 2e-5, totals.shape)
    stamps = np.append(STARTS[0], STARTS + HOUR)
    return grid_of((totals + noise) / 1000, stamps, units="m", **attributes)


@pytest.mark.parametrize("reader", ["radar", "records"])
@pytest.mark.parametrize("wet", [0.15, 0.5, 0.95])
def test_running_totals_are_never_added_up(reader, wet):
    rain = rain_of(1, wet)
    assert_same(read(reader, running(rain, 1, **GRIB)), rain)
    with pytest.raises(rb.InputError, match="running total"):
        read(reader, running(rain, 1))
    assert_same(read(reader, running(rain, 1), kind="cumulative"), rain)


def test_a_period_of_running_totals_keeps_its_first_step():
    rain = rain_of(2, 0.9)
    records = rb.read_radar(running(rain, 2, **GRIB), period="2021-06-03/2021-06-06")
    assert_same(records, rain[48:144], STARTS[48:144])


def test_forecasts_by_start_and_lead_are_put_end_to_end():
    rain, starts, leads = rain_of(3), STARTS[::12], np.arange(1, 13) * HOUR
    by_lead = ("time", "step", "lat", "lon"), rain.reshape(-1, 12, 2, 2), GRIB | {"units": "mm"}
    grid = xr.Dataset(
        {"tp": by_lead},
        {"time": starts, "valid_time": (("time", "step"), starts[:, None] + leads), **PLACES},
    )
    assert_same(rb.read_radar(grid), rain)


@pytest.mark.parametrize("reader", ["radar", "records"])
class TestEitherReader:
    def test_refuses_bounds_that_overlap(self, reader):
        with pytest.raises(rb.InputError, match="bounds overlap"):
            read(reader, with_bounds(grid_of(rain_of(1)), STARTS, STARTS + 3 * HOUR))

    @pytest.mark.parametrize("units", ["mm", "mm/h"])
    def test_leaves_the_gaps_between_bounds_missing(self, reader, units):
        rain = rain_of(1)[:-2]
        grid = grid_of(rain[::3], STARTS[::3], units=units)
        records = read(reader, with_bounds(grid, STARTS[::3], STARTS[::3] + HOUR))
        rain[np.arange(len(rain)) % 3 > 0] = np.nan
        assert_same(records, rain, STARTS[:-2])

    def test_asks_what_a_forecast_every_three_hours_covers(self, reader):
        grid = grid_of(rain_of(1)[::3], STARTS[::3], **GRIB)
        with pytest.raises(rb.InputError, match="fetch every hour"):
            read(reader, grid)
        assert read(reader, grid, stamps="end")["time"][0] == STARTS[0] - 3 * HOUR

    def test_names_metres_that_were_not_declared(self, reader):
        grid = grid_of(rain_of(1) / 1000, units="")
        with pytest.raises(rb.InputError, match="units = 'metres'"):
            read(reader, grid)
        assert_same(read(reader, grid, units="metres"), rain_of(1))

    def test_refuses_millimetres_that_are_called_metres(self, reader):
        with pytest.raises(rb.InputError, match="world record"):
            read(reader, grid_of(rain_of(1), units="m"))

    def test_asks_whether_masked_values_are_dry(self, reader):
        rain = rain_of(1)
        grid = grid_of(np.where(rain > 0, rain, np.nan))
        with pytest.raises(rb.InputError, match="set dry"):
            read(reader, grid)
        assert_same(read(reader, grid, dry=""), rain)

    def test_names_a_calendar_of_360_days(self, reader):
        stamps = xr.date_range("2021", periods=len(STARTS), calendar="360_day", use_cftime=True)
        with pytest.raises(rb.InputError, match="360_day"):
            read(reader, grid_of(rain_of(1), stamps))


def test_odim_is_named(tmp_path):
    xr.Dataset(attrs={"Conventions": "ODIM_H5/V2_2"}).to_netcdf(tmp_path / "composite.h5")
    with pytest.raises(rb.InputError, match=r"ODIM HDF5.*pysteps"):
        rb.read_radar(tmp_path / "composite.h5")
