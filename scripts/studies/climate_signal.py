"""Try change factors on draws of one climate, and a pathway on a fresh simulation.

python scripts/studies/climate_signal.py MODEL
"""

import sys
import warnings

import numpy as np

import rainband as rb

PAIRS, PATHWAY = 10, {2010: 0, 2100: 3}


def draw(model, seed: int, factor: float = 1):
    """Give 30 daily years of the mean of the gauges, as a climate model's cell would."""
    rain = rb.simulate(model, years=30, seed=seed, step="1d")["precipitation"].mean("site")
    return (factor * rain).assign_attrs(units="mm/day")


def daily_depth(model) -> float:
    """Give the 50-year day at the first gauge."""
    rain = rb.simulate(model, years=2000, seed=1, step="1d", gauges=model.network.ids[0])
    return float(rain["precipitation"].groupby("time.year").max().quantile(0.98))


def hourly_maximum(model, start: int, seed: int) -> float:
    """Give the mean annual maximum hour of a decade."""
    rain = rb.simulate(model, years=10, start=str(start), seed=seed, realizations=15)
    return float(rain["precipitation"].groupby("time.year").max().mean())


if __name__ == "__main__":
    warnings.simplefilter("ignore", rb.RainbandWarning)
    model = rb.load_model(sys.argv[1])
    now, ratios, held, found = daily_depth(model), [], [], []
    for pair in range(PAIRS):
        present, future = draw(model, 2 * pair), draw(model, 2 * pair + 1)
        factors = rb.change_factors(present, future, model.network, intervals=True)
        is_same = (factors[["mean", "variance"]] == 1).all(axis=None)
        ratios.append(1 if is_same else daily_depth(rb.perturb(model, factors).model) / now)
        held.append((factors.filter(like="low") < 1).values & (factors.filter(like="high") > 1))
        wetter = rb.change_factors(present, future.copy(data=1.25 * future), model.network)
        found.append(wetter["mean"].mean())
    print("One climate's 50-year day:", np.round(ratios, 3), "held", np.mean(held, axis=(0, 1)))
    print("A true 1.25:", np.round(found, 3), flush=True)
    changing = rb.perturb(model, pathway=PATHWAY).model
    for start in (2011, 2051, 2091):
        degrees = np.interp(start + 4.5, [*PATHWAY], [*PATHWAY.values()])
        ratio = hourly_maximum(changing, start, 2) / hourly_maximum(model, start, 2)
        print(f"From {start}, hours change by {ratio:.3f} where {1.07**degrees:.3f} is asked")
