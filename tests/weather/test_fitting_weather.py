from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import rainband as rb
from rainband.analysis.validation.weather import LIMITS, compare_weather, weather_finding
from rainband.cli.app import app
from rainband.weather.generator import as_array
from support.real_data import SHARED, needs_real_data
from support.weather import observed_weather, rain_and_tables, weather_model, write_weather


def compare(model):
    return compare_weather(model, rain_and_tables()[0], observed_weather(), 0, 19)


def test_a_fit_agrees_with_its_stations_and_wet_days_are_cool_only_in_summer():
    table = compare(weather_model())
    assert "Do not rely" not in weather_finding(table)
    wet = table[table["measure"] == "wet days minus dry days"].groupby("season")["simulated"].mean()
    assert wet["JJA"] < -1 < 0 < wet["DJF"]


@pytest.mark.slow
def test_validation_notices_weather_that_is_too_warm():
    model = weather_model()
    warm = replace(model, weather=model.weather.model_copy(update={"warming": 3}))
    assert "Do not rely on: monthly mean" in weather_finding(compare(warm))


@pytest.mark.slow
def test_a_fit_finds_the_persistence_of_its_own_weather(model):
    truth, stations = weather_model(), observed_weather()
    points = stations[["lon", "lat", "elevation"]].to_dataframe()[["lon", "lat", "elevation"]]
    request = {"years": 100, "seed": 5, "step": "1d"}
    made = rb.simulate(truth, points=points, weather=True, **request)
    made = made.assign(warmer_evaporation=made["potential_evaporation"])
    made = made.assign_coords(evaporation_method=stations["evaporation_method"].variable)
    again = rb.fit_weather(model, rb.simulate(truth, **request), made)
    first, second = (as_array(m.weather.persistence)[0, 0].mean() for m in (truth, again))
    assert abs(first - second) < 4 * np.sqrt((1 - first**2) / made.sizes["time"])


@pytest.mark.parametrize(
    ("years", "message"), [(20, "does not overlap the rain, from"), (7, "overlap the rain enough")]
)
def test_weather_of_other_years_is_refused(model, years, message):
    weather = observed_weather()
    later = weather.assign_coords(time=weather["time"] + np.timedelta64(365 * years, "D"))
    with pytest.raises(rb.InputError, match=message):
        rb.fit_weather(model, rain_and_tables()[0], later)


def test_a_station_with_too_few_days_is_dropped_aloud(model):
    weather = observed_weather().copy(deep=True)
    weather["air_temperature"][0, 300:] = np.nan
    fitted = rb.fit_weather(model, rain_and_tables()[0], weather)
    assert [station.id for station in fitted.weather.stations] == ["low"]
    assert any("Dropped the weather stations" in text for text in fitted.notes)


def test_weather_that_does_not_suit_is_refused_before_the_rain_is_fitted(catchment, tmp_path):
    tables = {name: table["2005":] for name, table in rain_and_tables()[1].items()}
    folder, out = write_weather(tmp_path / "weather", tables), tmp_path / "model.json"
    result = CliRunner().invoke(
        app, ["fit", str(catchment), "--weather", str(folder), "--out", str(out)]
    )
    assert (result.exit_code, out.exists()) == (2, False)
    assert "does not overlap" in " ".join(result.output.split())
    assert "Fitting" not in result.output


@pytest.mark.slow
def test_a_catchment_with_weather_is_fitted_simulated_and_validated(catchment, tmp_path):
    write_weather(catchment / "met")
    with (catchment / "catchment.toml").open("a") as file:
        file.write('[weather]\nfile = "met"\nlapse_rate = 5\n')
    out = tmp_path / "out"
    assert rb.run(catchment, out, years=1, seed=1).model.weather.lapse_rate == 5
    assert "<h2>Weather</h2>" in (out / "report.html").read_text(encoding="utf-8")
    with rb.load_cube(out / "rain.nc") as cube:
        assert cube["potential_evaporation"].notnull().all()
    CliRunner().invoke(
        app, ["validate", str(out / "model.json"), str(catchment), "--out", str(out)]
    )
    assert set(pd.read_csv(out / "weather.csv")["measure"]) == set(LIMITS)


@pytest.mark.slow
@needs_real_data
def test_franconias_one_station_is_matched_and_its_assumptions_are_said():
    source = rb.open_catchment(SHARED / "data/franconia", weather=SHARED / "data/weather/franconia")
    model = rb.fit(source, storm_types=1, starts=1).model
    said = " ".join(model.notes)
    assert "Hargreaves-Samani" in said
    assert "37 km from the nearest gauge" in said
    table = compare_weather(model, source.records, source.weather, 0, 39)
    assert "Do not rely" not in weather_finding(table)
