"""Score synthetic weather by the floods of a real river, using none of rainband's code.

    python scripts/cards/rivercard.py RIVER_CSV CUBE_NC --area KM2 [--years 2001/2020] [--check]

RIVER_CSV has `time`, `flow_m3s`, `rain_mm` and `temp_c`, at a step of 1 or 3 hours. CUBE_NC is
hourly, from 1 January, with `precipitation` and `air_temperature`; give it 500 years or more.
Its sites are averaged, so simulate the places that `rain_mm` is the mean of.

A small model of snow, soil and stores is calibrated to the river's flow. It is then run on the
real weather and on the synthetic, and those two runs are compared, so that its own errors
cancel. A row's limit is its floor or twice its standard error over the real years, whichever is
larger.
"""

import argparse
import sys
from typing import Any

import numba
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy.optimize import differential_evolution

Array = NDArray[Any]

STEP, PER_DAY = 3, 8
BOUNDS = {
    "snow below, degC": (-2, 3),
    "melt, mm/degC/day": (1, 8),
    "soil, mm": (40, 600),
    "shape": (1, 6),
    "evaporation factor": (0.5, 1.6),
    "percolation, mm/day": (0.2, 6),
    "quick, h": (10, 300),
    "power": (1, 2),
    "slow, h": (200, 3000),
    "channel, h": (1, 15),
}


@numba.njit(fastmath=True)
def river(p: Array, rain: Array, temperature: Array, demand: Array) -> Array:
    """Flow in mm per step."""
    freezing, melt, capacity, shape, factor, percolation, quick, power, slow, channel = p
    flow, kept = np.empty(len(rain)), np.exp(-STEP / channel)
    snow, soil, upper, lower, first, second = 0.0, 0.8 * capacity, 0.0, 20.0, 0.0, 0.0
    for n in range(len(rain)):
        solid = min(max((freezing + 1 - temperature[n]) / 2, 0.0), 1.0)
        melted = min(snow, melt / PER_DAY * max(temperature[n] - freezing, 0.0))
        snow += solid * rain[n] - melted
        water = (1 - solid) * rain[n] + melted
        shed = water * min(soil / capacity, 1.0) ** shape if water > 0 else 0.0
        soil += water - shed - factor * demand[n] * min(soil / (0.7 * capacity), 1.0)
        down = min(upper + shed, percolation / PER_DAY)
        upper += shed - down
        fast = min(upper, 10 * STEP / quick * (upper / 10) ** power) if upper > 0 else 0.0
        base = lower * STEP / slow
        upper, lower = upper - fast, lower + down - base
        first = kept * first + (1 - kept) * (fast + base)
        second = kept * second + (1 - kept) * first
        flow[n] = second
    return flow


def forcing(frame: pd.DataFrame) -> tuple[Array, Array, Array]:
    """Rain, each day's mean temperature, and Oudin's evaporation at 50 degrees north."""
    temperature = (
        frame["temp_c"].groupby(frame.index.floor("D")).transform("mean").interpolate().to_numpy()
    )
    radiation = 24.5 - 17 * np.cos(2 * np.pi * (frame.index.day_of_year.to_numpy() + 10) / 365.25)
    demand = radiation / 2.45 * np.maximum(temperature + 5, 0) / 100 / PER_DAY
    return frame["rain_mm"].fillna(0).to_numpy(float), temperature.astype(float), demand


def calibrate(real: tuple[Array, Array, Array], flow: Array) -> tuple[Array, float]:
    """Give the river's best parameters, and their Kling-Gupta efficiency."""
    known = np.isfinite(flow) & (np.arange(len(flow)) >= 365 * PER_DAY)
    wanted = flow[known]

    def misfit(p: Array) -> float:
        made = river(p, *real)[known]
        terms = (
            np.corrcoef(made, wanted)[0, 1],
            made.std() / wanted.std(),
            made.mean() / wanted.mean(),
        )
        return np.linalg.norm(np.subtract(terms, 1))

    best = differential_evolution(
        misfit, list(BOUNDS.values()), popsize=6, maxiter=50, seed=0, polish=False
    )
    return best.x, 1 - best.fun


