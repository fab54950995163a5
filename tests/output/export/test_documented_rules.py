"""Each format's files, held to what its model's documents and source ask."""

import re
import tomllib
import warnings
from datetime import datetime
from xml.etree import ElementTree

import netCDF4
import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr

import rainband as rb
from support.synthetic import NETWORK, cube_of

NORTH_FIRST = np.array([[1, 2, 3], [4, 5, np.nan]])
DEGREES = {"crs": 4326, "cell": (0.01, 0.01)}
HEADER = {
    "ncols": 3,
    "nrows": 2,
    "xllcorner": 570_000,
    "yllcorner": 5_540_000,
    "cellsize": 1000,
    "NODATA_value": -9999,
}


def header_of(path):
    return {key: float(value) for key, value in map(str.split, path.read_text().splitlines()[:6])}


def elements(instructions):
    return ElementTree.fromstring(f"<all>{instructions}</all>")


@pytest.mark.parametrize(
    ("to", "name", "stamp", "factor"),
    [
        ("wflow", "precip", "06:00", 1),
        ("lisflood", "pr", "06:00", 24),
        ("mhm", "pre", "05:00", 1),
        ("hec-hms", "precipitation", "06:00", 1),
    ],
)
@pytest.mark.parametrize("turn", [{}, {"y": [1, 0]}, {"x": [2, 1, 0]}])
def test_grids_have_the_models_units_and_stamps(grid_of, tmp_path, to, name, stamp, factor, turn):
    grid_of().isel(turn).to_netcdf(tmp_path / "rain.nc")
    written = xr.load_dataset(rb.export(tmp_path / "rain.nc", to, tmp_path).files[0])
    rain = written[name]
    assert rain.dims == ("time", "y", "x")
    assert written["y"].values.tolist() == [5_541_500, 5_540_500]
    assert written["x"].values.tolist() == [570_500, 571_500, 572_500]
    assert pyproj.CRS.from_cf(written[rain.attrs["grid_mapping"]].attrs).to_epsg() == 32632
    np.testing.assert_array_equal(rain.sel(time=f"2001-01-01 {stamp}"), factor * NORTH_FIRST)
    np.testing.assert_array_equal(rain.sum("time", skipna=False), 1.5 * factor * NORTH_FIRST)


def test_a_simulated_grid_keeps_its_rain_and_its_place(model, tmp_path):
    rb.simulate_to_file(model, tmp_path / "rain.nc", years=1, seed=2, step="1d", grid="10km")
    simulated = xr.load_dataset(tmp_path / "rain.nc")
    file = rb.export(tmp_path / "rain.nc", "mhm", tmp_path).files[0]
    written = xr.load_dataset(file)["pre"].reindex_like(simulated)
    assert written.sum() > 0
    np.testing.assert_array_equal(written, simulated["precipitation"])
    header = header_of(tmp_path / "header.txt")
    assert header["cellsize"] == 10_000
    assert header["yllcorner"] == simulated["y_bounds"].min()


def test_wflow_starts_a_step_before_the_first_stamp(grid_of, tmp_path):
    result = rb.export(grid_of(step=900, **DEGREES), "wflow", tmp_path)
    settings = tomllib.loads(result.instructions)
    written = xr.load_dataset(settings["input"]["path_forcing"])
    rain = written[settings["input"]["forcing"]["atmosphere_water__precipitation_volume_flux"]]
    assert rain.dims == ("time", "lat", "lon")
    assert rain.encoding["chunksizes"][0] == 1
    assert settings["time"]["timestepsecs"] == 900
    assert settings["time"]["starttime"] == datetime(2001, 1, 1)
    assert written.indexes["time"][0] == datetime(2001, 1, 1, 0, 15)
    assert written.indexes["time"][-1] == settings["time"]["endtime"] == datetime(2001, 1, 1, 12)


def test_lisflood_gets_one_stack_and_dates_with_the_day_first(grid_of, tmp_path):
    result = rb.export(grid_of("2001-03-01T06", step=6 * 3600), "lisflood", tmp_path)
    settings = {line.get("name"): line.get("value") for line in elements(result.instructions)}
    written = xr.load_dataset(settings["PrecipitationMaps"] + ".nc")
    assert [name for name in written.variables if written[name].ndim == 3] == ["pr"]
    assert written["time"].encoding["calendar"] == settings["CalendarConvention"]
    assert (settings["StepStart"], settings["StepEnd"]) == ("01/03/2001 12:00", "13/03/2001 06:00")
    assert written.indexes["time"][0] == datetime(2001, 3, 1, 12)
    # As LISFLOOD does: the rate, times the step in days.
    assert written["pr"][:, 0, 0].sum() * int(settings["DtSec"]) / 86400 == 1.5


def test_lisflood_warns_of_years_that_it_may_misread(grid_of, tmp_path):
    with pytest.warns(rb.RainbandWarning, match="2261"):
        rb.export(grid_of("2300-01-01"), "lisflood", tmp_path)


