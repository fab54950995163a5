"""Monthly totals of a run or of records, and the droughts among them."""

from dataclasses import replace
from functools import partial

import numpy as np

from rainband.analysis.design.stored import StoredRain
from rainband.core.arrays import Floats, Integers, ratio
from rainband.core.progress import Progress, silent
from rainband.core.times import SECOND, successive
from rainband.core.workers import Spread
from rainband.simulation.piecewise import RAIN
from rainband.simulation.request import Simulation
from rainband.statistics.long_term import LEAST_COVERAGE
from rainband.weather.days import EVAPORATION

_YEARS_IN_A_TASK = 100


def month_edges(start: np.datetime64, step: int, months: int) -> Integers:
    """Give the steps at which some months begin and end, from that which holds a `start`."""
    firsts = successive(start.astype("datetime64[M]"), months + 1).astype("datetime64[s]")
    return np.asarray(-((start - firsts) // (step * SECOND)))


def simulated_months(run: Simulation, spread: Spread, progress: Progress = silent) -> Floats:
    """Give mm by quantity, place and month: rain, and with weather, rain less evaporation."""
    edges, size = month_edges(run.start, run.step, 12 * len([*run.years()])), 12 * _YEARS_IN_A_TASK
    tasks, parts = [edges[n : n + size + 1] for n in range(0, len(edges) - 1, size)], []
    for part in spread(partial(_months, run), tasks):
        parts.append(part)
        progress("Simulating", len(parts), len(tasks))
    return np.concatenate(parts, axis=-1)


def _months(run: Simulation, edges: Integers) -> Floats:
    run, parts, size = replace(run, _drawn={}), [], 12 * run.blocks.years
    for own in (edges[n : n + size + 1] for n in range(0, len(edges) - 1, size)):
        arrays = run.arrays(slice(int(own[0]), int(own[-1])))
        daily = [arrays[RAIN], *([arrays[RAIN] - arrays[EVAPORATION]] if run.weather else [])]
        parts.append(np.add.reduceat(daily, own[:-1] - own[0], axis=-1))
    return np.concatenate(parts, axis=-1)


def recorded_months(rain: StoredRain) -> Floats:
    """Give mm by place and month from the first January. Those under 90% recorded are NaN."""
    years = []
    for begin in rain.edges[:-1].tolist():
        edges = month_edges(rain.start + begin * rain.step * SECOND, rain.step, 12)
        depths = rain.read_observed(0, begin, begin + int(edges[-1]))[0]
        sums, known = (
            np.add.reduceat(own, edges[:-1], axis=1, dtype=float)
            for own in (np.nan_to_num(depths), np.isfinite(depths))
        )
        share = known / np.diff(edges)
        years.append(ratio(sums, share * (share >= LEAST_COVERAGE)))
    return np.hstack(years)


def sliding_totals(months: Floats, size: int) -> Floats:
    """Total each window of one place's months, by its first.

    A tenth of them may be missing, and then have their usual rain. With more, it is NaN.
    """
    by_month, missing = months.reshape(-1, 12), np.isnan(months)
    usual = ratio(np.nansum(by_month, axis=0), np.isfinite(by_month).sum(axis=0).astype(float))
    filled = np.where(missing, np.resize(usual, len(months)), months)
    totals, gaps, unknown = (
        own[size:] - own[:-size]
        for own in (
            np.r_[0, np.nancumsum(each, dtype=float)]
            for each in (filled, missing, np.isnan(filled))
        )
    )
    return np.where((gaps > size // 10) | (unknown > 0), np.nan, totals)


def driest(totals: Floats, size: int, count: int) -> Integers:
    """Find the first months of the driest windows that do not overlap, the driest first."""
    is_free, found = np.isfinite(totals), list[int]()
    for first in np.argsort(totals, kind="stable").tolist():
        if is_free[first]:
            found.append(first)
            is_free[max(first - size + 1, 0) : first + size] = False
            if len(found) == count:
                break
    return np.array(found, int)
