"""Score a simulated cube against the gauge records it imitates, using none of rainband's code.

    python scripts/cards/scorecard.py RAIN_CSV CUBE_NC --resolution 0.1 [--level first|full]

RAIN_CSV is a wide table of depths (mm). CUBE_NC holds precipitation(site, time) at hourly steps
and site_id(site); give it 300 years or more. The simulation first passes through a tipping
bucket of the gauges' resolution, so that like is compared with like. With --level, exits 1 if a
limit is missed.

The limits are for a model fitted to these same years. Resampling the observed years typically
moves the mean by 4-5%, wet fractions by 2-5%, cross-correlations by 0.02-0.04, and the areal
maximum by 7% (Franconia) to 14% (North Rhine-Westphalia). So other years will score worse, even
for a perfect model.
"""

import argparse
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

Array = NDArray[Any]

SEASONS = [(12, 1, 2), (3, 4, 5), (6, 7, 8), (9, 10, 11)]
LEVELS = ("first", "full")

# Row: its limit at each level. None means reported only.
LIMITS = {
    "mean, per gauge (median relative error)": (0.04, 0.025),
    "s.d. 1 h, per gauge (median relative error)": (0.12, 0.06),
    "s.d. 24 h, per gauge (median relative error)": (0.12, 0.06),
    "skewness 1 h (relative error)": (None, 0.10),
    "skewness 24 h (relative error)": (None, 0.10),
    "wet fraction 1 h (relative error)": (0.30, 0.04),
    "wet fraction 24 h (relative error)": (0.25, 0.04),
    "lag-1 autocorrelation 1 h (error)": (0.08, 0.025),
    "lag-1 autocorrelation 24 h (error)": (0.08, 0.03),
    "cross-correlation 1 h, lag 0 (RMSE)": (0.08, 0.050),
    "cross-correlation 1 h, lag +-1 (RMSE)": (0.06, 0.042),
    "cross-correlation 24 h, lag 0 (RMSE)": (0.08, 0.055),
    "both dry 1 h (RMSE)": (None, 0.02),
    "both dry 24 h (RMSE)": (None, 0.04),
    "annual maximum 1 h, T = 2 and 10 (relative error)": (None, 0.10),
    "annual maximum 24 h, T = 2 and 10 (relative error)": (None, 0.10),
    "areal annual maximum 1 h and 24 h, median (relative error)": (None, 0.12),
    "s.d. of monthly totals (relative error)": (None, 0.08),
    "longest dry spell of the year, median (relative error)": (None, 0.15),
}


def read_observed(path: str | Path) -> pd.DataFrame:
    """Read the records as hourly totals."""
    rain = pd.read_csv(path, index_col=0, parse_dates=True)
    per_hour = round(pd.Timedelta("1h") / (rain.index[1] - rain.index[0]))
    return rain.tz_localize(None).resample("1h").sum(min_count=per_hour)


def read_simulated(path: str | Path, resolution: float) -> pd.DataFrame:
    """Read an hourly cube, as tipping buckets would record it."""
    coder = xr.coders.CFDatetimeCoder(time_unit="s")
    with xr.open_dataset(path, decode_times=coder) as cube:
        depth = cube["precipitation"]
        if set(depth.dims) != {"site", "time"}:
            sys.exit(f"the cube must be (site, time), not {depth.dims}")
        index = pd.DatetimeIndex(cube["time"].values)
        if not (np.diff(index.values) == np.timedelta64(1, "h")).all():
            sys.exit("the cube must have regular hourly steps")
        ids = [i.decode() if isinstance(i, bytes) else str(i) for i in cube["site_id"].values]
        columns = {i: tip(depth.isel(site=n).values, resolution) for n, i in enumerate(ids)}
    return pd.DataFrame(columns, index=index)


def tip(depth: Array, resolution: float) -> Array:
    """Pass rain through a bucket that tips at so many mm."""
    if not (depth >= 0).all():
        sys.exit("the cube holds missing or negative rain")
    tips = np.floor(np.cumsum(depth, dtype=np.float64) / resolution + 1e-6)
    return (np.diff(tips, prepend=0) * resolution).astype(np.float32)


def pair_statistics(a: Array, b: Array) -> tuple[Array, Array]:
    """Give the correlation and both-dry share of each column of a with each of b."""
    has_a, has_b = np.isfinite(a).astype(float), np.isfinite(b).astype(float)
    both_dry = (a == 0).astype(float).T @ (b == 0).astype(float)
    a, b = np.nan_to_num(a).astype(float), np.nan_to_num(b).astype(float)
    n = has_a.T @ has_b
    mean_a, mean_b = a.T @ has_b / n, has_a.T @ b / n
    spread = np.sqrt(((a * a).T @ has_b / n - mean_a**2) * (has_a.T @ (b * b) / n - mean_b**2))
    return (a.T @ b / n - mean_a * mean_b) / spread, both_dry / n


