"""Judge filling on years that the model has not seen.

python scripts/studies/filling_skill.py CATCHMENT FITTED TRIED [OPTIONS]

FITTED and TRIED are periods, such as 2005/2015 and 2016/2017. In one trial each gauge is left out
in turn. In the other every fifth gauge keeps its steps, and the rest only their daily totals.
"""

import argparse
import warnings

import numpy as np
from matplotlib.figure import Figure

import rainband as rb
from rainband.conditioning.skill import fair_crps
from rainband.core.cube import clock_of, with_coarse_totals
from rainband.records.period import select_period

REALIZATIONS = 20


def report(title, actual, usual, best, ensemble) -> None:
    """Print the scores of rain by gauge and step, over the steps that were measured."""
    known = np.isfinite(actual)
    actual, usual, best, ensemble = (rain[..., known] for rain in (actual, usual, best, ensemble))
    print(title)
    for name, rain, members in (("usual method", usual, usual[None]), ("fill", best, ensemble)):
        error = fair_crps(members, actual) if len(members) > 1 else np.abs(rain - actual)
        sd, wet = members.std(axis=1) / actual.std(), (members > 0).mean(1) / (actual > 0).mean()
        print(
            f"  {name:13} RMSE {np.sqrt(np.mean((rain - actual) ** 2)):.4f}, correlation "
            f"{np.corrcoef(rain, actual)[0, 1]:.3f}, CRPS {error.mean():.4f}, s.d. {sd.min():.2f} "
            f"to {sd.max():.2f}, wet fraction {wet.min():.2f} to {wet.max():.2f}"
        )


def interpolated(network, depths, targets):
    """Weigh the gauges that recorded by inverse squared distance, each target itself excepted."""
    places = network.places
    distance = np.hypot(*(axis[targets, None] - axis for axis in (places.x, places.y)))
    weights = np.where(distance > 0, distance, np.inf) ** -2
    return weights @ np.nan_to_num(depths) / np.maximum(weights @ np.isfinite(depths), 1e-12)


def left_out(model, records, figure) -> None:
    """Rebuild each gauge from the others, as a point with no records."""
    actual, made = records["precipitation"].values, []
    for gauge, name in enumerate(model.network.ids):
        request = {"records": records.drop_isel(site=gauge), "points": model.network.select([name])}
        best = rb.fill(model, mean=True, **request)["precipitation"].values
        drawn = rb.fill(model, seed=gauge, realizations=REALIZATIONS, **request)["precipitation"]
        made.append(np.vstack([best, drawn.values[:, 0]]))
    made = np.stack(made, axis=1)
    usual = interpolated(model.network, actual, np.arange(len(actual)))
    report("Each gauge left out", actual, usual, made[0], made[1:])

    days, drawn = (by_day(rain, records).sum(axis=-1) for rain in (actual, made[1:]))
    others = (np.nansum(days, axis=0) - days) / (np.isfinite(days).sum(axis=0) - 1)
    excess = (days - drawn)[:, others >= 1].round(4)
    ranks = np.random.default_rng(0).integers((excess > 0).sum(0), (excess >= 0).sum(0) + 1)
    shares = np.bincount(ranks, minlength=REALIZATIONS + 1) / len(ranks)
    print(f"  ranks of {len(ranks)} daily totals, in %: {(100 * shares).round(1)}")
    if figure:
        axes = Figure((6, 2.6), layout="constrained").subplots()
        axes.bar(range(len(shares)), 100 * shares)
        axes.axhline(100 / len(shares), color="black", linestyle="--", label="Even")
        axes.set(xlabel="Realizations below the measured total", ylabel="% of wet days")
        axes.set_xticks(range(0, len(shares), 5))
        axes.legend(frameon=False)
        axes.figure.savefig(figure, dpi=110)


def mixed(model, records) -> None:
    """Share out the daily totals of four gauges in five."""
    actual, coarse = records["precipitation"].values, records.copy(deep=True)
    daily = np.flatnonzero(np.arange(len(actual)) % 5)
    totals = np.full_like(actual, np.nan)
    by_day(totals, records)[..., 0] = days = by_day(actual, records).sum(axis=-1)
    coarse["precipitation"][daily] = np.nan
    coarse = with_coarse_totals(coarse, {gauge: (86400, totals[gauge]) for gauge in daily})
    pattern = by_day(interpolated(model.network, coarse["precipitation"].values, daily), records)
    pattern = np.where(pattern.any(axis=-1, keepdims=True), pattern, 1)
    usual = (pattern * (days[daily] / pattern.sum(axis=-1))[..., None]).reshape(len(daily), -1)
    best, drawn = (
        rb.fill(model, coarse, **request)["precipitation"].values[..., daily, :]
        for request in ({"mean": True}, {"seed": 1, "realizations": REALIZATIONS})
    )
    whole_days = np.where(np.isnan(usual), np.nan, actual[daily])
    report("Four gauges in five daily", whole_days, usual, best, drawn)


def by_day(rain, records):
    """Give the steps of each day an axis of their own."""
    return rain.reshape(*rain.shape[:-1], -1, 86400 // clock_of(records).step)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for argument in ("catchment", "fitted", "tried", "--model", "--figure"):
        parser.add_argument(argument)
    parser.add_argument("--only-mixed", action="store_true", help="Skip the slower trial.")
    given = parser.parse_args()
    warnings.simplefilter("ignore", rb.RainbandWarning)
    catchment = rb.open_catchment(given.catchment)
    fitted = (
        rb.load_model(given.model) if given.model else rb.fit(catchment.observe(given.fitted)).model
    )
    later = select_period(catchment.records.sel(site_id=list(fitted.network.ids)), given.tried)
    mixed(fitted, later)
    if not given.only_mixed:
        left_out(fitted, later, given.figure)
