"""Check the model-free heading on synthetic records.

python scripts/studies/heading_coverage.py [RECORDS]

Each record is 3 hourly years at gauges scattered afresh over 40 by 40 km.
"""

import sys
import warnings

import numpy as np

import rainband as rb
from rainband import models
from rainband.analysis.exploration.heading import storm_motion
from rainband.core.cube import times_of
from rainband.core.seasons import to_seasons
from rainband.network.network import Gauge, Network
from rainband.statistics.totals import Series

YEAR = to_seasons("annual")
SPEED = {"speed_mean": 30, "speed_sd": 8}
MOTIONS = {
    "one direction": lambda heading: models.FixedDirection(heading=heading, **SPEED),
    "von Mises": lambda heading: models.VonMises(heading=heading, concentration=3, **SPEED),
    "cardioid": lambda heading: models.Cardioid(heading=heading, concentration=0.45, **SPEED),
    "no motion": lambda heading: models.NoMotion(),
}


def trial(motion, gauges: int, seed: int) -> tuple[float, float, float]:
    """Give the miss in degrees, the error claimed, and the speed; or NaN if none is claimed."""
    rng = np.random.default_rng(seed)
    heading, spots = rng.uniform(0, 360), rng.uniform([10, 50], [10.56, 50.36], (gauges, 2))
    network = Network.of([Gauge(f"g{i}", *spot) for i, spot in enumerate(spots.tolist())])
    storms = models.NeymanScott(
        storm_rate=2e-4,
        cells_per_storm=25,
        cell_delay=4,
        cell_duration=0.6,
        intensity=models.Gamma(intensity_mean=1.5, intensity_shape=0.8),
        motion=motion(heading),
        footprint=models.StationaryBands(cell_width=25, cell_offset=30),
    )
    season = models.SeasonModel(months=YEAR["year"], storm_types=(storms,))
    cube = rb.simulate(models.RainfallModel(network, {"year": season}), years=3, seed=seed)
    series = Series(cube["precipitation"].values, times_of(cube)[0], 3600)
    found = storm_motion(series, network.places, YEAR).table.iloc[0]
    miss = abs((found["heading_degrees"] - heading + 180) % 360 - 180)
    return miss, found["heading_error_degrees"], found["speed_kmh"]


if __name__ == "__main__":
    warnings.simplefilter("ignore", rb.RainbandWarning)
    records = int(sys.argv[1]) if sys.argv[1:] else 100
    for name, motion in MOTIONS.items():
        for gauges in (3, 4, 12):
            trials = np.array([trial(motion, gauges, seed) for seed in range(records)])
            miss, error, speed = trials[np.isfinite(trials[:, 0])].T
            print(f"{name}, {gauges} gauges: claimed in {len(miss)} of {records}", end="")
            if len(miss):
                print(
                    f"; {np.mean(miss <= error):.0%} covered, {np.mean(miss <= 20):.0%} within "
                    f"20°, median miss {np.median(miss):.1f}°, speed {np.median(speed):.0f} km/h",
                    end="",
                )
            print(flush=True)
