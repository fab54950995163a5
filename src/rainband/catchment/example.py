"""A small synthetic catchment to start from."""

from collections.abc import Sequence
from importlib.resources import as_file, files
from os.path import lexists
from pathlib import Path

import numpy as np
import pandas as pd

from rainband.catchment.example_weather import synthetic_weather
from rainband.core.drafts import clear_drafts_in, written_together
from rainband.core.errors import InputError, listing
from rainband.core.files import PathLike
from rainband.models import Gamma, MovingCells, RainfallModel, SeasonModel, VonMises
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
    # They are the user's to edit from the start, so no list claims them and none is replaced.
    if taken := _existing(targets):
        names = listing(file.name for file in taken)
        raise InputError(f"{folder} already has {names}. Choose a new folder.")
    clear_drafts_in(Path(folder))
    shipped = files(__package__) / "example_files"
    with as_file(shipped / "gauges.csv") as gauges, as_file(shipped / "stations.csv") as listed:
        network, stations = read_network(gauges), read_network(listed)
    cube = simulate(_model(network), years=_YEARS, seed=0)
    rain = Series(cube["precipitation"].values, cube["time"].values[0], 3600)
    recorded = Buckets(np.full(len(network), _RESOLUTION_MM)).record(rain)
    table = pd.DataFrame(recorded.depths.T, cube.indexes["time"], list(network.ids))
    weather = synthetic_weather(stations, table.mean(axis=1).resample("D").sum())
    with written_together(targets, Path(folder), _existing) as drafts:
        *copies, rain_file, first, second = drafts
        for draft, file in zip(copies, targets, strict=False):
            draft.write_bytes((shipped / file.name).read_bytes())
        table.to_csv(rain_file, float_format="%.4g", date_format="%Y-%m-%d %H:%M")
        for draft, days in zip((first, second), weather.values(), strict=True):
            days.to_csv(draft)
    return targets


def _existing(paths: Sequence[Path]) -> list[Path]:
    return [path for path in paths if lexists(path)]


def _model(network: Network) -> RainfallModel:
    fronts = MovingCells(
        storm_rate=0.011,
        storm_width=500,
        storm_track=800,
        streak_contrast=1.0,
        cells_per_storm=45,
        cell_count_variation=0.4,
        cell_delay=5,
        cell_width=8.5,
        cell_life=1.0,
        count_exponent=0.6,
        intensity_exponent=0.6,
        spread_exponent=1.0,
        strength_variation=0.5,
        intensity=Gamma(intensity_mean=8, intensity_shape=4),
        intensity_scale={g.id: 0.7 + (g.elevation or 0) / 1000 for g in network.gauges},
        motion=VonMises(heading=80, concentration=3, speed_mean=45, speed_sd=14),
    )
    showers = fronts.replace(
        storm_rate=0.02,
        storm_width=300,
        cells_per_storm=6,
        cell_delay=2,
        intensity_mean=35,
        heading=50,
        speed_mean=35,
    )
    seasons = {
        "winter": SeasonModel(months=(10, 11, 12, 1, 2, 3), storm_types=(fronts,)),
        "summer": SeasonModel(months=(4, 5, 6, 7, 8, 9), storm_types=(showers,)),
    }
    return RainfallModel(network, seasons)
