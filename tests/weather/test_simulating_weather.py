import json
import os
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import rainband as rb
from rainband.climate import perturbation
from rainband.fitting.weather import warmed
from rainband.models.document import from_document, to_document
from rainband.network.network import Gauge, Network
from rainband.weather.days import EVAPORATION, GREATEST, LEAST, NAMES, TEMPERATURE, Days
from rainband.weather.hours import DailyCycle
from rainband.weather.year import monthly_means, through_the_year
from support.clusters import losing_a_worker
from support.radar import SHOWERS
from support.synthetic import model_of
from support.weather import STATIONS, observed_weather, weather_model

BOTH = [TEMPERATURE, EVAPORATION]


def simulate(years=1, model=None, **request):
    return rb.simulate(model or weather_model(), years=years, seed=3, weather=True, **request)


def assert_same(first, second, names=BOTH):
    for name in names:
        np.testing.assert_allclose(first[name], second[name], atol=2e-4)


def test_weather_changes_no_rain():
    alone = rb.simulate(weather_model(), years=11, seed=3)
    xr.testing.assert_equal(simulate(11)["precipitation"], alone["precipitation"])


def test_one_seed_gives_one_weather_whatever_the_start_and_places():
    whole = simulate(3, start="2009-01-01")
    part = simulate(start="2010-12-20T05:00", gauges=["north"])
    assert_same(part, whole.sel(time=part["time"]).isel(site=[3]))
    some = simulate(3, start="2009-01-01", gauges=["south"])
    np.testing.assert_array_equal(some[TEMPERATURE][0], whole[TEMPERATURE][2])


def test_realizations_differ_and_the_first_is_the_single_run():
    ensemble = simulate(realizations=2)
    assert_same(ensemble.isel(realization=0), simulate())
    assert abs(ensemble[TEMPERATURE].diff("realization")).mean() > 1


@pytest.mark.parametrize(
    ("step", "start"),
    [("1d", "2001-01-01"), ("1d", "2001-01-01T09:00"), ("90min", "2001-01-01T00:30")],
)
def test_longer_steps_are_means_and_totals_of_shorter_ones(step, start):
    fine, coarse = (simulate(step=each, start=start) for each in ("30min", step))
    groups = fine[BOTH].coarsen(time=fine.sizes["time"] // coarse.sizes["time"])
    assert_same(groups.mean(), coarse, [TEMPERATURE])
    assert_same(groups.sum(), coarse, [EVAPORATION])
    if step == "1d":
        assert (
            (coarse[LEAST] <= coarse[TEMPERATURE]) & (coarse[TEMPERATURE] <= coarse[GREATEST])
        ).all()


def test_a_grids_cell_has_the_weather_of_its_centre_and_a_masked_one_has_none():
    mask = xr.DataArray([[1, 1], [0, 1]], {"lat": [50.05, 50.0], "lon": [9.95, 10.0]}, name="mask")
    grid = simulate(grid=mask, step="1d")
    point = simulate(points=pd.DataFrame({"lon": [10.0], "lat": [50.05]}), step="1d")
    assert_same(grid.isel(y=0, x=1), point.isel(site=0), NAMES)
    assert grid[list(NAMES)].isel(y=1, x=0).to_dataarray().isnull().all()


def test_an_area_has_the_mean_weather_of_the_places_in_it():
    # Across it, the weather changes from one station's to the other's, and the ground rises.
    boxes = [shapely.box(9.85, 49.96, 10.15, 50.04), shapely.box(9.85, 49.96, 9.87, 49.98)]
    axes = {"lat": np.linspace(49.9, 50.1, 101), "lon": np.linspace(9.8, 10.2, 201)}
    heights = xr.DataArray(np.tile(np.linspace(0, 2000, 201), (101, 1)), axes)
    request = {"step": "1d", "elevation": heights}
    areas = simulate(areas=gpd.GeoDataFrame(geometry=boxes, crs=4326), **request)
    assert areas[EVAPORATION].attrs["cell_methods"] == "time: sum area: mean"
    for row, (west, south, east, north) in enumerate(shapely.bounds(boxes)):
        across, up = np.meshgrid(*[np.arange(0.025, 1, 0.05)] * 2)
        lon, lat = west + (east - west) * across.ravel(), south + (north - south) * up.ravel()
        points = simulate(points=pd.DataFrame({"lon": lon, "lat": lat}), **request)
        for name in NAMES:
            np.testing.assert_allclose(areas[name][row], points[name].mean("site"), atol=0.02)


def test_height_cools_by_the_lapse_rate_and_lowers_evaporation():
    cube = simulate(points=pd.DataFrame({"lon": 10.0, "lat": 50.0, "elevation": [200, 1200]}))
    np.testing.assert_allclose(cube[TEMPERATURE].diff("site"), -6.5, atol=1e-4)
    low, high = cube[EVAPORATION].sum("time")
    assert 0.7 < high / low < 0.9


@pytest.mark.parametrize(("name", "workers"), [("rain.nc", 1), ("rain.zarr", 2)])
def test_files_and_lazy_cubes_hold_the_same_weather(tmp_path, name, workers):
    request = {"years": 12, "seed": 3, "step": "6h", "weather": True}
    rb.simulate_to_file(weather_model(), tmp_path / name, workers=workers, **request)
    expected = rb.simulate(weather_model(), **request)
    with rb.load_cube(tmp_path / name) as stored:
        for cube in (stored, rb.simulate(weather_model(), lazy=True, **request)):
            np.testing.assert_array_equal(cube[BOTH].to_dataarray(), expected[BOTH].to_dataarray())
            assert [cube[name].attrs["units"] for name in BOTH] == ["degC", "mm"]


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="It sends a signal")
def test_a_cluster_gives_the_same_weather_though_a_worker_is_killed(client, tmp_path):
    model = replace(model_of(SHOWERS), weather=weather_model().weather)
    request = {"years": 1, "seed": 3, "weather": True, "grid": "10km", "realizations": 8}
    path = tmp_path / "rain.zarr"
    with losing_a_worker(client) as kill_one:
        rb.simulate_to_file(model, path, workers=client, progress=kill_one, **request)
    with rb.load_cube(path) as stored:
        xr.testing.assert_equal(stored, rb.simulate(model, **request))


