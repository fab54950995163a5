"""Set models' design depths beside those of real records.

python scripts/studies/design_depths.py DATA

Görlitz is fitted at 5 minutes. Franconia is fitted to its daily totals alone, and again with
hourly structure borrowed from North Rhine-Westphalia.
"""

import sys
import warnings
from pathlib import Path

import rainband as rb
from rainband.core.cube import make_cube
from rainband.core.durations import DAY
from rainband.simulation.maxima import simulated_depths
from rainband.simulation.request import Simulation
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


def from_daily_totals(records, lender) -> None:
    """Print the errors in mean annual maxima, without and with borrowing."""
    days = Series.of(records).totals(DAY, 0)
    daily = make_cube(records.drop_dims("time").assign_attrs(step="1d"), days.start, days.depths)
    hours = [1, 3, 6, 24]
    seen = rb.estimate_statistics(records)["annual_maximum"].sel(duration=hours)
    for name, borrow in (("alone", None), ("borrowing", lender)):
        run = Simulation.of(rb.fit(daily, borrow=borrow).model, years=300, seed=1, step="1h")
        made = simulated_depths([(run, 0)], [3600 * each for each in hours]).mean(axis=(0, 1, 2))
        errors = 100 * (made / seen.mean(["year", "site"]) - 1)
        print(
            f"Daily totals, {name}: % by hours", errors.to_series().round(1).to_dict(), flush=True
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", rb.RainbandWarning)
    one, own, other = (
        rb.open_catchment(Path(sys.argv[1], name))
        for name in ("goerlitz", "franconia", "north-rhine-westphalia")
    )
    at_one_gauge(one)
    from_daily_totals(own.records, other)
