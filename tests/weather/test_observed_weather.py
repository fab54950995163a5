import numpy as np
import pytest
import xarray as xr

import rainband as rb
from rainband.weather.days import EVAPORATION, NAMES, TEMPERATURE
from support.weather import STATIONS, observed_weather, rain_and_tables

pytestmark = pytest.mark.slow


def fill(model, weather):
    records = rain_and_tables()[0].sel(time=slice("2003-06-01", "2003-06-30"))
    stations = STATIONS.select(weather["site_id"].values.tolist())
    return rb.fill(model, records, mean=True, step="1d", points=stations, weather=weather)


def test_filled_rain_has_the_observed_weather_at_the_stations(model):
    cube = fill(model, observed_weather())
    for name in NAMES:
        np.testing.assert_allclose(
            cube[name], observed_weather()[name].sel(time="2003-06"), atol=1e-4
        )


def test_a_filled_grid_has_weather_in_each_cell_whatever_the_workers(model, tmp_path):
    records = rain_and_tables()[0].sel(time=slice("2003-06-01", "2003-06-10"))
    request = {"seed": 1, "grid": "10km", "realizations": 2, "weather": observed_weather()}
    cube = rb.fill(model, records, **request)
    for name in (TEMPERATURE, EVAPORATION):
        assert cube[name].isnull().equals(cube["precipitation"].isnull())
        assert cube[name].diff("realization").max() == 0
    days = cube[TEMPERATURE].coarsen(time=24).mean().mean(["realization", "x", "y"])
    stations = observed_weather()[TEMPERATURE].sel(time=slice("2003-06-01", "2003-06-10"))
    assert ((stations.min("site") <= days.values) & (stations.max("site") >= days.values)).all()
    rb.fill_to_file(model, records, tmp_path / "rain.nc", workers=2, **request)
    with rb.load_cube(tmp_path / "rain.nc") as stored:
        xr.testing.assert_equal(stored, cube)


def test_a_stations_gap_follows_its_neighbour_and_a_shared_gap_is_said(model):
    weather = observed_weather().copy(deep=True)
    weather[TEMPERATURE].loc[0, "2003-06-01":"2003-06-20"] = np.nan
    weather[TEMPERATURE].loc[:, "2003-06-25"] = np.nan
    with pytest.warns(rb.RainbandWarning, match="1 day, the first of which is 2003-06-25"):
        cube = fill(model, weather)
    assert cube[list(NAMES)].to_dataarray().notnull().all()
    # The two stations' own noise makes them differ by 0.7 degrees, and anomalies are 3 degrees.
    errors = cube[TEMPERATURE].values - observed_weather()[TEMPERATURE].sel(time="2003-06").values
    assert errors[0, :20].std() < 1.4


def test_weather_of_other_years_is_refused(model):
    with pytest.raises(rb.InputError, match="does not overlap"):
        fill(model, observed_weather().sel(time="2006"))
