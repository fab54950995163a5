"""Try the rare depths against long records, and against an official table.

python scripts/studies/rare_depths.py DATA

It prints the tail card at each record's own step, the largest totals of 10,000 years of Rio, and
how near a fit that is held to KOSTRA comes to it.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import rainband as rb
from rainband.simulation.maxima import simulated_depths
from rainband.simulation.request import Simulation

sys.path.insert(0, str(Path(__file__).parents[1] / "cards"))
import tailcard

# The years to fit, if not all, and those to simulate.
TRIALS = {
    "rio-de-janeiro": (None, 280),
    "rio-state-daily": ((1975, 1994), 1500),
    "goerlitz": (None, 900),
    "lynchburg": (None, 1900),
}


def tail_card(folder: Path, fitted: tuple[int, int] | None, years: int) -> rb.models.RainfallModel:
    """Score three runs of a fit, on the years that it did not see if there are any."""
    period = fitted and "{}/{}".format(*fitted)
    model = rb.fit(rb.open_catchment(folder).observe(period), uncertainty=False).model
    recorded = pd.read_csv(folder / "rain.csv.gz", index_col=0, parse_dates=True)
    if fitted:
        recorded = recorded[~recorded.index.year.isin(range(fitted[0], fitted[1] + 1))]
    for seed in (1, 2, 3):
        rows = tailcard.score(recorded, rb.simulate(model, years=years, seed=seed))
        print(f"{folder.name}, seed {seed}: {rows[0]} of {rows[1]} rows met\n", flush=True)
    return model


def held_to_kostra(data: Path) -> None:
    """Print a fresh run's depths over the table's, as means over the gauges."""
    table = data / "atlases/kostra_franconia.csv"
    result = rb.fit(rb.open_catchment(data / "franconia"), design_depths=table)
    official = pd.read_csv(table).pivot_table("depth", "duration_hours", "recurrence_interval")
    seconds = [round(60 * hours) * 60 for hours in official.index]
    run = Simulation.of(result.model, years=3000, seed=100, step="5min")
    chances = np.exp(-1 / official.columns.to_numpy())
    made = np.quantile(simulated_depths([run], seconds)[:, 0], chances, axis=0).mean(axis=1)
    print((made.T / official).round(3).to_string())
    kept = result.summary.loc[:, ["mean", "dry_probability"], ["1h", "1d"]][["observed", "fitted"]]
    print(kept.round(4).to_string())


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    models = {name: tail_card(Path(sys.argv[1], name), *own) for name, own in TRIALS.items()}
    rio = Simulation.of(models["rio-de-janeiro"], years=10_000, seed=100)
    largest = simulated_depths([rio], [900, 3600, 86400, 3 * 86400]).max(axis=(0, 1, 2))
    print("Rio's largest mm in 15 minutes, an hour, a day and 3 days:", largest.round())
    held_to_kostra(Path(sys.argv[1]))
