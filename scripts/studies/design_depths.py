"""Set models' design depths beside those of real records.

python scripts/studies/design_depths.py DATA

Records are first totalled over hours and days, to try the factor for fixed windows. Görlitz is
then fitted at 5 minutes. Franconia is fitted to its daily totals alone, and again with hourly
structure borrowed from North Rhine-Westphalia.
"""

import sys
import warnings
from pathlib import Path

import rainband as rb
from rainband.core.cube import make_cube
from rainband.core.durations import to_step
from rainband.simulation.maxima import simulated_depths
from rainband.simulation.request import Simulation
from rainband.statistics.extremes import any_window_factor
from rainband.statistics.totals import Series


def at_one_gauge(catchment) -> None:
    """Print the model's depths with the record's own, and the record's 90% bounds."""
    durations = ["5min", "10min", "15min", "30min", "1h", "2h", "3h", "6h", "12h", "1d"]
    scope = {"durations": durations, "return_periods": [2, 10], "storms": 0}
    table = rb.design(catchment, **scope).depths
    table["model"] = rb.design(rb.fit(catchment).model, years=5000, seed=1, **scope).depths["depth"]
    table["error_%"] = 100 * (table["model"] / table["depth"] - 1)
    table["inside"] = table["model"].between(table["low"], table["high"])
    print(table.round(2).to_string(index=False))


def totalled(records, step: str):
    """Give the records that gauges with a longer step would have made."""
    totals = Series.of(records).totals(to_step(step), 0)
    return make_cube(records.drop_dims("time").assign_attrs(step=step), totals.start, totals.depths)


def from_longer_steps(catchment) -> None:
    """Print the depths over one and two long steps, as multiples of those from the finest."""
    for step, durations in (("1h", ["1h", "2h"]), ("1d", ["1d", "2d"])):
        scope = {"durations": durations, "return_periods": [2, 10], "storms": 0}
        fine, coarse = (
            rb.design(rain, **scope).depths.set_index(["place", "duration_hours", "return_period"])
            for rain in (catchment.records, totalled(catchment.records, step))
        )
        ratios = (coarse["depth"] / fine["depth"]).groupby(level=[1, 2]).mean()
        print(f"{catchment.name} in steps of {step}:", ratios.round(2).to_dict(), flush=True)


def from_daily_totals(records, lender) -> None:
    """Print the errors in mean annual maxima, without and with borrowing."""
    daily, hours = totalled(records, "1d"), [1, 3, 6, 24]
    seen = rb.estimate_statistics(records)["annual_maximum"].sel(duration=hours)
    seen = seen.mean(["year", "site"]) * any_window_factor(hours)
    for name, borrow in (("alone", None), ("borrowing", lender)):
        run = Simulation.of(rb.fit(daily, borrow=borrow).model, years=300, seed=1, step="1h")
        made = simulated_depths([run], [3600 * each for each in hours]).mean(axis=(0, 1, 2))
        errors = 100 * (made / seen - 1)
        print(
            f"Daily totals, {name}: % by hours", errors.to_series().round(1).to_dict(), flush=True
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", rb.RainbandWarning)
    one, own, other, tropical = (
        rb.open_catchment(Path(sys.argv[1], name))
        for name in ("goerlitz", "franconia", "north-rhine-westphalia", "rio-de-janeiro")
    )
    for each in (one, other, tropical):
        from_longer_steps(each)
    at_one_gauge(one)
    from_daily_totals(own.records, other)
