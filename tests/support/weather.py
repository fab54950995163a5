"""Synthetic weather at two stations among the synthetic gauges."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import rainband as rb
from rainband.catchment.example_weather import synthetic_weather
from rainband.network.network import Gauge, Network
from support.synthetic import STORMS, model_of

STATIONS = Network.of([Gauge("low", 9.86, 49.97, 100.0), Gauge("high", 10.15, 50.05, 600.0)])


@cache
def rain_and_tables():
    """Eight years of synthetic records, and a table of weather for each station."""
    records = rb.simulate(model_of(STORMS), years=8, seed=1)
    return records, synthetic_weather(
        STATIONS, rb.to_frame(records).mean(axis=1).resample("D").sum()
    )


def write_weather(folder, tables=None):
    folder = Path(folder)
    folder.mkdir(exist_ok=True)
    STATIONS.to_frame()[["longitude", "latitude", "elevation"]].to_csv(folder / "stations.csv")
    for name, table in (tables or rain_and_tables()[1]).items():
        table.to_csv(folder / f"{name}.csv")
    return folder


@cache
def observed_weather():
    with TemporaryDirectory() as folder:
        return rb.read_weather(write_weather(folder))


@cache
def weather_model():
    return rb.fit_weather(model_of(STORMS), rain_and_tables()[0], observed_weather())
