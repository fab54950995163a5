import numpy as np
import pytest

import rainband as rb
from rainband.conditioning.weather import _complete_days
from rainband.weather.days import TEMPERATURE
from support.weather import observed_weather

JANUARY = int(np.datetime64("2003-01-01").astype(int)), 31


def without_winters(sites):
    weather = observed_weather().copy(deep=True)
    weather[TEMPERATURE][sites, weather["time.season"] == "DJF"] = np.nan
    return weather


def test_a_station_that_closes_in_winter_takes_its_neighbours_winter():
    whole, completed = (
        _complete_days(weather, *JANUARY).mean
        for weather in (observed_weather(), without_winters(0))
    )
    # The stations' own noise gives a month's mean difference a standard error of 0.2 degrees.
    assert abs((completed - whole)[0].mean()) < 0.8


def test_a_month_that_no_station_ever_saw_is_refused():
    with pytest.raises(rb.InputError, match="2003-12, or of that month in any year"):
        _complete_days(without_winters([0, 1]), JANUARY[0] + 273, 92)