@pytest.mark.slow
def test_a_single_site_model_has_weather_too():
    alone = rb.load_model("denver")
    station = alone.network.gauges[0]
    weather = observed_weather().isel(site=[0])
    weather = weather.assign_coords(
        lon=("site", [station.longitude]), lat=("site", [station.latitude])
    )
    model = rb.fit_weather(alone, rb.simulate(alone, years=8, seed=1), weather)
    whole, part = (
        simulate(years, model, start=start) for years, start in ((4, "1999"), (1, "2000-07"))
    )
    assert_same(part, whole.sel(time=part["time"]))


@pytest.mark.slow
def test_a_drier_climate_is_no_warmer_unless_that_is_asked(monkeypatch):
    monkeypatch.setattr(perturbation, "_GAUGE_YEARS", 240)
    future = rb.perturb(weather_model(), {"mean": 0.6}).model
    now, then = (simulate(200, each, step="1d").mean("site") for each in (weather_model(), future))
    summers = (then - now)[GREATEST].sel(time=now["time.season"] == "JJA")
    rise = summers.groupby("time.year").mean()
    assert abs(rise.mean()) < 4 * rise.std() / np.sqrt(200)


def test_warming_adds_its_degrees_and_raises_evaporation():
    present, future = simulate(step="1d"), simulate(model=warmed(weather_model(), 2), step="1d")
    for name in (TEMPERATURE, LEAST, GREATEST):
        np.testing.assert_allclose(future[name] - present[name], 2, atol=1e-4)
    assert 1.04 < future[EVAPORATION].sum() / present[EVAPORATION].sum() < 1.1


def test_only_a_model_with_weather_stores_it_and_it_comes_back_whole():
    model = weather_model()
    document, plain = (to_document(each) for each in (model, replace(model, weather=None)))
    assert "weather" not in plain
    assert from_document(json.loads(json.dumps(document))).weather == model.weather


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda w: w["persistence"]["temperature"].update(temperature=[1.5] * 12), "eigenvalue"),
        (lambda w: w["stations"][0].update(gauge="lost"), "Unknown gauge 'lost'"),
        (lambda w: w["stations"][0]["mean"].pop("temperature"), "exactly these keys"),
        (lambda w: w.update(lapse_rate=65), "lapse_rate"),
    ],
)
def test_impossible_edits_of_the_weather_are_refused(edit, message):
    edit((document := to_document(weather_model()))["weather"])
    with pytest.raises(rb.InputError, match=message):
        from_document(document)


