"""What filling learns from the whole of some records, so that any period gets the same rain."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from rainband.conditioning.measurements import longer_totals
from rainband.core.cube import clock_of, every_total, times_of
from rainband.core.durations import DAY
from rainband.network.places import Places


@dataclass(frozen=True)
class WholeRecord:
    """How the totals of some records are to be shared out.

    Attributes
    ----------
    sharing_order
        The gauges that have totals: first those whose totals are shortest, and then those nearest
        to a finer gauge.
    day_start
        The seconds after midnight at which most daily totals begin.
    untimed_days
        The number of wet days that have daily totals and nothing finer.
    """

    sharing_order: tuple[int, ...]
    day_start: int
    untimed_days: int

    @classmethod
    def of(cls, records: xr.Dataset, step: int, places: Places) -> Self:
        """Sum up records that are to be filled at a step of so many seconds."""
        totals, own = longer_totals(records, step), clock_of(records).step
        depths, steps = every_total(records)
        lengths = totals["stop"] - totals["first"]
        shortest = np.full(len(places), np.inf)
        np.minimum.at(shortest, totals["gauge"], lengths)
        apart = np.hypot(*(np.subtract.outer(a, a[steps == own]) for a in (places.x, places.y)))
        order = np.lexsort((apart.min(axis=1, initial=np.inf), shortest))

        daily = totals[lengths * step == DAY]
        starts = (int(times_of(records)[0].astype(np.int64)) + daily["first"] * step) % DAY
        usual = int(np.bincount(starts, minlength=1).argmax())
        wet = np.unique(daily["first"][(starts == usual) & (daily["depth"] > 0)]) * step // own
        timed = np.isfinite(depths[:, wet][steps < DAY]).any(axis=0)
        return cls(tuple(order[np.isfinite(shortest[order])].tolist()), usual, int((~timed).sum()))
