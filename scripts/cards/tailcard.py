"""Score a model's rare depths against pooled records, using none of rainband's code.

    python scripts/cards/tailcard.py RAIN_CSV CUBE_NC [--fitted 1991/2005] [--check]

RAIN_CSV is a wide table of depths. CUBE_NC holds precipitation(site, time) and site_id(site) at
the same step, from 1 January; give it 15 times the records' years or more. With --fitted, those
years are left out.

Each gauge's annual maxima are divided by their mean, and the gauges are pooled, so that the
rows judge the growth from common depths to rare ones. The cube is cut into records of the same
length, and treated alike. A row's limit is its floor or twice its standard error over the real
years, whichever is larger. The lines marked `exceeded` count the real maxima above the model's
own depths, beside the number expected. Even a true model exceeds those somewhat, since a fit
cannot know each gauge's mean.
"""

import argparse
import sys
import warnings
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

Array = NDArray[Any]


def maxima(series: Array, starts: Array, steps: int) -> Array:
    """The largest sliding total of each year that is at least 90% complete."""
    total = np.r_[np.zeros(steps), np.cumsum(np.nan_to_num(series), dtype=float)]
    recorded = np.add.reduceat(np.isfinite(series), starts, dtype=int) / np.diff(
        starts, append=len(series)
    )
    return np.where(
        recorded > 0.9, np.maximum.reduceat(total[steps:] - total[:-steps], starts), np.nan
    )


def year_starts(index: pd.DatetimeIndex) -> Array:
    """Give the first step of each year."""
    return np.flatnonzero(np.diff(index.year, prepend=0))


def measures(table: Array) -> dict[str, tuple[float, float]]:
    """Each row's floor and value, from annual maxima by year and gauge."""
    growth = (table / np.nanmean(table, axis=0)).ravel()
    growth = np.sort(growth[np.isfinite(growth)])[::-1]
    rows = {"mean annual maximum": (0.05, np.nanmean(table))}
    for share, floor in ((0.1, 0.03), (0.01, 0.05), (0.003, 0.07)):
        if share * len(growth) >= 3:
            rows[f"growth, top {share:.1%}"] = floor, growth[: round(share * len(growth))].mean()
    return rows


def score(observed: pd.DataFrame, cube: xr.Dataset) -> tuple[int, int]:
    """Print the rows, and give the numbers met and judged."""
    step = (observed.index[1] - observed.index[0]) / pd.Timedelta("1h")
    durations = sorted(hours for hours in {step, 1, 6, 24, 72} if hours >= step)
    real, made = ({hours: [] for hours in durations} for _ in range(2))
    index = pd.DatetimeIndex(cube.time.values)
    if (index[1] - index[0]) / pd.Timedelta("1h") != step:
        sys.exit("the cube must have the records' step")
    real_starts, made_starts = year_starts(observed.index), year_starts(index)
    for n, gauge in enumerate(cube.site_id.values.astype(str)):
        simulated = cube.precipitation.isel(site=n).values
        for hours in durations:
            real[hours].append(maxima(observed[gauge].to_numpy(), real_starts, round(hours / step)))
            made[hours].append(maxima(simulated, made_starts, round(hours / step)))

    met, judged, rng = 0, 0, np.random.default_rng(0)
    print(f"{'':31}{'observed':>9}{'simulated':>10}{'error':>8}{'limit':>7}")
    for hours in durations:
        seen, long = np.array(real[hours]).T, np.array(made[hours]).T
        resampled = [measures(rng.choice(seen, len(seen))) for _ in range(300)]
        cuts = range(0, len(long) - len(seen) + 1, len(seen))
        imitations = [
            measures(np.where(np.isnan(seen), np.nan, long[n : n + len(seen)])) for n in cuts
        ]
        for name, (floor, value) in measures(seen).items():
            mean = np.mean([row[name][1] for row in imitations])
            limit = max(
                floor, 2 * np.std([row[name][1] for row in resampled if name in row]) / value
            )
            met, judged = met + (holds := abs(mean / value - 1) <= limit), judged + 1
            figures = f"{value:9.2f}{mean:10.2f}{mean / value - 1:+8.3f}{limit:7.3f}"
            print(f"{hours:4g} h {name:24}{figures}" + "  MISSED" * (not holds))
        counts = (
            f"{(seen > np.quantile(long, 1 - 1 / period, axis=0)).sum()} "
            f"for {np.isfinite(seen).sum() / period:.1f} at {period} years"
            for period in (10, 100, 1000)
            if period <= len(long) / 2
        )
        print(f"{hours:4g} h exceeded: " + "; ".join(counts))
    return met, judged


def main() -> None:
    """Score the files that the command names."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("rain_csv")
    parser.add_argument("cube_nc")
    parser.add_argument("--fitted", help="first/last year of the fit")
    parser.add_argument("--check", action="store_true")
    args = parser.parse_args()
    warnings.simplefilter("ignore", RuntimeWarning)

    observed = pd.read_csv(args.rain_csv, index_col=0, parse_dates=True)
    if args.fitted:
        first, last = map(int, args.fitted.split("/"))
        observed = observed[(observed.index.year < first) | (observed.index.year > last)]
    coder = xr.coders.CFDatetimeCoder(time_unit="s")
    with xr.open_dataset(args.cube_nc, decode_times=coder) as cube:
        met, judged = score(observed, cube)
    print(f"{met} of {judged} rows met")
    sys.exit(bool(args.check and met < judged))


if __name__ == "__main__":
    main()