def test_a_model_without_weather_says_how_to_get_it(model):
    with pytest.raises(rb.ModelError, match="--weather FOLDER"):
        simulate(model=model)


@given(st.integers(0, 2**32), st.floats(-89, 89), st.floats(-180, 180), st.sampled_from([None, 0]))
def test_hours_keep_each_days_mean_extremes_and_evaporation(seed, latitude, longitude, offset):
    rng = np.random.default_rng(seed)
    days = Days.from_series(rng.normal(1.5, [[[8]], [[1]], [[1]], [[1]]], (4, 1, 33)))
    cycle = DailyCycle.at(Network.of([Gauge("a", longitude, latitude)]), offset)
    hours = cycle.in_steps(days, 86400 * (seed % 365) + cycle.midnight, 3600, 30 * 24)
    air, lost = (hours[name].reshape(30, 24) for name in BOTH)
    found = air.mean(axis=1), air.min(axis=1), air.max(axis=1), lost.sum(axis=1)
    np.testing.assert_allclose(found, np.array(days)[:, 0, 1:31], atol=1e-3)


def hours_at(places, offset, date="2001-04-15"):
    """Give a day's hours, for places that each have the same weather every day."""
    stations = Network.of([Gauge(str(n), *place) for n, place in enumerate(places)])
    days = Days.from_series(np.ones((4, len(places), 4)))
    begin = int(np.datetime64(date, "s").astype(int))
    return DailyCycle.at(stations, offset).in_steps(days, begin, 3600, 24)


def middle_of(evaporation):
    turns = np.exp(2j * np.pi * (np.arange(24) + 0.5) / 24)
    return np.angle(evaporation @ turns) * 12 / np.pi % 24


@pytest.mark.parametrize(
    ("longitude", "offset", "noon"),
    [
        *((0, 0, 12), (120, 0, 4), (-105, 0, 19), (255, 0, 19), (-90, None, 12)),
        *((75, 8, 15), (82.5, 5.5, 12), (-157.5, 14, 12.5), (172.5, 0, 0.5)),
    ],
)
def test_the_day_follows_the_sun_on_any_clock(longitude, offset, noon):
    hours = hours_at([(longitude, 40)], offset)
    assert middle_of(hours[EVAPORATION]) == pytest.approx(noon, abs=0.05)
    assert hours[TEMPERATURE].argmax() == int(noon + 2.5)


def test_each_station_has_its_own_noon_which_is_16_minutes_early_in_november():
    hours = hours_at([(-7.5, 40), (7.5, 40)], 0, "2001-11-03")
    np.testing.assert_allclose(middle_of(hours[EVAPORATION]) + 16.4 / 60, [12.5, 11.5], atol=0.05)


def test_the_last_sun_before_the_polar_night_does_not_take_the_whole_days_evaporation():
    shares = DailyCycle.at(Network.of([Gauge("a", 0, 75)]), 0).shares[0]
    assert abs(np.diff(shares, axis=0)).max() < 0.04
    np.testing.assert_allclose(shares[355], 1 / 24, rtol=1e-6)


def test_a_clock_that_is_not_stated_is_said_to_be_local():
    with pytest.warns(rb.RainbandWarning, match="clock is taken to be local"):
        simulate()


@given(st.lists(st.floats(-40, 40), min_size=12, max_size=12))
def test_smooth_seasons_keep_each_months_mean(monthly):
    found = monthly_means(through_the_year(monthly), np.arange(366))
    np.testing.assert_allclose(found, monthly, atol=1e-9)


@pytest.mark.slow
def test_a_stations_place_has_its_climate():
    cube = simulate(400, points=STATIONS, step="1d")
    for name in NAMES:
        years = cube[name].groupby("time.year").mean()
        observed = (
            observed_weather()[name].swap_dims(site="site_id").sel(site_id=list(STATIONS.ids))
        )
        error = abs(years.mean("year").values - observed.mean("time").values)
        assert (error < 4 * years.std("year").values / 20).all()
