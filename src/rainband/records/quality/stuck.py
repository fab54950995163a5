"""Gauges that repeat one depth, step after step."""

from collections.abc import Iterator

import numpy as np

from rainband.core.durations import HOUR
from rainband.records.quality.gauge_series import Finding, GaugeSeries
from rainband.records.quality.runs import runs

_CHANCE = 1e-6
_LEAST_STEPS = 4
_LEAST_SECONDS = 4 * HOUR


def find_stuck(series: GaugeSeries) -> Iterator[Finding]:
    """Find runs of one wet depth that are too long for chance.

    Drizzle repeats itself far more readily than heavy rain, so the chance of a repeat is learnt
    from the gauge's own depths of about that size.
    """
    held = np.flatnonzero(~np.isnan(series.depths))
    starts, stops = runs(series.depths[held])
    wet = series.depths[held[starts]] > 0
    starts, stops = starts[wet], stops[wet]
    depths, lengths = series.depths[held[starts]], stops - starts
    _, size = np.unique(np.floor(np.log2(depths)), return_inverse=True)
    # Each run counts once, so that a stuck one cannot excuse itself.
    repeat = (np.bincount(size, lengths > 1) + 1) / (np.bincount(size) + 4)
    long = lengths >= max(_LEAST_STEPS, series.steps_in(_LEAST_SECONDS))
    for run in np.flatnonzero(long & ((lengths - 1) * np.log(repeat[size]) < np.log(_CHANCE))):
        reason = f"{depths[run]:g} mm in each of {lengths[run]:,} steps running"
        yield Finding(held[starts[run]], held[stops[run] - 1] + 1, reason)
