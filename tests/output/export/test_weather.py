"""Temperature and evaporation, in the formats whose models are not run on them here."""

import warnings
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr

import rainband as rb
from rainband.output.export.exporting import FORMATS
from support.forcing import with_weather
from support.synthetic import cube_of


@pytest.fixture
def sites():
    return with_weather(cube_of(np.ones((2, 48))))


@pytest.mark.parametrize(
    ("to", "file", "name", "source", "factor"),
    [
        ("wflow", "forcing.nc", "temp", "air_temperature", 1),
        ("wflow", "forcing.nc", "pet", "potential_evaporation", 1),
        ("lisflood", "ta.nc", "ta", "air_temperature", 1),
        ("lisflood", "et.nc", "et", "potential_evaporation", 24),
        ("mhm", "tavg.nc", "tavg", "air_temperature", 1),
        ("mhm", "pet.nc", "pet", "potential_evaporation", 1),
        ("hec-hms", "precipitation.nc", "temperature", "air_temperature", 1),
    ],
)
def test_grids_have_the_models_names_and_units(grid_of, tmp_path, to, file, name, source, factor):
    cube = with_weather(grid_of())
    result = rb.export(cube, to, tmp_path)
    written, rain = (xr.load_dataset(path) for path in (tmp_path / file, result.files[0]))
    np.testing.assert_array_equal(written[name], factor * cube[source][:, ::-1])
    np.testing.assert_array_equal(written["time"], rain["time"])


def test_shetran_finds_the_weather_of_each_cell_by_its_map(grid_of, tmp_path):
    cube = with_weather(grid_of())
    lines = ElementTree.fromstring(f"<a>{rb.export(cube, 'shetran', tmp_path).instructions}</a>")
    columns = np.loadtxt(tmp_path / lines.findtext("PeMap"), skiprows=6, dtype=int) - 1
    assert lines.findtext("EvaporationTimeStep") == "1"
    for tag, name, error in (
        ("Evaporation", "potential_evaporation", 1.1e-4),
        ("MaxTemp", "air_temperature", 0.0051),
        ("MinTemp", "air_temperature", 0.0051),
    ):
        table = pd.read_csv(tmp_path / lines.findtext(f"{tag}TimeSeriesData")).to_numpy()
        np.testing.assert_allclose(table[:, columns[0]], cube[name][:, 1], atol=error)


def test_csv_keeps_frost_and_gaps_and_two_exports_keep_apart(sites, tmp_path):
    sites["air_temperature"][0, :3] = [-3.25, np.nan, 0]
    first, second = (rb.export(sites, "csv", tmp_path / name).files for name in ("", "b.csv"))
    assert not set(first) & set(second)
    table = pd.read_csv(tmp_path / "air_temperature.csv")
    np.testing.assert_array_equal(table["west"][:3], [-3.25, np.nan, 0])


@pytest.mark.parametrize("to", sorted(set(FORMATS) - {"csv", "dss"}))
def test_a_gap_in_the_weather_is_refused(sites, grid_of, tmp_path, to):
    cube = with_weather(grid_of()) if FORMATS[to].takes_grids else sites
    cube["air_temperature"][{"time": 7}] = np.nan
    with pytest.raises(rb.InputError, match=r"air_temperature is missing at .*2001-01-01T07"):
        rb.export(cube, to, tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("name", "spoil", "complaint"),
    [
        ("air_temperature", lambda v: v + 273.15, "must be from -100 to 100 degC"),
        ("air_temperature", lambda v: v.assign_attrs(units="degF"), "is in degF"),
        ("air_temperature", lambda v: v.isel(site=0, drop=True), "at the places and times"),
        ("potential_evaporation", lambda v: -v, "must be from 0"),
        ("potential_evaporation", lambda v: v.assign_attrs(units="mm/d"), "mm in each step"),
    ],
)
def test_weather_that_would_be_misread_is_refused(sites, tmp_path, name, spoil, complaint):
    with pytest.raises(rb.InputError, match=complaint):
        rb.export(sites.assign({name: spoil(sites[name]).variable}), "raven", tmp_path)


def test_shetran_takes_no_temperature_without_evaporation(sites, tmp_path):
    with pytest.raises(rb.InputError, match="step and stations of its evaporation"):
        rb.export(sites.drop_vars("potential_evaporation"), "shetran", tmp_path)


def test_raven_takes_no_daily_mean_without_the_days_range(tmp_path):
    days = with_weather(cube_of(np.ones((2, 9)), step=86400))
    with pytest.raises(rb.InputError, match="range as 8 °C"):
        rb.export(days.drop_vars("air_temperature_max"), "raven", tmp_path)


def test_a_grids_extremes_reach_raven_over_areas_too(grid_of, tmp_path):
    days = with_weather(grid_of(step=86400))
    cell = gpd.GeoDataFrame(geometry=[shapely.box(570e3, 5540e3, 571e3, 5541e3)], crs=32632)
    rb.export(days, "raven", tmp_path, areas=cell)
    least = xr.load_dataset(tmp_path / "rain_tmin.nc")["tmin"]
    np.testing.assert_allclose(least[:, 0], days["air_temperature_min"][:, 0, 0], atol=1e-4)


def test_mhm_is_told_what_it_lacks(grid_of, tmp_path):
    with pytest.warns(rb.RainbandWarning, match=r"tavg\.nc, pet\.nc.* 1000 .* 1h"):
        rb.export(grid_of(), "mhm", tmp_path)
    with warnings.catch_warnings(action="error", category=rb.RainbandWarning):
        rb.export(with_weather(grid_of()), "mhm", tmp_path)


def test_progress_runs_once_through_all_the_variables(sites, tmp_path):
    seen = []
    rb.export(sites, "raven", tmp_path, progress=lambda *report: seen.append(report))
    assert seen == [(task, done, 144) for task in ("Checking", "Writing") for done in (48, 96, 144)]