def test_mhm_gets_doubles_whole_hours_and_a_header(grid_of, tmp_path):
    result = rb.export(grid_of("2004-02-28", steps=60), "mhm", tmp_path)
    with netCDF4.Dataset(tmp_path / "pre.nc") as file:
        assert (file["pre"].dtype, file["pre"]._FillValue) == (np.float64, -9999)
        assert file["pre"].chunking() == list(file["pre"].shape)  # A small grid is one chunk.
        assert file["time"].units == "hours since 2004-02-28 00:00:00"
        assert file["time"].dtype == np.int32
        assert file["time"][:].tolist() == list(range(60))
    assert header_of(tmp_path / "header.txt") == HEADER
    period = dict(re.findall(r"%(\w+) = (\d+)", result.instructions))
    # The half day of 1 March is not one that mHM could run.
    assert [period[key] for key in ("dStart", "dEnd", "mEnd", "yEnd")] == ["28", "29", "2", "2004"]


@pytest.mark.parametrize(("hour", "date"), [("09", 1), ("12", 1), ("23", 2)])
def test_a_day_gets_the_date_on_which_most_of_it_falls(grid_of, tmp_path, hour, date):
    days = grid_of(f"2001-01-01T{hour}", step=86400)
    with pytest.warns(rb.RainbandWarning, match="as beginning at midnight"):
        result = rb.export(days, "mhm", tmp_path)
    assert f"dEnd = {date + 16}" in result.instructions
    assert xr.load_dataset(result.files[0]).indexes["time"][0] == datetime(2001, 1, date)
    assert f"<StartDay>{date}<" in rb.export(days, "shetran", tmp_path).instructions


def test_shetran_map_leads_each_cell_to_its_column(grid_of, tmp_path):
    result = rb.export(grid_of(), "shetran", tmp_path)
    settings = {line.tag: line.text for line in elements(result.instructions)}
    assert header_of(tmp_path / settings["PrecipMap"]) == HEADER
    numbers = np.loadtxt(tmp_path / settings["PrecipMap"], skiprows=6, dtype=int)
    table = np.loadtxt(
        tmp_path / settings["PrecipitationTimeSeriesData"], skiprows=1, delimiter=","
    )
    assert table.shape == (48, 5)
    assert numbers[1, 2] == -9999
    assert table[5, numbers[numbers > 0] - 1].tolist() == [1, 2, 3, 4, 5]
    assert [settings[key] for key in ("PrecipitationTimeStep", "StartDay", "EndDay")] == list("113")


def test_shetran_has_a_row_for_every_step_at_gauges(tmp_path):
    depths = np.zeros((2, 96))
    depths[:, 1] = 0.1, 2.5
    result = rb.export(cube_of(depths, step=900), "shetran", tmp_path)
    rows = result.files[0].read_text().splitlines()
    assert rows == ["west,east", "0,0", "0.1,2.5", *["0,0"] * 94]
    assert elements(result.instructions).findtext("PrecipitationTimeStep") == "0.25"


def test_hec_hms_gets_both_ends_of_each_step(grid_of, tmp_path):
    written = xr.load_dataset(rb.export(grid_of(step=300), "hec-hms", tmp_path).files[0])
    assert written["precipitation"].attrs["units"] == "mm"
    assert written["time"].attrs["bounds"] == "time_bnds"
    ends = written["time_bnds"].values[5]
    np.testing.assert_array_equal(ends, pd.to_datetime(["2001-01-01 00:25", "2001-01-01 00:30"]))


@pytest.mark.parametrize("crs", [3035, 28992, 2056, "+proj=aeqd +lon_0=10 +lat_0=50"])
def test_hec_hms_warns_of_projections_that_its_importer_does_not_know(grid_of, tmp_path, crs):
    with pytest.warns(rb.RainbandWarning, match="cannot place this grid"):
        rb.export(grid_of(crs=crs), "hec-hms", tmp_path)


@pytest.mark.parametrize("options", [{}, {"crs": 5070}, {"crs": 31467}, DEGREES])
def test_hec_hms_takes_the_usual_projections_quietly(grid_of, tmp_path, options):
    with warnings.catch_warnings(action="error", category=rb.RainbandWarning):
        rb.export(grid_of(**options), "hec-hms", tmp_path)


def test_shetran_takes_a_step_that_its_preparer_rounds_only_for_a_few_days(tmp_path):
    with pytest.raises(rb.InputError, match=r"drift by 210\.2 minutes"):
        rb.export(cube_of(np.ones(365 * 288), step=300), "shetran", tmp_path)
    for step, steps in ((300, 4 * 288), (180, 5000), (360, 5000), (900, 5000)):
        rb.export(cube_of(np.ones(steps), step=step), "shetran", tmp_path)


def test_shetran_is_told_that_rows_are_undated_and_count_from_midnight(tmp_path):
    lines = elements(rb.export(cube_of(np.ones(48)), "shetran", tmp_path).instructions)
    assert lines.findtext("MeteorologicalDataIncludeDate") == "False"
    assert lines.findtext("StartHour") == lines.findtext("StartMinute") == "0"


def test_csv_reads_back_as_records_with_their_gaps(records, tmp_path):
    cube = records.isel(time=slice(2000)).copy(deep=True)
    cube["precipitation"][1, 100:103] = np.nan
    rain, sites = rb.export(cube, "csv", tmp_path).files
    network = rb.read_network(sites)
    assert network.gauges == NETWORK.gauges
    back = rb.read_records(rain, network)
    np.testing.assert_array_equal(back["time"], cube["time"])
    np.testing.assert_allclose(back["precipitation"], cube["precipitation"], atol=1e-4)


def test_csv_goes_on_past_9999(tmp_path):
    result = rb.export(cube_of([1, 2], start="9999-12-31T23"), "csv", tmp_path)
    assert result.files[0].read_text().split("\n")[2] == "10000-01-01 00:00,2.0"
