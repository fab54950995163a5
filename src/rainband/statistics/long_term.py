"""Month-by-month and year-by-year summaries, which let statistics stand in for records."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from rainband.core.arrays import Floats, Integers
from rainband.core.durations import HOUR
from rainband.statistics.totals import Series

_LEAST_COVERAGE = 0.9


def long_term_summaries(series: Series, durations: Sequence[int]) -> xr.Dataset:
    """Give each month's mean rate and each year's maxima, where 90% of it was recorded."""
    months, rates = [], []
    for month, depths, complete in _calendar_parts(series, "M"):
        months.append(month)
        recorded = np.maximum(np.isfinite(depths).sum(axis=1), 1) * series.seconds / HOUR
        rates.append(np.where(complete, np.nansum(depths, axis=1, dtype=float) / recorded, np.nan))
    years, maxima = [], []
    sizes = np.array(durations) // series.seconds
    for year, depths, complete in _calendar_parts(series, "Y"):
        years.append(year.astype(int) + 1970)
        maxima.append(np.where(complete, _running_maxima(depths, sizes), np.nan))
    return xr.Dataset(
        {
            "monthly_rate": (("month", "site"), np.array(rates), {"units": "mm h-1"}),
            "annual_maximum": (("year", "duration", "site"), np.array(maxima), {"units": "mm"}),
        },
        coords={"month": np.array(months, dtype="datetime64[s]"), "year": years},
    )


def _calendar_parts(series: Series, unit: str) -> Iterator[tuple[np.datetime64, Floats, Floats]]:
    """Yield each month or year, its depths, and whether each site recorded enough of it."""
    times = series.times
    first, last = times[[0, -1]].astype(f"datetime64[{unit}]")
    for part in np.arange(first, last + 1):
        edges = np.array([part, part + 1]).astype(times.dtype)
        begin, end = np.searchsorted(times, edges)
        depths = series.depths[:, begin:end]
        steps = (edges[1] - edges[0]).astype(int) / series.seconds
        yield part, depths, np.isfinite(depths).sum(axis=1) >= _LEAST_COVERAGE * steps


def _running_maxima(depths: Floats, sizes: Integers) -> Floats:
    """Find the largest total over each number of steps, among windows with no gap."""
    padded = np.pad(depths, ((0, 0), (1, 0)))
    total, gaps = np.nancumsum(padded, axis=1, dtype=float), np.isnan(padded).cumsum(axis=1)
    maxima = np.array(
        [
            (total[:, size:] - total[:, :-size]).max(
                axis=1, where=gaps[:, size:] == gaps[:, :-size], initial=-1.0
            )
            for size in sizes
        ]
    )
    return np.where(maxima < 0, np.nan, maxima)
