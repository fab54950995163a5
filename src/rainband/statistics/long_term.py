"""Month-by-month and year-by-year summaries, which let statistics stand in for records."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from rainband.core.arrays import Floats
from rainband.core.durations import HOUR
from rainband.statistics.totals import Series
from rainband.statistics.windows import largest_totals

LEAST_COVERAGE = 0.9


def long_term_summaries(series: Series, durations: Sequence[int]) -> xr.Dataset:
    """Give each month's mean rate and each year's maxima, where 90% of it was recorded."""
    months, rates = [], []
    for month, depths, complete in _calendar_parts(series, "M"):
        months.append(month)
        recorded = np.maximum(np.isfinite(depths).sum(axis=1), 1) * series.seconds / HOUR
        rates.append(np.where(complete, np.nansum(depths, axis=1, dtype=float) / recorded, np.nan))
    years, maxima = maxima_by_year(series, durations)
    return xr.Dataset(
        {
            "monthly_rate": (("month", "site"), np.array(rates), {"units": "mm h-1"}),
            "annual_maximum": (("year", "duration", "site"), maxima, {"units": "mm"}),
        },
        coords={"month": np.array(months, dtype="datetime64[s]"), "year": years},
    )


def _calendar_parts(series: Series, unit: str) -> Iterator[tuple[np.datetime64, Floats, Floats]]:
    """Yield each month or year, its depths, and whether each site recorded enough of it."""
    ends = series.start + np.array([0, series.steps - 1]) * np.timedelta64(series.seconds, "s")
    first, last = ends.astype(f"datetime64[{unit}]")
    parts = np.arange(first, last + 2)
    edges, seconds = series.steps_before(parts), np.diff(parts.astype(ends.dtype)).astype(int)
    for part, begin, end, length in zip(parts, edges, edges[1:], seconds, strict=False):
        depths = series.depths[:, begin:end]
        recorded = np.count_nonzero(np.isfinite(depths), axis=1) * series.seconds
        yield part, depths, recorded >= LEAST_COVERAGE * length


def maxima_by_year(series: Series, durations: Sequence[int]) -> tuple[list[int], Floats]:
    """Give the calendar years, and their maxima by year, duration and site."""
    years, maxima = [], []
    for year, depths, complete in _calendar_parts(series, "Y"):
        years.append(int(year.astype(int)) + 1970)
        found = annual_maxima(Series(depths, year, series.seconds), durations)
        maxima.append(np.where(complete, found, np.nan))
    by_year = np.array(maxima)
    for site, (step, _) in series.coarse.items():
        by_year[:, np.mod(durations, step) > 0, site] = np.nan
    return years, by_year


def annual_maxima(year: Series, durations: Sequence[int]) -> Floats:
    """Find the largest total among windows with no gap, by duration and site."""
    return largest_totals(year.depths, np.array(durations) // year.seconds, 0)[0]
