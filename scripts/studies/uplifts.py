"""Measure a model's allowances on a fresh simulation at all its gauges.

python scripts/studies/uplifts.py MODEL
"""

import sys
import warnings

import rainband as rb

YEARS = 10_000
CASES = {
    "1h=1.2, 24h=1.1": {"uplifts": {"1h": 1.2, "24h": 1.1}},
    "2.7 degrees, so 1h=1.2, and a mean of 0.9": {"factors": {"mean": 0.9}, "warming": 2.7},
    "1h@100=1.4, 24h@100=1.25": {"uplifts": {"1h@100": 1.4, "24h@100": 1.25}},
}


def depths(model, seed: int):
    """Give the mean gauge's depths by duration and return period."""
    scope = {"durations": ["1h", "1d"], "return_periods": [2, 10, 100], "storms": 0}
    table = rb.design(model, years=YEARS, seed=seed, **scope).depths
    return table.groupby(["duration_hours", "return_period"])["depth"].mean()


if __name__ == "__main__":
    warnings.simplefilter("ignore", rb.RainbandWarning)
    present = rb.load_model(sys.argv[1])
    now = depths(present, seed=100)
    for seed, (name, case) in enumerate(CASES.items(), start=101):
        ratios = depths(rb.perturb(present, **case).model, seed) / now
        print(name, ratios.unstack().round(3), sep="\n", flush=True)
