"""Score what floods and droughts depend on, using none of rainband's code.

    python scripts/cards/floodcard.py RAIN_CSV CUBE_NC --resolution 0.1 [--years A/B] [--check]

RAIN_CSV and CUBE_NC are as for scorecard.py. The cube must start on 1 January and be hourly;
give it 300 years or more. It passes through the gauges' buckets, and is cut into records with
the observed length and gaps. Each row compares the observed value with the mean over those
records, so both have the same small-sample bias.

A row's limit is its floor or twice the observed value's standard error (from resampling the
observed years), whichever is larger. It depends on the records alone: a model cannot widen it.
With --check, exits 1 if more than one row in ten is missed.

The tails are noisy, and miss together. Of 17 synthetic records of 17 years, the very model that
made them missed a median of 4 rows, and up to 23. Fitted afresh to three of the worst, it
missed 1, 3 and 9. So believe a fault of the tails only when several networks show it.
"""

import argparse
import sys
import warnings
from collections.abc import Iterator
from typing import Any

import numba
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scorecard import read_observed, read_simulated

Array = NDArray[Any]
Frame = dict[str, Any]
Row = tuple[str, Any, Any, float, float]

HOURS = 8760
MONTH_STARTS = 24 * np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])
MONTH_OF_DAY = np.searchsorted(MONTH_STARTS, 24 * np.arange(365), "right") - 1
DURATIONS = (1, 6, 24, 72)
DEPTH_EDGES = np.geomspace(0.05, 2000, 401)
LONGEST_RUN = 400
# Name: soil store in mm, and the hours of each of two linear reservoirs in series.
CATCHMENTS = {"town": (20.0, 0.7), "hills": (150.0, 5.0), "river": (300.0, 30.0)}


def by_year(rain: pd.DataFrame) -> Iterator[Array]:
    """Whole years without 29 February, as (year, hour, gauge)."""
    years = rain.groupby(rain.index.year)
    for _, year in years:
        year = year[~((year.index.month == 2) & (year.index.day == 29))]
        if len(year) == HOURS:
            yield year.to_numpy(np.float32)


def sliding(rain: Array, hours: int) -> Array:
    """Total over every window of so many hours."""
    total = np.cumsum(np.nan_to_num(rain), axis=0, dtype=np.float64)
    return total[hours:] - total[:-hours]


def maxima(rain: Array) -> Array:
    """Give a year's maxima by duration and gauge, if it is nearly whole."""
    found = np.array([sliding(rain, hours).max(axis=0) for hours in DURATIONS])
    return np.where(np.isfinite(rain).mean(axis=0) > 0.9, found, np.nan)


@numba.njit(cache=False)
def run_lengths(state: Array) -> Array:
    """Count unbroken runs of 0 and of 1 by length; -1 is missing, and spoils its neighbours."""
    counts = np.zeros((2, LONGEST_RUN + 1))
    for column in state.T:
        start = 0
        for step in range(1, len(column)):
            if column[step] != column[start]:
                if start and min(column[start - 1], column[start], column[step]) >= 0:
                    counts[column[start], min(step - start, LONGEST_RUN)] += 1
                start = step
    return counts


@numba.njit(cache=False)
def runoff(rain: Array, evaporation: float, capacity: float, delay: float) -> Array:
    """Route a year twice through a soil store, which sheds its squared fullness, and two tanks."""
    flow, soil, upper, lower, kept = np.zeros(len(rain)), capacity / 2, 0.0, 0.0, np.exp(-1 / delay)
    for _ in range(2):
        for hour, depth in enumerate(rain):
            wetness = np.tanh(np.arctanh(min(soil / capacity, 0.999)) + depth / capacity)
            shed = max(depth - (wetness * capacity - soil), 0.0)
            soil = wetness * capacity * (1 - min(evaporation / capacity, 1.0))
            upper = kept * upper + (1 - kept) * shed
            lower = kept * lower + (1 - kept) * upper
            flow[hour] = lower
    return flow


def areal(rain: Array) -> Array:
    """Average the gauges, where most of them recorded."""
    enough = np.isfinite(rain).mean(axis=1) >= 0.6
    return np.where(enough, np.nanmean(rain, axis=1), np.nan)


def together(totals: Array, threshold: Array) -> Array:
    """Count the other gauges that passed their thresholds with each, and those that recorded."""
    over, known = totals > threshold, np.isfinite(totals).sum(axis=1)
    count = over.sum(axis=1)
    return np.array([(count * (count - 1)).sum(), (count * (known - 1)).sum()], float)


