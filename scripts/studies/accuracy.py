"""Make the figures of docs/explanation/accuracy.md that score_networks.py does not.

python scripts/studies/accuracy.py DATA [PART ...]

DATA holds a folder of gauges.csv and rain.csv.gz for each network. The parts are climates,
envelopes, singapore, other-years and other-gauges.
"""

import sys
import warnings
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import score_networks
import shapely
import xarray as xr

import rainband as rb
from rainband.analysis.envelopes import largest_totals_of, local_limits
from rainband.catchment.catchment import Catchment
from rainband.models.exact import Formulae
from rainband.models.parts.storm_type import Windows

ALTERED = "monsoon", "desert", "short-gauge"


def through_buckets(model, seed: int) -> pd.DataFrame:
    """Simulate hourly rain as the cards see it."""
    return score_networks.through_buckets(rb.simulate(model, years=300, seed=seed, step="1h"))


def climates() -> None:
    """Compare each month's rain and wet hours, in records that were altered to other climates."""
    franconia = Catchment.open(DATA / "franconia").records
    records = {name: Catchment.open(DATA / "altered" / name).records for name in ALTERED}
    for name, cube in (records | {"mediterranean": with_dry_summers(franconia)}).items():
        model = rb.fit(cube).model
        both = {"observed": rb.to_frame(cube), "simulated": through_buckets(model, 1)}
        print(name, list(model.seasons), flush=True)
        if name == "short-gauge":
            both["whole record"] = rb.to_frame(franconia).reindex(both["observed"].index)
            print({kind: round(8766 * rain["D03491"].mean()) for kind, rain in both.items()})
            continue
        table = {}
        for kind, rain in both.items():
            for what, values in (("mm", 730 * rain), ("% wet", 100 * np.sign(rain))):
                table[what, kind] = values.groupby(rain.index.month).mean().mean(axis=1)
        months = 730 * both["observed"].mean(axis=1).resample("MS").mean()
        table["mm", "standard error"] = months.groupby(months.index.month).sem()
        table = pd.DataFrame(table).sort_index(axis=1)
        print(table.astype(float).round(2).T.assign(year=table.mean().round(2)).to_string())


def envelopes() -> None:
    """Set Franconia's 10,000-year maxima beside published limits."""
    observed = Catchment.open(DATA / "franconia").observe()
    model, durations = rb.fit(observed).model, [3600, 86400]
    circle = shapely.Point(0, 0).buffer(1000 * np.sqrt(115 / np.pi))
    town = gpd.GeoDataFrame({"id": [1]}, geometry=[circle], crs=model.network.plane.crs)
    for name, where in (("gauges, then their mean", {}), ("115 km²", {"areas": town})):
        cubes = (rb.simulate(model, years=1000, seed=seed, **where) for seed in range(10))
        largest = np.max([largest_totals_of(cube, durations) for cube in cubes], axis=0)
        print(name, largest.round(), sep="\n")
    print("Hershfield's estimates", local_limits(observed, durations).round(), sep="\n")


def with_dry_summers(records: xr.Dataset) -> xr.Dataset:
    """Make a Mediterranean year, by taking the rain out of whole weeks, mostly in summer."""
    kept = np.array([1, 1, 0.9, 0.7, 0.4, 0.15, 0, 0.05, 0.4, 0.9, 1, 1])
    months, weeks = records["time.month"].values - 1, np.arange(records.sizes["time"]) // 168
    rains = np.random.default_rng(0).random(weeks[-1] + 1)[weeks] < kept[months]
    return records.assign(precipitation=records["precipitation"] * rains)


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
    observed = Catchment.open(DATA / "franconia").observe("2005/2013")
    model, bands = (rb.fit(observed, model=m).model for m in ("moving_cells", "stationary_bands"))
    early, late = (
        recorded.loc[years, list(model.network.ids)]
        for years in (slice("2013"), slice("2014", None))
    )
    scores = {
        "model": card.score(late, through_buckets(model, 1)),
        "bands": card.score(late, through_buckets(bands, 1)),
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
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    DATA, card = Path(sys.argv[1]), score_networks.scorecard
    warnings.simplefilter("ignore")
    others = {
        "climates": climates,
        "envelopes": envelopes,
        "singapore": singapore,
        "other-years": held_out_years,
        "other-gauges": lambda: [*map(held_out_gauges, ("franconia", "north-rhine-westphalia"))],
    }
    for part in sys.argv[2:] or others:
        print(f"\n# {part}", flush=True)
        others[part]()
