"""Count how often the parameters' 90% intervals hold the truth.

python scripts/studies/interval_coverage.py

Each synthetic record is 12 years of a known model, with two storm types, at Franconia's gauges.
"""

import warnings
from pathlib import Path

import pandas as pd

import rainband as rb
from rainband.models import (
    Gamma,
    NeymanScott,
    RainfallModel,
    SeasonModel,
    SlowFactor,
    StationaryBands,
    VonMises,
)

RECORDS, YEARS = 16, 12

SHOWERS = NeymanScott(
    storm_rate=1.5e-4,
    cells_per_storm=30,
    cell_delay=4,
    cell_duration=0.25,
    intensity=Gamma(intensity_mean=4, intensity_shape=0.7),
    strength_variation=0.3,
    motion=VonMises(heading=100, concentration=1.5, speed_mean=55, speed_sd=25),
    footprint=StationaryBands(cell_width=10, cell_offset=15),
)
FRONTS = SHOWERS.replace(
    storm_rate=8e-6,
    cells_per_storm=50,
    cell_delay=18,
    cell_duration=1.6,
    intensity_mean=0.45,
    intensity_shape=0.9,
    strength_variation=0.4,
    cell_width=180,
    cell_offset=55,
)


def main() -> None:
    """Fit each record with the default settings, and tabulate the hits by parameter."""
    warnings.simplefilter("ignore", rb.RainbandWarning)
    network = rb.read_network(Path(__file__).parents[2] / "catchments/franconia/gauges.csv")
    slow = SlowFactor(monthly_variation=0.3)
    season = SeasonModel(months=range(1, 13), storm_types=(SHOWERS, FRONTS), slow_factor=slow)
    model = RainfallModel(network, {"year": season})
    truth, hits = model.to_frame()["year"], []
    # The types share one motion, so count it once. The gauges' scales have no single truth.
    motion = [(2, name) for name, *_ in SHOWERS.motion.parameters()]
    truth = truth.drop(motion).drop(["intensity_scale", "yearly_variation"], level="parameter")
    for seed in range(RECORDS):
        records = rb.simulate(model, years=YEARS, seed=seed)
        fitted = rb.fit(records, model="stationary_bands")
        found = fitted.intervals.loc["year"].reindex(truth.index)
        hits.append((found["low"] <= truth) & (truth <= found["high"]))
        print(f"Record {seed + 1}: {hits[-1].sum()} of {len(truth)}", flush=True)
    counts = pd.concat(hits, axis=1).sum(axis=1)
    print(counts.to_string(), f"\nIn all: {counts.sum()} of {RECORDS * len(truth)}")


if __name__ == "__main__":
    main()
