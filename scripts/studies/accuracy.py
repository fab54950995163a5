"""Make the figures of docs/explanation/accuracy.md.

python scripts/studies/accuracy.py DATA SCORECARD [PART ...]

DATA holds a folder of gauges.csv and rain.csv.gz for each network, and SCORECARD is the
independent scorecard.py. The parts are franconia, north-rhine-westphalia, singapore and held-out.
"""

import runpy
import sys
import time
import warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd

import rainband as rb
from rainband.catchment.catchment import Catchment
from rainband.models.exact import Formulae
from rainband.models.parts.storm_type import Windows

YEARS, SEEDS, RESOLUTION = 300, (1, 2, 3), 0.1


def through_buckets(model, seed: int) -> pd.DataFrame:
    """Simulate hourly rain as the scorecard sees it."""
    cube = rb.simulate(model, years=YEARS, seed=seed)
    rows = zip(model.network.ids, cube["precipitation"].values, strict=True)
    return pd.DataFrame(
        {name: card.tip(row, RESOLUTION) for name, row in rows}, cube.indexes["time"]
    )


def bootstrap_interval(by_year, statistic) -> np.ndarray:
    """Give the 90% interval of a statistic of yearly values."""
    values, rng = np.asarray(by_year), np.random.default_rng(0)
    draws = [statistic(rng.choice(values, len(values))) for _ in range(2000)]
    return np.quantile(draws, [0.05, 0.95]).round(1)


def annual_totals(rain: pd.DataFrame) -> pd.DataFrame:
    """Give each gauge's total in each year that is 90% complete."""
    years = rain.astype(float).groupby(rain.index.year)
    return years.mean().where(years.count() > 0.9 * 8760) * 8766


def typical_spread(totals: np.ndarray) -> float:
    """Give the standard deviation of annual totals, as a root mean square over the gauges."""
    return float(np.sqrt(np.nanmean(np.nanvar(totals, axis=0, ddof=1))))


def areal_maxima(rain: pd.DataFrame, hours: int) -> list[float]:
    """Give the annual maxima of the gauges' mean, as the scorecard does."""
    areal = rain.mean(axis=1).where(rain.count(axis=1) >= 0.8 * rain.shape[1])
    return card.annual(areal, card.maximum(hours))


def in_sample(name: str) -> None:
    """Score the default fit on its own records."""
    observed, recorded = Catchment.open(DATA / name).observe(), records_of(name)
    began = time.process_time()
    model = rb.fit(observed).model
    print(f"The fit took {time.process_time() - began:.0f} CPU seconds.")
    scores = {"limit": {row: limits[1] for row, limits in card.LIMITS.items()}}
    totals = annual_totals(recorded).to_numpy()
    interval = bootstrap_interval(totals, typical_spread)
    print(f"Observed s.d. of annual totals: {typical_spread(totals):.1f}, within {interval}")
    for hours in (1, 24):
        maxima = areal_maxima(recorded, hours)
        interval = bootstrap_interval(maxima, np.median)
        print(f"Observed areal maximum, {hours} h: {np.median(maxima):.1f}, within {interval}")
    for seed in SEEDS:
        simulated = through_buckets(model, seed)
        scores[f"seed {seed}"] = card.score(recorded[list(simulated)], simulated)
        spread = typical_spread(annual_totals(simulated).to_numpy())
        maxima = [round(np.median(areal_maxima(simulated, hours)), 1) for hours in (1, 24)]
        print(f"Seed {seed}: s.d. of annual totals {spread:.1f}, areal maxima {np.array(maxima)}")
    table = pd.DataFrame(scores)
    print(table.round(3).to_string(), table.le(table["limit"], axis=0).sum(), sep="\n")


