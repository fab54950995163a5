"""Count how often the 90% bounds of a design hold the true depths.

python scripts/studies/design_coverage.py [RECORDS]

Synthetic 20-year records are drawn from a known model. Each is fitted with a bootstrap, and the
bounds of its design are set against the depths of a very long run of the known model.
"""

import sys
import warnings
from dataclasses import replace

import pandas as pd

import rainband as rb
from rainband.models import Gamma, RainfallModel, SeasonModel, from_symbols

YEARS, FITS = 20, 30
SCOPE = {"durations": ["1h", "1d"], "return_periods": [10, 100], "storms": 0}
SETTINGS = {"model": "neyman_scott", "intensity": "gamma", "seasons": "annual", "starts": 2}


def known_model() -> RainfallModel:
    """Give one gauge about 700 mm of rain a year."""
    symbols = {"lambda": 0.012, "beta": 0.15, "eta": 1.5, "mu_C": 6, "mu_X": 1.7}
    storms = from_symbols("neyman_scott", symbols)
    storms = storms.replace(intensity=Gamma(intensity_mean=1.7, intensity_shape=0.5))
    year = SeasonModel(months=tuple(range(1, 13)), storm_types=(storms,))
    return replace(rb.load_model("denver"), seasons={"year": year}, notes=())


def trial(model: RainfallModel, truth: pd.Series, seed: int) -> pd.DataFrame:
    """Say which bounds hold the truth, for one synthetic record."""
    records = rb.simulate(model, years=YEARS, seed=seed)
    fitted = rb.fit(records, bootstrap=FITS, **SETTINGS).model
    result, gumbel = rb.design(fitted, seed=seed, **SCOPE), rb.design(records, **SCOPE).depths
    depths, bounds = result.depths, result.bounds
    return depths[["duration_hours", "return_period"]].assign(
        held=truth.between(depths["low"], depths["high"]),
        too_low=depths["high"] < truth,
        by_sampling_alone=truth.between(bounds["sampling_low"], bounds["sampling_high"]),
        by_the_record_alone=truth.between(gumbel["low"], gumbel["high"]),
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", rb.RainbandWarning)
    count, known = int(sys.argv[1]) if sys.argv[1:] else 60, known_model()
    true = rb.design(known, years=100_000, seed=0, **SCOPE).depths["depth"]
    trials = pd.concat([trial(known, true, seed) for seed in range(1, count + 1)])
    counts = trials.groupby(["duration_hours", "return_period"]).sum()
    print(f"Of {count} records:\n{counts.to_string()}")
