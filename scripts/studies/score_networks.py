"""Fit every network in a folder with the defaults, and print one table of the cards' scores.

    python scripts/studies/score_networks.py DATA [NETWORK ...] [--seeds 3] [--misses]

A network is a subfolder with gauges.csv and rain.csv.gz. The cards need three gauges or more, and
five years of steps of an hour or less, so others are passed over.
"""

import argparse
import io
import sys
import warnings
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import xarray as xr

import rainband as rb

sys.path.insert(0, str(Path(__file__).parents[1] / "cards"))
import floodcard
import radarcard
import scorecard
import tailcard

YEARS = 300


def through_buckets(cube: xr.Dataset, resolution: float = 0.1) -> pd.DataFrame:
    """Give hourly rain as the cards see it."""
    rows = zip(cube["site_id"].values, cube["precipitation"].values, strict=True)
    depths = {name: scorecard.tip(row, resolution) for name, row in rows}
    return pd.DataFrame(depths, cube.indexes["time"])


def at_gauges(recorded: pd.DataFrame, cube: xr.Dataset, resolution: float) -> dict[str, dict]:
    """Tell, for each card of gauges, which of its rows are met."""
    simulated = through_buckets(cube, resolution)
    errors = scorecard.score(recorded, simulated)
    floods = floodcard.score(recorded, list(floodcard.by_year(simulated)))
    with redirect_stdout(io.StringIO()) as printed:
        tailcard.score(recorded, cube)
    tails = [line for line in printed.getvalue().splitlines()[1:] if "exceeded" not in line]
    return {
        "scorecard": {row: error <= scorecard.LIMITS[row][1] for row, error in errors.items()},
        "flood card": {row: abs(error) <= limit for row, *_, error, limit in floods},
        "tail card": {line[:31].strip(): "MISSED" not in line for line in tails},
    }


def on_maps(model: rb.models.RainfallModel) -> dict[str, bool]:
    """Tell which rows a year of 10-minute maps meets, on the least grid that the card takes."""
    metres = 1000 * (np.arange(radarcard.SIDE) - (radarcard.SIDE - 1) / 2)
    where = {"grid": xr.Dataset(coords={"y": -metres, "x": metres}), "crs": model.network.plane.crs}
    wide = replace(model, domain_radius=max(model.domain_radius, 50))
    with TemporaryDirectory() as folder:
        rb.simulate_to_file(wide, f"{folder}/maps.nc", years=1, seed=1, step="10min", **where)
        values = radarcard.measure(f"{folder}/maps.nc")[0]
    rows = zip(radarcard.RANGES, values, radarcard.limits_like(), strict=True)
    return {row: low <= value <= high for row, value, (low, high) in rows}


def scores(folder: Path, seeds: int) -> dict[str, list[dict]] | None:
    """Give each card's rows for each seed, or None if the cards cannot judge the network."""
    observed = rb.open_catchment(folder).observe()
    years = observed.records.sizes["time"] * observed.clock.step / (365 * 86400)
    if len(observed.network) < 3 or observed.clock.step > 3600 or years < 5:
        return None
    model, found = rb.fit(observed).model, {}
    recorded = scorecard.read_observed(folder / "rain.csv.gz")[list(model.network.ids)]
    for seed in range(1, seeds + 1):
        cube = rb.simulate(model, years=YEARS, seed=seed, step="1h")
        for card, rows in at_gauges(recorded, cube, np.median(observed.resolution)).items():
            found.setdefault(card, []).append(rows)
    return found | {"radar card": [on_maps(model)]}


def main() -> None:
    """Print the rows met, and perhaps those that are missed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("networks", nargs="*")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--misses", action="store_true")
    args, table = parser.parse_args(), {}
    warnings.simplefilter("ignore")
    every = sorted(file.parent.name for file in args.data.glob("*/rain.csv.gz"))
    for name in args.networks or every:
        for card, runs in (scores(args.data / name, args.seeds) or {}).items():
            met = ", ".join(str(sum(rows.values())) for rows in runs)
            table.setdefault(name, {})[card] = f"{met} of {len(runs[0])}"
            for row in runs[0] if args.misses else ():
                if misses := sum(not rows[row] for rows in runs):
                    print(f"{name}, {card}, {misses} of {len(runs)} runs: {row}", flush=True)
    print(pd.DataFrame(table).T.to_string())


if __name__ == "__main__":
    main()