def seasonal_statistics(rain: pd.DataFrame, hours: int) -> dict[str, Array]:
    """Each statistic as an array whose first axis is the season."""
    totals = rain if hours == 1 else rain.resample(f"{hours}h").sum(min_count=hours)
    values, month = totals.to_numpy(), totals.index.month.to_numpy()
    apart = ~np.eye(rain.shape[1], dtype=bool)
    rows = []
    for season in SEASONS:
        steps = np.flatnonzero(np.isin(month[:-1], season))
        now = values[steps]
        lag0, both_dry = pair_statistics(now, now)
        lag1, _ = pair_statistics(now, values[steps + 1])
        frame = pd.DataFrame(now.astype(float))
        rows.append(
            {
                "mean": frame.mean(),
                "sd": frame.std(),
                "skew": frame.skew(),
                "wet": (frame > 0).sum() / frame.count(),
                "auto": np.diag(lag1),
                "lag0": lag0[apart],
                "lag1": lag1[apart],
                "both_dry": both_dry[apart],
            }
        )
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def annual(series: pd.Series, reduce: Callable[[Array], float]) -> list[float]:
    """One value for each year that is at least 90% complete."""
    years = series.groupby(series.index.year)
    return [reduce(y.to_numpy(float)) for _, y in years if y.count() > 0.9 * 8760]


def maximum(hours: int) -> Callable[[Array], float]:
    """Make the function that finds a year's largest total over so many hours."""
    return lambda year: np.convolve(np.nan_to_num(year), np.ones(hours), "valid").max()


def longest_dry_spell(year: Array) -> float:
    """Count the most days in a row with under 1 mm."""
    days = year[: len(year) // 24 * 24].reshape(-1, 24).sum(axis=1)
    return np.diff(np.flatnonzero(np.r_[True, ~(days < 1.0), True])).max() - 1


def long_term_statistics(rain: pd.DataFrame) -> dict[str, Any]:
    """Give the maxima, the spread of months and the dry spells."""

    def pooled(reduce: Callable[[Array], float]) -> Array:
        return np.concatenate([annual(rain[gauge], reduce) for gauge in rain])

    areal = rain.mean(axis=1).where(rain.count(axis=1) >= 0.8 * rain.shape[1])
    months = rain.resample("MS")
    monthly = months.mean().where(months.count() > 650)
    return {
        "max1": np.quantile(pooled(maximum(1)), [0.5, 0.9]),
        "max24": np.quantile(pooled(maximum(24)), [0.5, 0.9]),
        "areal": np.array([np.median(annual(areal, maximum(h))) for h in (1, 24)]),
        "monthly": np.sqrt(monthly.groupby(monthly.index.month).var().mean().mean()),
        "spell": np.median(pooled(longest_dry_spell)),
    }


def score(observed: pd.DataFrame, simulated: pd.DataFrame) -> dict[str, float]:
    """Errors in the order of LIMITS: seasonal ones averaged over seasons, others at their worst."""
    obs, sim = ({h: seasonal_statistics(r, h) for h in (1, 24)} for r in (observed, simulated))
    long_obs, long_sim = long_term_statistics(observed), long_term_statistics(simulated)

    def per_gauge(name: str, h: int) -> float:
        return np.nanmedian(abs(sim[h][name] / obs[h][name] - 1))

    def network_ratio(name: str, h: int) -> float:
        return abs(np.nanmedian(sim[h][name] / obs[h][name], axis=1) - 1).mean()

    def network_difference(name: str, h: int) -> float:
        return abs(np.nanmedian(sim[h][name] - obs[h][name], axis=1)).mean()

    def rmse(name: str, h: int) -> float:
        return np.sqrt(np.nanmean((sim[h][name] - obs[h][name]) ** 2, axis=1)).mean()

    errors = [per_gauge("mean", 1), per_gauge("sd", 1), per_gauge("sd", 24)]
    errors += [network_ratio(name, h) for name in ("skew", "wet") for h in (1, 24)]
    errors += [network_difference("auto", h) for h in (1, 24)]
    errors += [rmse("lag0", 1), rmse("lag1", 1), rmse("lag0", 24)]
    errors += [rmse("both_dry", h) for h in (1, 24)]
    errors += [np.max(abs(long_sim[name] / long_obs[name] - 1)) for name in long_obs]
    return dict(zip(LIMITS, errors, strict=True))


def main() -> None:
    """Score the files that the command names."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("rain_csv")
    parser.add_argument("cube_nc")
    parser.add_argument("--resolution", type=float, required=True, help="mm per tip")
    parser.add_argument("--level", choices=LEVELS)
    args = parser.parse_args()
    warnings.simplefilter("ignore", RuntimeWarning)

    observed = read_observed(args.rain_csv)
    simulated = read_simulated(args.cube_nc, args.resolution)
    gauges = [gauge for gauge in observed if gauge in simulated]
    if len(gauges) < max(2, 0.7 * observed.shape[1]):
        sys.exit(f"too few gauges: the cube holds {len(gauges)} of {observed.shape[1]}")

    checked = missed = 0
    for name, error in score(observed[gauges], simulated[gauges]).items():
        limit = LIMITS[name][LEVELS.index(args.level)] if args.level else None
        miss = limit is not None and not error <= limit
        checked, missed = checked + (limit is not None), missed + miss
        print(
            f"{name:62}{error:7.3f}" + (f"  limit {limit:.3f}" if limit else "") + "  MISSED" * miss
        )
    if args.level:
        print(f"{checked - missed} of {checked} limits met at {len(gauges)} gauges")
    sys.exit(missed > 0)


if __name__ == "__main__":
    main()
