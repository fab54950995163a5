"""From gauges to a flood frequency curve, through mHM, on a synthetic river.

rainband example demo
rainband fit demo --out model.json
python docs/examples/hydrograph.py model.json river --years 500
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
import synthetic_river
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

import rainband as rb
from rainband.statistics.extremes import BOUNDS, gumbel_variate, level_bounds, return_levels

# mHM holds all its hourly forcing in memory, so a long run is made in parts.
YEARS_IN_A_RUN = 25
PERIODS = [2, 10, 100]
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
    return pd.DataFrame(flows).loc[str(first) :]


def floods(model, folder, years):
    """Give each year's peak flows, and the hourly flows around the largest."""
    peaks, hydrographs = [], []
    for done in range(0, years, YEARS_IN_A_RUN):
        flows = flows_in(model, folder, 2001 + done, min(YEARS_IN_A_RUN, years - done))
        peaks.append(flows.groupby(flows.index.year).max())
        hour = flows["as simulated"].argmax()
        hydrographs.append(flows.iloc[max(hour - 24, 0) : hour + 48].copy())
        print(f"Ran {sum(map(len, peaks))} of {years} years", flush=True)
    return pd.concat(peaks), max(hydrographs, key=lambda flows: flows["as simulated"].max())


def flood_table(peaks):
    """Give floods in m³/s, and how uniform rain changes them in %, all with 90% bounds."""
    maxima = peaks.to_numpy()
    levels = return_levels(maxima, PERIODS)
    lower, upper = level_bounds(maxima, PERIODS)
    # The three rains share their storms, so their years are resampled together.
    years = np.random.default_rng(1).integers(len(maxima), size=(len(maxima), 2000))
    trials = return_levels(maxima[years], PERIODS)
    least, most = np.quantile(100 * (trials / trials[..., :1] - 1), BOUNDS, axis=1)
    columns = {"flood": levels, "lower": lower, "upper": upper}
    columns |= {"change": 100 * (levels / levels[:, :1] - 1), "least": least, "most": most}
    rows = pd.MultiIndex.from_product([PERIODS, peaks], names=["years", "rain"])
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, rows)


def plot_floods(peaks, hydrograph, path):
    """Draw the flood frequency curves, and the largest flood."""
    figure = Figure(figsize=(9, 4), layout="constrained")
    curves, largest = figure.subplots(1, 2, width_ratios=[3, 2])
    periods, ticks = np.geomspace(1.5, 200, 60), [2, 5, 10, 20, 50, 100, 200]
    for name, colour in COLOURS.items():
        maxima, along = peaks[name].to_numpy(), gumbel_variate(periods)
        curves.plot(along, return_levels(maxima, periods), color=colour, label=name)
        curves.fill_between(along, *level_bounds(maxima, periods), color=colour, alpha=0.15, lw=0)
        largest.plot(hydrograph[name], color=colour)
    curves.set_xticks(gumbel_variate(ticks), ticks)
    curves.set(xlabel="Return period (years)", ylabel="Peak flow (m³/s)")
    curves.set_title(f"Floods in {len(peaks)} years, with 90% bounds")
    curves.legend(title="Rain", frameon=False, loc="upper left")
    largest.set(ylabel="Flow (m³/s)", title="The largest flood")
    largest.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator(maxticks=7)))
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
    parser.add_argument("--years", type=int, default=500, help="five or more")
    asked = parser.parse_args()

    synthetic_river.build(asked.out)
    peaks, hydrograph = floods(rb.load_model(asked.model), asked.out, asked.years)
    peaks.to_csv(asked.out / "annual_peaks.csv", index_label="year", float_format="%.1f")
    plot_floods(peaks, hydrograph, asked.out / "hydrograph.png")
    print(flood_table(peaks).round().to_string(float_format="%.0f"))


if __name__ == "__main__":
    main()
