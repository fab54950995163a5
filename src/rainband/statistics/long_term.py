"""Month-by-month and year-by-year summaries, which let statistics stand in for records."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from rainband.core.arrays import Flags, Floats, Integers
from rainband.core.durations import HOUR
from rainband.core.times import edges_around
from rainband.network.places import Places
from rainband.statistics.extremes import any_window_factor, areal_mean
from rainband.statistics.totals import Series
from rainband.statistics.windows import largest_totals

LEAST_COVERAGE = 0.9

_NEAR_GAUGES, _WIDE_GAUGES = 3, 8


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


def group_summaries(series: Series, places: Places, durations: Sequence[int]) -> xr.Dataset:
    """Give each year's maxima of the mean of a few neighbours, and of gauges all over."""
    recorded = np.isfinite(series.fine.depths).sum(axis=1)
    usable = np.flatnonzero(recorded >= 0.8 * np.quantile(recorded, 0.75) + 1)
    if len(usable) < _NEAR_GAUGES:
        return xr.Dataset()
    some = places.take(usable)
    middle = np.argmin(np.hypot(some.x - np.median(some.x), some.y - np.median(some.y)))
    near = np.argsort(np.hypot(some.x - some.x[middle], some.y - some.y[middle]))[:_NEAR_GAUGES]
    groups = {len(own): usable[own] for own in (near, spread_out(some, near, _WIDE_GAUGES))}
    means = np.array([areal_mean(series.depths[own]) for own in groups.values()])
    years, maxima = maxima_by_year(Series(means, series.start, series.seconds), durations)
    members = [np.isin(np.arange(len(places)), own) for own in groups.values()]
    return xr.Dataset(
        {
            "areal_maximum": (("year", "duration", "group"), maxima, {"units": "mm"}),
            "in_group": (("group", "site"), np.array(members)),
        },
        coords={"year": years, "group": list(groups)},
    )


def groups_of(table: xr.Dataset) -> Flags:
    """Tell by group and site which are its gauges. There are none if any was dropped since."""
    if "in_group" in table and (table["in_group"].sum("site") == table["group"]).all():
        return np.asarray(table["in_group"].values)
    return np.zeros((0, table.sizes["site"]), bool)


def spread_out(places: Places, first: Integers, count: int) -> Integers:
    """Add to some places those that lie farthest from the rest, until there are so many."""
    chosen = first.tolist() or [int(places.radius.argmin())]
    while len(chosen) < min(count, len(places)):
        apart = np.hypot(places.x[:, None] - places.x[chosen], places.y[:, None] - places.y[chosen])
        apart[chosen] = -1
        chosen.append(int(apart.min(axis=1).argmax()))
    return np.array(chosen)


def any_window_maxima(table: xr.Dataset, step: int) -> xr.DataArray:
    """Raise a table's annual maxima to those of windows with any start."""
    maxima, hours = table["annual_maximum"], table["duration"].values
    # A daily gauge among finer ones has maxima of whole days only.
    first = maxima.notnull().any("year").values.argmax(axis=0)
    steps = hours[:, None] / np.where(first, hours[first], step / HOUR)
    return maxima * any_window_factor(np.maximum(steps, 1))


def _calendar_parts(series: Series, unit: str) -> Iterator[tuple[np.datetime64, Floats, Floats]]:
    """Yield each month or year, its depths, and whether each site recorded enough of it."""
    ends = series.start + np.array([0, series.steps - 1]) * np.timedelta64(series.seconds, "s")
    first, last = ends.astype(f"datetime64[{unit}]")
    parts = edges_around(first, last)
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
