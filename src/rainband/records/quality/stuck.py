"""Gauges that repeat one depth, step after step."""

from collections.abc import Iterator, Sequence

import numpy as np

from rainband.core.arrays import Flags, Floats, Integers
from rainband.core.durations import DAY, HOUR
from rainband.records.quality.gauge_series import Certainty, Finding, GaugeSeries
from rainband.records.quality.runs import runs

_CHANCE, _SURE_CHANCE = 1e-6, 1e-9
_LEAST_STEPS = 4
_LEAST_SECONDS = 4 * HOUR
# Drizzle, or one tip that a logger has shared out, lasts less long and gives less than this.
_DRIZZLE_SECONDS, _DRIZZLE_MM = 2 * DAY, 20
_LONGEST_STORM_SECONDS = 3 * DAY
# Steady runs of so many different depths show a record that was read off a chart.
_RUNS_OF_A_CHART = 10
# The runs of evidence that the next smaller size of depth counts for.
_PRIOR_RUNS = 4
_LEAST_CHANCE_OF_REPEAT = 0.01


def find_stuck(series: GaugeSeries, neighbours: Sequence[GaugeSeries]) -> Iterator[Finding]:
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
    long = lengths >= max(_LEAST_STEPS, series.steps_in(_LEAST_SECONDS))
    log_chance = (lengths - 1) * np.log(_chance_of_repeat(size, lengths > 1, long)[size])
    suspects = np.flatnonzero(long & (log_chance < np.log(_CHANCE)))
    is_from_chart = len(np.unique(depths[suspects])) >= _RUNS_OF_A_CHART
    for run in suspects:
        steps = slice(held[starts[run]], held[stops[run] - 1] + 1)
        seconds, total = lengths[run] * series.step, lengths[run] * depths[run]
        is_drizzle = seconds < _DRIZZLE_SECONDS and total < _DRIZZLE_MM
        # A real storm's total is sometimes shared evenly among its steps.
        is_seen_nearby = any(
            total / 2 <= np.nansum(other.on_steps_of(series)[steps]) <= total * 2
            for other in neighbours
        )
        is_storm = seconds <= _LONGEST_STORM_SECONDS and (is_from_chart or is_seen_nearby)
        is_sure = log_chance[run] < np.log(_SURE_CHANCE) and not (is_drizzle or is_storm)
        reason = f"{depths[run]:g} mm in each of {lengths[run]:,} steps running"
        yield Finding(steps.start, steps.stop, reason, Certainty.of(is_sure))


def _chance_of_repeat(size: Integers, repeats: Flags, long: Flags) -> Floats:
    """Give the share of runs of each size that repeat. A rare size leans on the one below it."""
    # The longest runs are left out of the count, so that a stuck one cannot excuse itself.
    repeated, counts = np.bincount(size, repeats & ~long), np.bincount(size, ~long)
    chances = [1 / _PRIOR_RUNS]
    for some, count in zip(repeated, counts, strict=True):
        chances.append((some + _PRIOR_RUNS * chances[-1]) / (count + _PRIOR_RUNS))
    return np.maximum(chances[1:], _LEAST_CHANCE_OF_REPEAT)
