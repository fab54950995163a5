"""Clocks that disagree with the neighbours', for all of a record or a part."""

from collections.abc import Iterator, Sequence

import numpy as np

from rainband.core.arrays import Floats, Integers
from rainband.core.durations import DAY, HOUR, format_duration
from rainband.records.quality.gauge_series import Finding, GaugeSeries
from rainband.records.quality.neighbours import distance
from rainband.records.quality.runs import days_around, runs, viterbi_runs
from rainband.records.quality.timing import delayed, lagged_products, root_depths

# Costs are in wet days that match nothing.
_PENALTY = 1.5
_LAG_PENALTY = 0.02
# The match of a day with an hour of about this rain everywhere, below which it counts for less.
_INFORMATIVE_MM = 2.0
_SLOW_STORM_KM_PER_HOUR = 30


def find_wrong_clock(
    series: GaugeSeries, neighbours: Sequence[GaugeSeries], slowness: Floats | None
) -> Iterator[Finding]:
    """Find periods whose rain matches the neighbours' better once it is moved in time.

    Storms take time to travel, which `slowness` allows for. Without it, lags that travel could
    explain are not flagged. No finding is sure, since the depths themselves are right.
    """
    neighbours = [other for other in neighbours if other.step <= max(series.step, HOUR)]
    own = root_depths(series, series)
    wet = np.flatnonzero(own > 0)
    if not (neighbours and wet.size):
        return
    lag_step = series.step * series.steps_in(HOUR)
    day = max(1, round(DAY / lag_step))
    rows, travel_lag = np.array([root_depths(other, series) for other in neighbours]), 0.0
    if slowness is None:
        nearest = min(distance(series, other) for other in neighbours)
        travel_lag = nearest / _SLOW_STORM_KM_PER_HOUR * HOUR / lag_step
    else:
        for row, other in zip(rows, neighbours, strict=True):
            row[:] = delayed(row, float((series.place - other.place) @ slowness) * HOUR / lag_step)
    lags = np.array(sorted(range(-day - 1, day + 2), key=abs))
    present = (~np.isnan(rows)).sum(axis=0)
    neighbour_rain = np.nansum(rows, axis=0) / np.maximum(present, 1)
    wet = wet[present[wet] > 0]
    if not wet.size:
        return
    firsts, _ = runs(wet // day)
    days = wet[firsts] // day
    match = np.add.reduceat(lagged_products(own, neighbour_rain, wet, lags), firsts)
    best = match.max(axis=1, keepdims=True)
    costs = (best - match + _LAG_PENALTY * best * (lags != 0)) / (best + _INFORMATIVE_MM)
    for start, stop, state in viterbi_runs(costs, _PENALTY):
        lag, steps = int(lags[state]), wet[np.isin(wet // day, days[start:stop])]
        if abs(lag) > travel_lag + 0.5 and _most_agree(own, rows, steps, lag):
            way = "later" if lag > 0 else "earlier"
            reason = (
                f"its rain comes {format_duration(abs(lag) * lag_step)} {way} than its neighbours'"
            )
            span = days_around(days, start, stop, len(series.daily))
            yield Finding(*series.steps_of_days(span), reason)


def _most_agree(own: Floats, rows: Floats, steps: Integers, lag: int) -> bool:
    """Tell whether most neighbours see the lag. If not, the fault may be one of theirs."""
    gains = np.array(
        [lagged_products(own, row, steps, np.array([0, lag])).sum(axis=0) for row in rows]
    )
    votes = np.sign(gains[:, 1] - gains[:, 0])
    return bool(votes.sum() > 0)
