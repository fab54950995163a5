"""From gauges to a flood frequency curve, through mHM, on a synthetic river.

rainband example demo
rainband fit demo --out model.json
python docs/examples/hydrograph.py model.json river --years 200
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
import synthetic_river
from matplotlib.figure import Figure

import rainband as rb

# mHM holds all its hourly forcing in memory, so a long run is made in parts.
YEARS_IN_A_RUN = 25
PERIODS = [2, 10, 100]
BOUNDS = [0.05, 0.95]
COLOURS = {"as simulated": "#0072B2", "catchment mean": "#009E73", "one point": "#D55E00"}


def three_rains(cube):
    """Give the cube as it is, and twice with the same rain in every cell."""
    rain = cube["precipitation"]
    middle = rain.isel(x=rain.sizes["x"] // 2, y=rain.sizes["y"] // 2, drop=True)
    mean = rain.mean(["x", "y"])
    # The point is scaled to the catchment's total, so that all three bring the same water.
    series = (mean, middle * mean.sum() / middle.sum())
    uniform = [cube.assign(precipitation=rain.copy(data=0 * rain + each)) for each in series]
    return dict(zip(COLOURS, [cube, *uniform], strict=True))


def flows_in(model, folder, first, years):
    """Give the hourly flows of some years under each rain, after a year of warming up."""
    cells = folder / "cells.asc"
    cube = rb.simulate(
        model,
        years=years + 1,
        start=f"{first - 1}-01-01",
        seed=1,
        grid=cells,
        elevation=cells,
        weather=True,
    )
    flows = {}
    for name, forcing in three_rains(cube).items():
        exported = rb.export(forcing, "mhm", folder / "forcing")
        flows[name] = synthetic_river.run(folder, exported.instructions)
    table = pd.DataFrame(flows)
    return table[table.index.year >= first]


def floods(model, folder, years):
    """Save and give each year's peak flows, and give the hourly flows around the largest."""
    peaks, hydrographs = [], []
    for done in range(0, years, YEARS_IN_A_RUN):
        flows = flows_in(model, folder, 2001 + done, min(YEARS_IN_A_RUN, years - done))
        peaks.append(flows.groupby(flows.index.year).max())
        hour = flows["as simulated"].argmax()
        hydrographs.append(flows.iloc[max(hour - 12, 0) : hour + 25].copy())
        pd.concat(peaks).round(1).to_csv(folder / "annual_peaks.csv", index_label="year")
        print(f"Ran {sum(map(len, peaks))} of {years} years", flush=True)
    return pd.concat(peaks), max(hydrographs, key=lambda flows: flows["as simulated"].max())


def return_levels(peaks, periods):
    """Give floods by period and rain, and the same for each of 1,000 resamplings of the years.

    The floods are read from the ranked peaks, so no law is assumed. The three rains share their
    storms, so their years are resampled together.
    """
    maxima, chances = peaks.to_numpy(), 1 - 1 / np.asarray(periods)
    years = np.random.default_rng(1).integers(len(maxima), size=(len(maxima), 1000))
    return [
        np.quantile(each, chances, axis=0, method="weibull") for each in (maxima, maxima[years])
    ]


def flood_table(peaks):
    """Give floods in m³/s, and how uniform rain changes them in %, all with 90% bounds."""
    periods = [period for period in PERIODS if 2 * period <= len(peaks)]
    levels, trials = return_levels(peaks, periods)
    lower, upper = np.quantile(trials, BOUNDS, axis=1)
    least, most = np.quantile(100 * (trials / trials[..., :1] - 1), BOUNDS, axis=1)
    columns = {"flood": levels, "lower": lower, "upper": upper}
    columns |= {"change": 100 * (levels / levels[:, :1] - 1), "least": least, "most": most}
    rows = pd.MultiIndex.from_product([periods, peaks], names=["years", "rain"])
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, rows)


def plot_floods(peaks, hydrograph, path):
    """Draw the flood frequency curves, and the largest flood."""
    figure = Figure(figsize=(9, 4), layout="constrained")
    curves, largest = figure.subplots(1, 2, width_ratios=[3, 2])
    periods = np.geomspace(1.5, len(peaks) / 2, 60)
    levels, trials = return_levels(peaks, periods)
    hours = np.arange(len(hydrograph)) - hydrograph["as simulated"].argmax()
    for column, (name, colour) in enumerate(COLOURS.items()):
        bounds = np.quantile(trials[..., column], BOUNDS, axis=1)
        curves.semilogx(periods, levels[:, column], color=colour, label=name)
        curves.fill_between(periods, *bounds, color=colour, alpha=0.15, lw=0)
        largest.plot(hours, hydrograph[name], color=colour)
    ticks = [tick for tick in (2, 5, 10, 20, 50, 100, 200, 500) if tick <= periods[-1]]
    curves.set_xticks(ticks, ticks)
    curves.minorticks_off()
    curves.set(xlabel="Return period (years)", ylabel="Peak flow (m³/s)")
    curves.set_title(f"Floods in {len(peaks)} years, with 90% bounds")
    curves.legend(title="Rain", frameon=False, loc="upper left")
    largest.set(xlabel="Hours from the peak", ylabel="Flow (m³/s)", title="The largest flood")
    for axes in (curves, largest):
        axes.set_ylim(bottom=0)
        axes.spines[["top", "right"]].set_visible(False)
    figure.suptitle("A synthetic river in mHM, with illustrative parameters")
    figure.savefig(path, dpi=110)


def main():
    """Take a model of the example's gauges to a flood frequency curve."""
    parser = argparse.ArgumentParser(description="From gauges to floods in mHM.")
    parser.add_argument("model", type=Path, help="a model of rainband example, with its weather")
    parser.add_argument("out", type=Path, help="a folder for mHM's files and the results")
    parser.add_argument("--years", type=int, default=200, help="twice the longest period, or more")
    asked = parser.parse_args()
    if asked.years < 2 * PERIODS[0]:
        parser.error(f"Give at least {2 * PERIODS[0]} years.")

    synthetic_river.build(asked.out)
    peaks, hydrograph = floods(rb.load_model(asked.model), asked.out, asked.years)
    plot_floods(peaks, hydrograph, asked.out / "hydrograph.png")
    print(flood_table(peaks).round().to_string(float_format="%.0f"))


if __name__ == "__main__":
    main()