def water_years(flow: Array, index: pd.DatetimeIndex) -> Array:
    """Each whole year from November, after one to warm up."""
    series = pd.Series(flow, index)
    rows = [
        (
            year.max(),
            year.idxmax().month in (11, 12, 1, 2, 3, 4),
            year.rolling(7 * PER_DAY).mean().min(),
            year.mean(),
        )
        for _, year in list(series.groupby(index.year + (index.month > 10)))[1:]
        if year.count() > 0.95 * 365 * PER_DAY
    ]
    return np.array(rows, float)


def measures(years: Array) -> dict[str, tuple[float, float]]:
    """Each row's floor and value."""
    peaks, winter, low, mean = years.T
    return {
        "mean flow": (0.04, mean.mean()),
        "variation of yearly flow": (0.15, mean.std(ddof=1) / mean.mean()),
        "median annual flood": (0.06, np.median(peaks)),
        "mean of the top fifth of floods": (0.08, np.sort(peaks)[-(len(peaks) // 5) :].mean()),
        "share of floods from November to April": (0.10, winter.mean()),
        "mean annual least flow over 7 days": (0.10, low.mean()),
    }


def main() -> None:
    """Score the files that the command names."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("river_csv")
    parser.add_argument("cube_nc")
    parser.add_argument("--area", type=float, required=True)
    parser.add_argument("--years", help="first/last year of the records to use")
    parser.add_argument("--check", action="store_true")
    args = parser.parse_args()
    to_m3s = args.area * 1000 / (STEP * 3600)

    def by_steps(frame: pd.DataFrame) -> pd.DataFrame:
        steps = frame.resample(f"{STEP}h")
        return steps.mean().assign(rain_mm=steps["rain_mm"].sum())

    real = pd.read_csv(args.river_csv, index_col=0, parse_dates=True)
    real = by_steps(real.loc[slice(*args.years.split("/"))] if args.years else real)
    with xr.open_dataset(
        args.cube_nc, decode_times=xr.coders.CFDatetimeCoder(time_unit="s")
    ) as cube:
        names = {"rain_mm": "precipitation", "temp_c": "air_temperature"}
        made = by_steps(
            pd.DataFrame(
                {k: cube[v].mean("site").values for k, v in names.items()}, cube.time.values
            )
        )
    made["temp_c"] += real["temp_c"].mean() - made["temp_c"].mean()  # Heights may differ.

    parameters, skill = calibrate(forcing(real), real["flow_m3s"].to_numpy() / to_m3s)
    gauged = water_years(real["flow_m3s"].to_numpy(), real.index)
    driven, synthetic = (
        water_years(river(parameters, *forcing(f)) * to_m3s, f.index) for f in (real, made)
    )
    length, rng = len(driven), np.random.default_rng(0)
    resampled = [measures(rng.choice(driven, length)) for _ in range(500)]
    imitations = [
        measures(synthetic[n : n + length]) for n in range(0, len(synthetic) - length + 1, length)
    ]
    print(f"Kling-Gupta efficiency {skill:.2f} over {length} years")
    print(f"{'':42}{'gauged':>8}{'real rain':>11}{'synthetic':>11}{'error':>8}{'limit':>7}")
    met = 0
    for name, (floor, value) in measures(driven).items():
        mean = np.mean([row[name][1] for row in imitations])
        limit = max(floor, 2 * np.std([row[name][1] for row in resampled]) / value)
        met += (holds := abs(mean / value - 1) <= limit)
        print(
            f"{name:42}{measures(gauged)[name][1]:8.3g}{value:11.3g}{mean:11.3g}"
            f"{mean / value - 1:+8.3f}{limit:7.3f}" + "  MISSED" * (not holds)
        )
    rarest = np.quantile(synthetic[:, 0], [0.99, 1]).round()
    print(f"synthetic floods of 100 years, and the largest: {rarest} m3/s")
    print(f"{met} of {len(resampled[0])} rows met")
    sys.exit(bool(args.check and met < len(resampled[0])))


if __name__ == "__main__":
    main()
