"""Count how often the default 90% bounds of a design hold the true depths.

python scripts/studies/design_coverage.py [--records 40] [--years 15] [--stored] [--workers 2]

The truth is the default fit to the synthetic demo's six gauges. Records are drawn from it, tipped
into buckets and fitted with the defaults. The bounds of each design, at the gauges and over an
area, are set against the depths of a very long run of the truth. With --stored, the fits see only
a table of statistics and their standard errors. The widening of the bounds was chosen on the seeds
1 to 150, so the records start from 151.
"""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import shapely

import rainband as rb
from rainband.catchment.example import write_example
from rainband.simulation.buckets import Buckets
from rainband.statistics.totals import Series

SCOPE = {"durations": ["1h", "1d"], "return_periods": [10, 100], "storms": 0}
PLACES = {"gauges": {}, "area": {"areas": shapely.box(9.9, 49.92, 10.1, 50.05)}}
TRUE_YEARS, TIP_MM = 30_000, 0.1


def known_model() -> rb.models.RainfallModel:
    """Fit the demo's rain."""
    with TemporaryDirectory() as folder:
        write_example(f"{folder}/demo")
        return rb.fit(rb.open_catchment(f"{folder}/demo").observe(), uncertainty=False).model


def depths_of(model: rb.models.RainfallModel, **options) -> pd.DataFrame:
    """Give the depths and all their bounds, at the gauges and over the area."""
    designs = {
        kind: rb.design(model, **where, **SCOPE, **options) for kind, where in PLACES.items()
    }
    return pd.concat({k: d.depths.merge(d.bounds) for k, d in designs.items()}, names=["where"])


def trial(known: rb.models.RainfallModel, years: int, stored: bool, seed: int) -> pd.DataFrame:
    """Give the design of a fit to one synthetic record."""
    warnings.simplefilter("ignore", rb.RainbandWarning)
    records = rb.simulate(known, years=years, seed=seed)
    buckets = Buckets(np.full(len(known.network), TIP_MM))
    records["precipitation"].values = buckets.record(Series.of(records)).depths
    observed = rb.estimate_statistics(records)
    model = rb.fit(replace(observed, jackknife=None) if stored else observed).model
    return depths_of(model, seed=seed)


def main() -> None:
    """Print the counts."""
    parser = argparse.ArgumentParser(description=__doc__)
    for name, usual in (("records", 40), ("years", 15), ("workers", 2), ("first-seed", 151)):
        parser.add_argument(f"--{name}", type=int, default=usual)
    parser.add_argument("--stored", action="store_true")
    args = parser.parse_args()
    warnings.simplefilter("ignore", rb.RainbandWarning)
    known, rows = known_model(), []
    true = depths_of(known, years=TRUE_YEARS, seed=0, workers=args.workers)["depth"]
    seeds = range(args.first_seed, args.first_seed + args.records)
    with ProcessPoolExecutor(args.workers) as pool:
        for found in pool.map(partial(trial, known, args.years, args.stored), seeds):
            counts = {
                "depths": 1,
                "held": true.between(found["low"], found["high"]),
                "too low": found["high"] < true,
                "by sampling alone": true.between(found["sampling_low"], found["sampling_high"]),
                "mean half-width": np.log(found["high"] / found["low"]) / 2,
                "mean error": np.log(found["depth"] / true),
            }
            rows.append(found[["duration_hours", "return_period"]].assign(**counts))
    how = {name: "mean" if name.startswith("mean") else "sum" for name in counts}
    table = pd.concat(rows).groupby(["where", "duration_hours", "return_period"]).agg(how)
    print(table.round(3).to_string())


if __name__ == "__main__":
    main()
