"""Cutting records down to a period."""

import numpy as np
import xarray as xr

from rainband.core.cube import times_of
from rainband.core.errors import InputError
from rainband.core.times import later


def select_period(records: xr.Dataset, period: str) -> xr.Dataset:
    """Keep a period such as ``2005/2014`` or ``2005-06-01/2014-05``. Both ends are included."""
    try:
        first, last = (np.datetime64(end.strip()) for end in period.split("/"))
        if np.isnat(first) or np.isnat(last):
            raise ValueError(period)
    except ValueError:
        raise InputError(
            f"{period!r} is not a period. Give its first and last year or day, as in 2005/2014."
        ) from None
    times = times_of(records)
    # The end is in the unit in which it was written: a year, a month or a day.
    begin, end = np.searchsorted(times, np.array([first, later(last)], dtype=times.dtype))
    if end - begin < 2:
        raise InputError(
            f"The period {period} holds no records. They run from {times[0]} to {times[-1]}."
        )
    return records.isel(time=slice(begin, end))
