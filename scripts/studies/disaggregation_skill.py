"""Judge disaggregation on unseen years.

python scripts/studies/disaggregation_skill.py CATCHMENT [MODEL]

The model is fitted to 2005-2013. The daily totals of 2014-2021 are then disaggregated, and compared
with their true hours.
"""

import sys
import warnings
from dataclasses import replace

import numpy as np
from compare_single_site import totalled

import rainband as rb
from rainband.catchment.catchment import Catchment
from rainband.simulation.buckets import Buckets
from rainband.statistics.estimation import estimate_like
from rainband.statistics.totals import Series


def skill(daily, cube, truth) -> dict[str, float]:
    """Give the errors of hourly statistics, over the seasons of the table."""
    made = Series.of(cube)
    kept = made.totals(86400, 0).depths / daily["precipitation"].where(lambda d: d > 0).values
    made = replace(
        made,
        depths=np.where(
            np.isnan(made.depths),
            np.nan,
            Buckets(truth.resolution)
            .record(replace(made, depths=np.nan_to_num(made.depths)))
            .depths,
        ),
    )
    # Only the days that were whole can be compared.
    seen = replace(
        truth.series, depths=np.where(np.isnan(made.depths), np.nan, truth.series.depths)
    )
    ours, theirs = (estimate_like(series, truth).table.sel(duration=1) for series in (made, seen))
    pairs = ours["site"] != ours["other_site"]
    gaps = ((ours - theirs)["cross_correlation"].where(pairs) ** 2).mean(
        ["site", "other_site"]
    ) ** 0.5
    ratios = {
        "standard deviation": (ours["variance"] / theirs["variance"]) ** 0.5,
        "wet fraction": (1 - ours["dry_probability"]) / (1 - theirs["dry_probability"]),
    }
    found = {"daily totals": np.nanmax(np.abs(kept - 1))}
    found |= {name: max(ratio.mean("site").values - 1, key=abs) for name, ratio in ratios.items()}
    found |= {f"cross-correlation at lag {lag}": gaps.sel(lag=lag).max().item() for lag in (0, 1)}
    for name, table, series in (("made", ours, made), ("true", theirs, seen)):
        maxima = table["annual_maximum"].values
        found[f"{name} annual maxima: median"], found[f"{name} annual maxima: 90%"] = (
            np.nanquantile(maxima, [0.5, 0.9])
        )
        (
            found[f"{name} correlation across midnight"],
            found[f"{name} correlation at other hours"],
        ) = by_hour(series.depths)
    return found


def by_hour(depths) -> tuple[float, float]:
    """Give the lag-1 autocorrelation from 23:00 to midnight, and its mean over the other hours."""
    correlations = []
    for hour in range(24):
        now, later = (
            depths[:, hour + shift :: 24][:, : depths.shape[1] // 24 - 1].ravel()
            for shift in (0, 1)
        )
        known = np.isfinite(now + later)
        correlations.append(np.corrcoef(now[known], later[known])[0, 1])
    return correlations[-1], np.mean(correlations[:-1])


if __name__ == "__main__":
    warnings.simplefilter("ignore", rb.RainbandWarning)
    catchment = Catchment.open(sys.argv[1])
    fitted = (
        rb.load_model(sys.argv[2]) if sys.argv[2:] else rb.fit(catchment.observe("2005/2013")).model
    )
    later = {name: catchment.observe("2014/2021", name) for name in ("annual", "quarterly")}
    daily = totalled(later["annual"].records, "1d")
    cubes = [rb.disaggregate(fitted, daily, seed=seed) for seed in (1, 2, 3)]
    for seasons, truth in later.items():
        print(f"At worst over {seasons} seasons, for seeds 1 to 3")
        trials = [skill(daily, cube, truth) for cube in cubes]
        for label in trials[0]:
            print(f"{label:36}", *(f"{trial[label]:9.3g}" for trial in trials))
