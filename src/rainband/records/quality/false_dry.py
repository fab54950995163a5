"""Zeros that stand where rain fell, as from a blocked funnel or a gap filled with zeros."""

from collections.abc import Iterator, Sequence

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.durations import DAY
from rainband.records.quality.gauge_series import Finding, GaugeSeries
from rainband.records.quality.neighbours import daily_totals, lower_median
from rainband.records.quality.runs import runs

_CHANCE = 1e-4
_LEAST_DAILY_CHANCE = 0.01
_CLASSES_MM = (0.25, 0.5, 1, 2, 4, 8)
_LONGEST_DAYS = 365


def find_false_dry(series: GaugeSeries, neighbours: Sequence[GaugeSeries]) -> Iterator[Finding]:
    """Find dry spells that the neighbours' rain makes too unlikely.

    With no neighbour to ask, only a whole dry year or a record without any rain is flagged.
    """
    held, day = np.flatnonzero(~np.isnan(series.depths)), series.steps_in(DAY)
    dry = series.depths[held] == 0
    neighbour_rain, minus_log_chance = _dry_day_likelihood(series, neighbours)
    for first, last in zip(*runs(dry), strict=True):
        if not dry[first] or last - first < day:
            continue
        start, stop = held[first], held[last - 1] + 1
        whole, days = slice(-(-start // day), stop // day), (last - first) * series.step / DAY
        if minus_log_chance[whole].sum() > -np.log(_CHANCE):
            rain = np.nansum(neighbour_rain[whole])
            reason = f"dry for {days:,.0f} days while its neighbours had {rain:,.0f} mm"
            yield Finding(start, stop, reason)
        elif np.isnan(neighbour_rain[whole]).all() and (days > _LONGEST_DAYS or dry.all()):
            yield Finding(start, stop, f"no rain at all in {days:,.0f} days of records")


def _dry_day_likelihood(
    series: GaugeSeries, neighbours: Sequence[GaugeSeries]
) -> tuple[Floats, Floats]:
    """Give the neighbours' rain each day, and minus the log of the chance of staying dry in it."""
    if not neighbours:
        return np.empty(0), np.empty(0)
    own, rows = daily_totals(series, neighbours)
    neighbour_rain = np.where(np.isnan(own), np.nan, lower_median(rows))
    known = ~np.isnan(neighbour_rain)
    size, minus_log_chance = np.digitize(neighbour_rain[known], _CLASSES_MM), np.zeros(len(own))
    # The gauge shows how often showers miss it, unless it has never worked.
    missed = np.bincount(size, own[known] == 0) if (own > 0).any() else np.bincount(size) / 2
    chance = np.maximum((missed + 1) / (np.bincount(size) + 2), _LEAST_DAILY_CHANCE)
    minus_log_chance[known] = np.where(size > 0, -np.log(chance[size]), 0)
    return neighbour_rain, minus_log_chance
