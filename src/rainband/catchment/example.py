"""A small synthetic catchment to start from."""

from importlib.resources import as_file, files
from pathlib import Path

import numpy as np
import pandas as pd

from rainband.catchment.example_weather import synthetic_weather
from rainband.core.drafts import written_together
from rainband.core.errors import InputError, listing
from rainband.core.files import PathLike
from rainband.models import (
    Cardioid,
    Gamma,
    NeymanScott,
    RainfallModel,
    SeasonModel,
    StationaryBands,
)
from rainband.network.network import Network
from rainband.network.reading import read_network
from rainband.simulation.buckets import Buckets
from rainband.simulation.simulate import simulate
from rainband.statistics.totals import Series

_YEARS = 10
_RESOLUTION_MM = 0.1
_SHIPPED = ("catchment.toml", "gauges.csv", "weather/stations.csv")
_MADE = ("rain.csv", "weather/W1.csv", "weather/W2.csv")


def write_example(folder: PathLike) -> list[Path]:
    """Write a catchment.toml, six gauges, and ten years of synthetic rain and weather."""
    targets = [Path(folder) / name for name in (*_SHIPPED, *_MADE)]
    if taken := [file.name for file in targets if file.exists()]:
        raise InputError(f"{folder} already has {listing(taken)}. Choose a new folder.")
    shipped = files(__package__) / "example_files"
    with as_file(shipped / "gauges.csv") as gauges, as_file(shipped / "stations.csv") as listed:
        network, stations = read_network(gauges), read_network(listed)
    cube = simulate(_model(network), years=_YEARS, seed=0)
    rain = Series(cube["precipitation"].values, cube["time"].values[0], 3600)
    recorded = Buckets(np.full(len(network), _RESOLUTION_MM)).record(rain)
    table = pd.DataFrame(recorded.depths.T, cube.indexes["time"], list(network.ids))
    weather = synthetic_weather(stations, table.mean(axis=1).resample("D").sum())
    with written_together(targets) as drafts:
        *copies, rain_file, first, second = drafts
        for draft, file in zip(copies, targets, strict=False):
            draft.write_bytes((shipped / file.name).read_bytes())
        table.to_csv(rain_file, float_format="%.4g", date_format="%Y-%m-%d %H:%M")
        for draft, days in zip((first, second), weather.values(), strict=True):
            days.to_csv(draft)
    return targets


def _model(network: Network) -> RainfallModel:
    winter = NeymanScott(
        storm_rate=6e-5,
        cells_per_storm=40,
        cell_delay=7,
        cell_duration=1.0,
        intensity=Gamma(intensity_mean=0.7, intensity_shape=0.8),
        intensity_scale={g.id: 0.7 + (g.elevation or 0) / 1000 for g in network.gauges},
        motion=Cardioid(heading=80, concentration=0.45, speed_mean=40, speed_sd=12),
        footprint=StationaryBands(cell_width=50, cell_offset=70),
    )
    summer = winter.replace(
        storm_rate=1.3e-4,
        cell_delay=3,
        cell_duration=0.35,
        intensity_mean=3.5,
        intensity_shape=0.5,
        heading=50,
        cell_width=15,
        cell_offset=35,
    )
    seasons = {
        "winter": SeasonModel(months=(10, 11, 12, 1, 2, 3), storm_types=(winter,)),
        "summer": SeasonModel(months=(4, 5, 6, 7, 8, 9), storm_types=(summer,)),
    }
    return RainfallModel(network, seasons)
