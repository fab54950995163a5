"""Small synthetic networks, models and records."""

import numpy as np
import pandas as pd

from rainband.core.clock import Clock
from rainband.core.cube import cube_header, make_cube
from rainband.models import (
    Cardioid,
    Gamma,
    MovingCells,
    NeymanScott,
    RainfallModel,
    SeasonModel,
    StationaryBands,
)
from rainband.network.coordinates import site_coordinates
from rainband.network.network import Gauge, Network

ALL_YEAR = tuple(range(1, 13))

NETWORK = Network.of(
    [
        Gauge("west", 9.85, 49.98, 200.0),
        Gauge("east", 10.16, 50.04, 350.0),
        Gauge("south", 10.02, 49.90),
        Gauge("north", 9.97, 50.11, name="Hill top"),
    ]
)

STORMS = NeymanScott(
    storm_rate=2e-4,
    cells_per_storm=25,
    cell_delay=4,
    cell_duration=0.6,
    intensity=Gamma(intensity_mean=1.5, intensity_shape=0.8),
    motion=Cardioid(heading=70, concentration=0.45, speed_mean=22, speed_sd=7),
    footprint=StationaryBands(cell_width=25, cell_offset=30),
)

CELLS = MovingCells(
    storm_rate=0.015,
    storm_width=250,
    storm_track=500,
    streak_contrast=1.2,
    cells_per_storm=12,
    cell_count_variation=0.3,
    cell_delay=2,
    cell_width=8,
    cell_life=1,
    count_exponent=0.6,
    intensity_exponent=0.6,
    spread_exponent=1,
    grain=0.9,
    strength_variation=0.4,
    intensity=Gamma(intensity_mean=25, intensity_shape=4),
    motion=Cardioid(heading=70, concentration=0.45, speed_mean=40, speed_sd=12),
)

QUICK_FIT = {"model": "stationary_bands", "seasons": "annual", "starts": 1, "storm_types": 1}
QUICK_FIT |= {"uncertainty": False}


def model_of(*storm_types, network=NETWORK, **options):
    """A model with one season."""
    return RainfallModel(
        network, {"year": SeasonModel(months=ALL_YEAR, storm_types=storm_types)}, **options
    )


def cube_of(depths, start="2001-01-01", step=3600, day_start=0):
    """Records at the first gauges of the network, with a row of depths for each."""
    depths = np.array(depths, dtype=np.float32, ndmin=2)
    sites = site_coordinates(NETWORK.select(NETWORK.ids[: len(depths)]))
    header = cube_header(sites, Clock(step, day_start=day_start), {})
    return make_cube(header, np.datetime64(start), depths)


def write_catchment(folder, cube, network=NETWORK):
    """Save gauges.csv and rain.csv."""
    folder.mkdir(exist_ok=True)
    network.to_frame()[["longitude", "latitude"]].to_csv(folder / "gauges.csv")
    rain = pd.DataFrame(
        cube["precipitation"].values.T, cube.indexes["time"], cube["site_id"].values
    )
    rain.to_csv(folder / "rain.csv", float_format="%.1f")
    return folder
