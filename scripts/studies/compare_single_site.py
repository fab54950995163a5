"""Compare the single-site models on a 5-minute record.

python scripts/studies/compare_single_site.py DIR

It prints the tables of docs/reference/single-site-models.md, and draws their figure.
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import rainband as rb
from rainband.catchment.catchment import Catchment
from rainband.core.cube import clock_of, make_cube, times_of
from rainband.core.durations import HOUR, to_seconds
from rainband.models.single_site.single_site import SingleSite
from rainband.report.figures.style import PALETTE, add_legend
from rainband.simulation.request import Simulation
from rainband.statistics.long_term import annual_maxima
from rainband.statistics.totals import Series

PICTURE = Path(__file__).parents[2] / "docs/images/single_site.png"
DURATIONS, CHANCES, YEARS = ["5min", "1h", "6h", "1d"], np.array([0.5, 0.9]), 1000
RICHER = {"intensity": "gamma", "slow_factor": True, "match_maxima": True, "starts": 2}
SUPERPOSED = {
    f"{name} x {count}": RICHER | {"model": name, "storm_types": count}
    for name in ("neyman_scott", "bartlett_lewis_original", "bartlett_lewis_scaled")
    for count in (2, 3)
}
PLAIN = {name: {"model": name} for name in SingleSite.models()}


def gumbel(maxima):
    """Give the 2-year and 10-year depths of each row, from a Gumbel law fitted by L-moments."""
    ranks = np.linspace(-1, 1, maxima.shape[1])
    scale = np.mean(np.sort(maxima) * ranks, axis=1) / np.log(2)
    return maxima.mean(axis=1) - np.outer(np.log(-np.log(CHANCES)) + np.euler_gamma, scale)


def simulated_maxima(model, seconds):
    """Give the largest sliding totals of a long run, by duration and year."""
    run = Simulation.of(model, years=YEARS, seed=1)
    years = (Series(run.rain(year), run.start, run.step) for year in run.years())
    return np.hstack([annual_maxima(year, seconds) for year in years])


def worst_season(errors):
    """Give each duration's largest error, with its sign."""
    return errors.isel(season=abs(errors).argmax("season")).values.ravel()


def errors(observed, settings) -> pd.Series:
    """Fit a model, and give its errors in % by measure and duration."""
    names = [name for name in DURATIONS if to_seconds(name) >= observed.clock.step]
    names += ["3d", "10d"] if len(names) == 1 else []
    seconds = np.array([to_seconds(name) for name in names])
    began, chosen = time.process_time(), {"duration": seconds / HOUR}
    model = rb.fit(observed, **settings).model
    rows = {("fit", "CPU s"): time.process_time() - began}
    exact = rb.exact_statistics(model, observed)
    spread = np.sqrt(exact["variance"] / observed["variance"]) - 1
    wet = (1 - exact["dry_probability"]) / (1 - observed["dry_probability"]) - 1
    found = {"s.d.": worst_season(spread.sel(chosen)), "wet": worst_season(wet.sel(chosen))}
    seen = observed["annual_maximum"].sel(chosen).dropna("year").values[..., 0].T
    made = simulated_maxima(model, seconds)
    found["2-year"], found["10-year"] = gumbel(made) / gumbel(seen) - 1
    raw = np.quantile(made, CHANCES, axis=1) / np.quantile(seen, CHANCES, axis=1) - 1
    found["2-year, raw"], found["10-year, raw"] = raw
    for measure, values in found.items():
        rows |= {(measure, name): 100 * value for name, value in zip(names, values, strict=True)}
    return pd.Series(rows)


def totalled(records, step: str):
    """Add records up to a longer step."""
    series = Series(records["precipitation"].values, times_of(records)[0], clock_of(records).step)
    totals = series.totals(to_seconds(step), 0)
    return make_cube(records.drop_dims("time").assign_attrs(step=step), totals.start, totals.depths)


def compare(records, step: str, candidates) -> pd.DataFrame:
    """Tabulate the errors of models fitted to the records' totals over a step, best first."""
    observed = rb.estimate_statistics(totalled(records, step))
    table = pd.DataFrame({label: errors(observed, own) for label, own in candidates.items()}).T
    table["RMS", "all"] = np.sqrt((table[["s.d.", "2-year", "10-year"]] ** 2).mean(axis=1))
    return table.sort_values(("RMS", "all"))


def draw(table) -> Figure:
    """Plot each model's errors, with a panel for each measure."""
    figure, rows = Figure(figsize=(10.5, 7), layout="constrained"), np.arange(len(table))
    titles = {"s.d.": "Standard deviation, worst season", "2-year": "2-year maximum"}
    titles["10-year"] = "10-year maximum"
    for axes, measure in zip(figure.subplots(1, 3, sharey=True), titles, strict=True):
        for name, colour, marker in zip(DURATIONS, PALETTE, "osD^", strict=False):
            axes.plot(table[measure, name], rows, marker, color=colour, markersize=4.5, label=name)
        axes.axvline(0, color="#444444", linewidth=0.8)
        axes.grid(axis="y", color="#e8e8e8")
        axes.set(title=titles[measure], xlabel="Error (%)", ylim=(len(table) - 0.5, -0.5))
        axes.set_yticks(rows, table.index)
    add_legend(figure)
    return figure


if __name__ == "__main__":
    warnings.simplefilter("ignore", rb.RainbandWarning)
    rain = Catchment.open(sys.argv[1]).read_records()
    for step in sys.argv[2:] or ("5min", "1h", "1d"):
        result = compare(rain, step, PLAIN | SUPERPOSED)
        print(f"Fitted to totals over {step}", result.round(1).to_csv(), sep="\n")
        if step == "5min":
            draw(result).savefig(PICTURE, dpi=90)