def singapore() -> None:
    """Score the cross-correlations of the whole record, beside the best that a surface can do."""
    source = Catchment.open(DATA / "singapore")
    cube = rb.simulate(rb.fit(source.observe()).model, years=30, seed=1)
    cube["precipitation"].values[:] = [card.tip(row, 0.2) for row in cube["precipitation"].values]
    seasons = {"recorded": [12, 1, 2, 3, 4, 5, 6], "others": [7, 8, 9, 10, 11]}
    observed = source.observe(seasons=seasons)
    simulated = rb.estimate_statistics(cube, seasons=seasons, durations=["5min", "1h"], max_lag=1)
    ends = np.triu_indices(len(observed.network), k=1)
    pairs = observed.network.pairs()
    distance, bearing = np.log(pairs["distance"]), np.radians(pairs["bearing"])
    waves = [wave(turns * bearing) for wave in (np.sin, np.cos) for turns in (2, 4)]
    terms = [distance**p for p in range(5)] + [w * distance**p for w in waves for p in range(3)]
    for hours in simulated["duration"].values:
        where = {"season": "recorded", "duration": hours, "lag": 0}
        seen, made = (t["cross_correlation"].sel(where).values[ends] for t in (observed, simulated))
        errors = {
            "model": made - seen,
            "free surface": np.linalg.lstsq(np.transpose(terms), seen)[0] @ terms - seen,
            "sampling error": observed["cross_correlation_error"].sel(where).values[ends],
        }
        print(
            f"{60 * hours:.0f} min",
            {k: f"{np.sqrt(np.nanmean(e**2)):.3f}" for k, e in errors.items()},
        )


def held_out_years() -> None:
    """Fit Franconia's first nine years, and score on the last eight."""
    recorded = records_of("franconia")
    model = rb.fit(Catchment.open(DATA / "franconia").observe("2005/2013")).model
    early, late = (
        recorded.loc[years, list(model.network.ids)]
        for years in (slice("2013"), slice("2014", None))
    )
    scores = {
        "model": card.score(late, through_buckets(model, 1)),
        "earlier years": card.score(late, early),
    }
    print(pd.DataFrame(scores).round(3).to_string())


def held_out_gauges(name: str) -> None:
    """Fit two gauges in three, and score the correlations among the others."""
    observed = Catchment.open(DATA / name).observe()
    ids, places = observed.network.ids, observed.network.places
    left_out = np.arange(2, len(ids), 3)
    kept = np.setdiff1d(np.arange(len(ids)), left_out)
    fitted = observed.at(observed.network.select([ids[i] for i in kept]))
    model, rows = rb.fit(fitted, adjust_gauges=False).model, []
    new, old = (
        [group[i] for i in np.nonzero(~np.eye(len(group)).astype(bool))]
        for group in (left_out, kept)
    )
    apart = [
        np.column_stack([axis[a] - axis[b] for axis in (places.x, places.y)]) for a, b in (new, old)
    ]
    most_alike = np.linalg.norm(apart[0][:, None] - apart[1], axis=2).argmin(axis=1)
    for season in model.seasons:
        for hours, lag in ((1, 0), (1, 1), (24, 0)):
            seen = observed["cross_correlation"].sel(season=season, duration=hours, lag=lag).values
            exact = Formulae(model.seasons[season]).cross_correlation(
                places.pairs(*new), Windows.of(hours, lag)
            )
            guesses = exact[:, 0], seen[*old][most_alike]
            rows.append(
                [hours, lag, *(np.sqrt(np.nanmean((g - seen[*new]) ** 2)) for g in guesses)]
            )
    table = pd.DataFrame(rows, columns=["hours", "lag", "model", "most alike fitted pair"])
    print(name, table.groupby(["hours", "lag"]).mean().round(3), sep="\n")


def records_of(name: str) -> pd.DataFrame:
    """Read records as the scorecard does."""
    return card.read_observed(DATA / name / "rain.csv.gz")


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    DATA, card = Path(sys.argv[1]), SimpleNamespace(**runpy.run_path(sys.argv[2]))
    warnings.simplefilter("ignore")
    for part in sys.argv[3:] or ["franconia", "north-rhine-westphalia", "singapore", "held-out"]:
        print(f"\n# {part}", flush=True)
        if part == "singapore":
            singapore()
        elif part == "held-out":
            held_out_years()
            held_out_gauges("franconia")
            held_out_gauges("north-rhine-westphalia")
        else:
            in_sample(part)