def summarise(rain: Array, frame: Frame) -> dict[str, Array]:
    """All that the rows need from one year."""
    days = rain.reshape(365, 24, -1).sum(axis=1)
    known, zeros = np.isfinite(rain), np.nan_to_num(rain)
    means = np.stack([areal(rain[:, group]) for group in frame["groups"]], axis=1)
    whole = np.isfinite(means).mean(axis=0) > 0.9
    floods = [
        [
            runoff(np.nan_to_num(mean).astype(float), frame["evaporation"], *c).max()
            for mean in means.T
        ]
        for c in CATCHMENTS.values()
    ]
    by_hour = [
        np.add.reduceat(a.sum(axis=1).reshape(365, 24), MONTH_STARTS // 24) for a in (zeros, known)
    ]
    wet_share = ((zeros > 0).sum(axis=1) / known.sum(axis=1))[known.mean(axis=1) >= 0.6]
    return {
        "maxima": maxima(rain),
        "areal": maxima(means),
        "floods": np.where(whole, floods, np.nan),
        "depths": np.array([np.histogram(a[a > 0], DEPTH_EDGES)[0] for a in (rain, days)]),
        "gauge_years": np.array([known.sum() / HOURS, np.isfinite(days).sum() / 365]),
        "hour_runs": run_lengths(np.where(known, zeros > 0, -1).astype(np.int8)),
        "day_runs": run_lengths(np.where(np.isfinite(days), days > 0.999, -1).astype(np.int8)),
        "together": np.array(list(map(together, (rain, days), frame["thresholds"]))),
        "by_hour": np.array(by_hour, float),
        "cover": np.array(
            [(wet_share == 0).sum(), (wet_share >= 0.75).sum(), len(wet_share)], float
        ),
        "total": np.where(known.mean(axis=0) > 0.9, np.nanmean(rain, axis=0) * HOURS, np.nan),
    }


def summaries(years: list[Array], frame: Frame) -> dict[str, Array]:
    """Stack the summaries of some years."""
    found = [summarise(year, frame) for year in years]
    return {name: np.array([year[name] for year in found]) for name in found[0]}


def exceeded(counts: Array, times: float) -> float:
    """The depth that is exceeded so many times, from counts between DEPTH_EDGES."""
    above = np.r_[np.cumsum(counts[::-1])[::-1], 0]
    return np.interp(-times, -above, DEPTH_EDGES)


def mean_run(counts: Array, power: int) -> float:
    """With power 0 the mean run; with 1, the mean length of the run that a step is in."""
    lengths = np.arange(len(counts))
    return (counts * lengths ** (power + 1)).sum() / (counts * lengths**power * (lengths > 0)).sum()


def top_mean(values: Array, share: float) -> float:
    """The mean of the largest share of the values."""
    values = np.sort(values[np.isfinite(values)])[::-1]
    weights = np.clip(share * len(values) - np.arange(len(values)), 0, 1)
    return (values * weights).sum() / weights.sum()


def measures(years: dict[str, Array]) -> dict[str, tuple[float, Any]]:
    """Each row's name, with its floor and value. A vector is judged by its RMS difference."""
    rows = {}
    total = {name: values.sum(axis=0) for name, values in years.items()}
    for n, hours in enumerate(DURATIONS):
        at_gauges = years["maxima"][:, n]
        rows[f"point: mean annual maximum, {hours} h"] = 0.05, np.nanmean(at_gauges)
        rows[f"point: mean of the top 10% of annual maxima, {hours} h"] = (
            0.06,
            top_mean(at_gauges, 0.1),
        )
        rows[f"point: mean of the top 2% of annual maxima, {hours} h"] = (
            0.08,
            top_mean(at_gauges, 0.02),
        )
    for n, hours in enumerate(DURATIONS):
        rows[f"area: three gauges, top 20% of annual maxima, {hours} h"] = (
            0.07,
            top_mean(years["areal"][:, n, 1:], 0.2),
        )
        rows[f"area: all gauges, mean annual maximum, {hours} h"] = (
            0.07,
            np.nanmean(years["areal"][:, n, 0]),
        )
    for n, name in enumerate(("1 h", "24 h")):
        rows[f"area: heavy rain at a second gauge too, {name}"] = (
            0.10,
            np.divide(*total["together"][n]),
        )
    rows["area: hours with every gauge dry"] = 0.05, total["cover"][0] / total["cover"][2]
    rows["area: hours with three gauges in four wet"] = 0.15, total["cover"][1] / total["cover"][2]
    for n, name in enumerate(CATCHMENTS):
        flows = years["floods"][:, n, :1] if name == "river" else years["floods"][:, n, 1:]
        rows[f"flood: {name}, mean annual"] = 0.06, np.nanmean(flows)
        rows[f"flood: {name}, top 20% of years"] = 0.08, top_mean(flows, 0.2)
    for n, (name, rates) in enumerate((("hour", (100, 10, 1)), ("day", (30, 5, 1)))):
        for rate in rates:
            depth = exceeded(total["depths"][n], rate * total["gauge_years"][n])
            rows[f"depth: {name} exceeded {rate} times a year"] = 0.05, depth
    for runs, unit in (("hour_runs", "hours"), ("day_runs", "days")):
        for wet, name in enumerate(("dry", "wet")):
            rows[f"spell: mean run of {name} {unit}"] = 0.08, mean_run(total[runs][wet], 0)
            rows[f"spell: run that {name} {unit} are in"] = 0.10, mean_run(total[runs][wet], 1)
    depth, count = total["by_hour"]
    monthly = depth.sum(axis=1) / count.sum(axis=1)
    rows["cycle: months' rain over the mean (RMS)"] = 0.05, monthly / monthly.mean()
    halves = [
        np.isin(np.arange(12), months) for months in ((3, 4, 5, 6, 7, 8), (9, 10, 11, 0, 1, 2))
    ]
    for half, name in zip(halves, ("April to September", "October to March"), strict=True):
        hourly = (depth[half].sum(axis=0) / count[half].sum(axis=0)).reshape(8, 3).mean(axis=1)
        rows[f"cycle: rain by time of day, {name} (RMS)"] = 0.04, hourly / hourly.mean()
    spread = np.nanstd(years["total"], axis=0, ddof=1) / np.nanmean(years["total"], axis=0)
    rows["cycle: variation of annual totals"] = 0.10, np.nanmean(spread)
    return rows


def difference(value: Any, observed: Any) -> float:
    """Give a relative error, or for vectors an RMS difference."""
    if np.ndim(observed):
        return np.sqrt(np.mean((value - observed) ** 2))
    return value / observed - 1


def neighbour_groups(observed: pd.DataFrame) -> list[Array]:
    """Every gauge; then up to 20 gauges, each with the two whose hours follow it most closely."""
    closeness = observed.corr().fillna(0).to_numpy()
    centres = np.unique(np.linspace(0, len(closeness) - 1, 20).round().astype(int))
    return [np.arange(len(closeness))] + [np.argsort(-closeness[centre])[:3] for centre in centres]


def frame_for(years: list[Array], groups: list[Array], evaporation: float) -> Frame:
    """Fix what is common to all years. Heavy rain is a gauge's top 10 hours or 3 days a year."""
    hours = np.concatenate(years[:60])
    days = hours.reshape(-1, 24, hours.shape[1]).sum(axis=1)
    thresholds = (
        np.nanquantile(hours, 1 - 10 / HOURS, axis=0),
        np.nanquantile(days, 1 - 3 / 365, axis=0),
    )
    return {"groups": groups, "evaporation": evaporation, "thresholds": thresholds}


def score(observed: pd.DataFrame, simulated_years: list[Array]) -> Iterator[Row]:
    """Rows of name, observed, simulated, error and limit."""
    years = [year for year in by_year(observed) if np.isfinite(year).mean() > 0.5]
    length = len(years)
    records = len(simulated_years) // length
    if length < 5 or records < 5:
        sys.exit("the records need five years, and the cube five times as many as they have")
    gapped = [
        np.where(np.isfinite(years[n % length]), simulated_years[n], np.nan)
        for n in range(records * length)
    ]
    shared = neighbour_groups(observed), float(np.nanmean(years))
    real, made = (summaries(some, frame_for(some, *shared)) for some in (years, gapped))

    def of(found: dict[str, Array], chosen: Array | slice) -> dict[str, tuple[float, Any]]:
        return measures({name: values[chosen] for name, values in found.items()})

    rng = np.random.default_rng(0)
    resampled = [of(real, rng.integers(length, size=length)) for _ in range(300)]
    imitations = [of(made, slice(n * length, (n + 1) * length)) for n in range(records)]
    for name, (floor, value) in measures(real).items():
        noise = np.sqrt(np.nanmean([difference(row[name][1], value) ** 2 for row in resampled]))
        mean = np.nanmean([row[name][1] for row in imitations], axis=0)
        # An RMS over many terms strays little from its mean, so it gets less room.
        limit = max(floor, (1.5 if np.ndim(value) else 2) * noise)
        if np.isfinite(noise):
            yield name, value, mean, difference(mean, value), limit


def show(rows: list[Row]) -> tuple[int, int]:
    """Print the rows, and give the numbers met and judged."""
    met = 0
    print(f"{'':58}{'observed':>9}{'simulated':>10}{'error':>8}{'limit':>7}")
    for name, value, mean, error, limit in rows:
        met += (holds := abs(error) <= limit)
        values = " " * 19 if np.ndim(value) else f"{value:9.3g}{mean:10.3g}"
        print(f"{name:58}{values}{error:+8.3f}{limit:7.3f}" + "  MISSED" * (not holds))
    return met, len(rows)


def main() -> None:
    """Score the files that the command names."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("rain_csv")
    parser.add_argument("cube_nc")
    parser.add_argument("--resolution", type=float, required=True, help="mm per tip")
    parser.add_argument("--years", help="first/last year of the records to use")
    parser.add_argument("--check", action="store_true")
    args = parser.parse_args()
    warnings.simplefilter("ignore", RuntimeWarning)

    observed = read_observed(args.rain_csv)
    if args.years:
        observed = observed.loc[slice(*args.years.split("/"))]
    simulated = read_simulated(args.cube_nc, args.resolution)
    gauges = [gauge for gauge in observed if gauge in simulated]
    if len(gauges) < max(3, 0.7 * observed.shape[1]):
        sys.exit(f"too few gauges: the cube holds {len(gauges)} of {observed.shape[1]}")
    met, judged = show(list(score(observed[gauges], list(by_year(simulated[gauges])))))
    print(f"{met} of {judged} rows met at {len(gauges)} gauges")
    sys.exit(args.check and met < 0.9 * judged)


if __name__ == "__main__":
    main()
