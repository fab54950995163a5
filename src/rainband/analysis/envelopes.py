"""Published limits on rain, and whether a simulation passes them."""

import numpy as np
import xarray as xr

from rainband.core.arrays import Floats
from rainband.core.cube import clock_of
from rainband.core.durations import DAY, HOUR, format_duration
from rainband.records.screening import world_envelope
from rainband.statistics.extremes import areal_mean
from rainband.statistics.long_term import maxima_by_year
from rainband.statistics.table import Statistics
from rainband.statistics.totals import Series
from rainband.statistics.windows import largest_totals

_FREQUENCY_FACTOR = 15
_FEWEST_YEARS = 10
_VALUES_AT_ONCE = 2**22


def probable_maximum(maxima: Floats) -> Floats:
    """Estimate the probable maximum precipitation from annual maxima by year, duration and site.

    It is their mean plus 15 standard deviations (Hershfield, 1961), or NaN from under ten years.
    One record measures its spread poorly, so all the sites share a coefficient of variation.
    """
    known = np.ma.masked_invalid(maxima)
    mean = np.ma.masked_where(known.count(axis=0) < _FEWEST_YEARS, known.mean(axis=0))
    variation = (known.std(axis=0, ddof=1) / mean).mean(axis=-1, keepdims=True)
    return np.asarray(np.ma.filled(mean * (1 + _FREQUENCY_FACTOR * variation), np.nan))


def largest_totals_of(cube: xr.Dataset, durations: list[int]) -> Floats:
    """Give a cube's largest totals by duration and site, with the sites' mean as a last site."""
    rain, step = cube["precipitation"], clock_of(cube).step
    largest, windows = np.zeros((len(durations), len(rain) + 1)), np.array(durations) // step
    length = max(_VALUES_AT_ONCE // len(rain), 1)
    for first in range(0, rain.sizes["time"], length):
        depths = rain[:, first : first + length + windows.max()].values
        with_mean = np.vstack([depths, depths.mean(axis=0)])
        largest = np.fmax(largest, largest_totals(with_mean, windows, 0)[0])
    return largest


def envelope_warnings(cube: xr.Dataset, observed: Statistics) -> list[str]:
    """Say where a run at the observed gauges passes the world's records, or the local limit."""
    steps = clock_of(cube).step, observed.clock.step
    durations = [d for d in (HOUR, DAY) if not any(d % step for step in steps)]
    if not durations:
        return []
    largest, places = largest_totals_of(cube, durations), observed.network.ids
    names = [*(f"at {name}" for name in places), "as the mean of all the gauges"]
    limits = {
        "Jennings's envelope of the world's records": world_envelope(np.array(durations))[:, None],
        "Hershfield's estimate of the probable maximum there": local_limits(observed, durations),
    }
    warnings = []
    for row, seconds in enumerate(durations):
        for source, limit in limits.items():
            own = np.broadcast_to(limit, largest.shape)[row]
            if (largest[row] > own).any():
                place = int(np.nanargmax(largest[row] / own))
                warnings.append(
                    f"The run has {largest[row, place]:.0f} mm in {format_duration(seconds)} "
                    f"{names[place]}, which passes {source} ({own[place]:.0f} mm). Look at that "
                    "storm before you rely on the run's rarest floods."
                )
                break
    return warnings


def local_limits(observed: Statistics, durations: list[int]) -> Floats:
    """Give `probable_maximum` by duration and gauge, with the gauges' mean as a last gauge."""
    limits = np.full((len(durations), len(observed.network) + 1), np.nan)
    if series := observed.series:
        mean = Series(areal_mean(series.fine.depths)[None], series.start, series.seconds)
        limits[:, :-1] = probable_maximum(maxima_by_year(series, durations)[1])
        limits[:, -1:] = probable_maximum(maxima_by_year(mean, durations)[1])
    return limits
