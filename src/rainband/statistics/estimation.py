"""Estimating the table of statistics from records or simulations."""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from operator import add

import numpy as np
import xarray as xr

from rainband.core.arrays import Floats, Integers, ratio
from rainband.core.cube import clock_of, times_of
from rainband.core.durations import DAY, Duration, spell
from rainband.core.errors import InputError
from rainband.core.seasons import SeasonChoice, to_seasons
from rainband.network.coordinates import network_of
from rainband.records.screening import check_depths, detect_resolution
from rainband.statistics.long_term import long_term_summaries
from rainband.statistics.sums import Sums
from rainband.statistics.table import Statistics, make_table
from rainband.statistics.totals import Series, choose_durations

_JACKKNIFE_FOLDS = 16
_YEARS_FOR_MONTHS = 30


def estimate_statistics(
    records: xr.Dataset,
    *,
    seasons: SeasonChoice | None = None,
    durations: Sequence[Duration] | None = None,
    max_lag: int = 2,
    resolution: float | None = None,
) -> Statistics:
    """Estimate the statistics of records, or of a simulation.

    Each gauge uses every interval that it recorded in full, and each pair those that both did.
    Standard errors come from a jackknife over 16 stretches of each season's record.

    Parameters
    ----------
    records
        A cube from `read_records` or `simulate`.
    seasons
        ``"quarterly"``, ``"monthly"``, ``"annual"``, or each season's months by name, as in
        ``{"wet": [11, 12, 1, 2, 3], "dry": [4, 5, 6, 7, 8, 9, 10]}``. By default, months for
        30 years or more of records, quarters for fewer, and a simulation's own seasons.
    durations
        The lengths of the totals, such as ``["1h", "1d"]``. By default, from the step to 10 days.
    max_lag
        Correlations are taken at every lag up to this number of intervals.
    resolution
        The gauges' mm per tip, or 0 for none. By default each gauge's is found from its depths.
    """
    clock, network = clock_of(records), network_of(records)
    if max_lag < 1:
        raise InputError(f"max_lag is {max_lag}, but must be 1 or more.")
    if resolution is not None and not resolution >= 0:
        raise InputError(f"The resolution is {resolution} mm, but must be 0 or more.")
    depths = records["precipitation"].transpose("site", "time").values
    series = Series(depths, times_of(records)[0], clock.step)
    if "model" not in records.attrs:
        check_depths(depths, network.ids, series.start, clock.step)
    calendar = to_seasons(_usual_seasons(records, series) if seasons is None else seasons)
    lengths, lags = choose_durations(durations, clock), range(max_lag + 1)

    cells = []
    for seconds in lengths:
        totals = series.totals(seconds, clock.day_start)
        cells.append([_estimate(totals, totals.within(m), lags) for m in calendar.values()])
    table = make_table(_stack(cells), calendar, lengths, lags, network.ids)
    tips = [detect_resolution(row) if resolution is None else resolution for row in depths]
    table["resolution"] = ("site", np.array(tips, dtype=float), {"units": "mm"})
    table = table.merge(long_term_summaries(series, lengths))
    notes = tuple(records.attrs.get("notes", "").splitlines())
    return Statistics(table, network, calendar, clock, notes, records)


def with_durations(statistics: Statistics, seconds: Collection[int]) -> Statistics:
    """Add whichever of some durations a table lacks, and its records can give."""
    fresh = {s for s in seconds if s % statistics.clock.step == 0} - set(statistics.durations)
    if statistics.records is None or not fresh:
        return statistics
    wider = estimate_statistics(
        statistics.records,
        seasons=statistics.seasons,
        durations=[spell(length) for length in {*statistics.durations, *fresh}],
        max_lag=int(statistics["lag"].max()),
        resolution=0,
    )
    table = wider.at(statistics.network).table.assign(resolution=statistics["resolution"])
    return replace(statistics, table=table)


def estimate_like(series: Series, like: Statistics) -> Statistics:
    """Estimate a table like another, but quickly: to lag 1, and with no standard errors."""
    lags, cells = [0, 1], []
    for seconds in like.durations:
        totals = series.totals(seconds, like.clock.day_start)
        sums = (Sums.of(totals.depths, totals.within(m), lags) for m in like.seasons.values())
        cells.append([part.statistics() for part in sums])
    table = make_table(_stack(cells), like.seasons, like.durations, lags, like.network.ids)
    table = table.merge(long_term_summaries(series, like.durations))
    return Statistics(table, like.network, like.seasons, like.clock)


def _usual_seasons(records: xr.Dataset, series: Series) -> SeasonChoice:
    if "model" in records.attrs:
        seasons = json.loads(records.attrs["model"])["seasons"]
        return {name: season["months"] for name, season in seasons.items()}
    years = np.median(np.isfinite(series.depths).sum(axis=1)) * series.seconds / (365 * DAY)
    return "monthly" if years >= _YEARS_FOR_MONTHS else "quarterly"


def _stack(cells: Sequence[Sequence[Mapping[str, Floats]]]) -> dict[str, Floats]:
    """Join arrays, nested by duration and then season, along leading season and duration axes."""
    return {
        name: np.array([[cell[name] for cell in row] for row in cells]).swapaxes(0, 1)
        for name in cells[0][0]
    }


def _estimate(totals: Series, intervals: Integers, lags: Sequence[int]) -> dict[str, Floats]:
    """Estimate one season and duration, with counts and standard errors."""
    recorded = intervals[np.isfinite(totals.depths[:, intervals]).any(axis=0)]
    stretches = np.array_split(recorded, np.clip(len(recorded), 1, _JACKKNIFE_FOLDS))
    folds = [Sums.of(totals.depths, stretch, lags) for stretch in stretches]
    whole = reduce(add, folds)
    estimates = whole.statistics()
    replicates = [(whole - fold).statistics() for fold in folds]
    errors = {
        f"{name}_error": _jackknife_error(np.array([each[name] for each in replicates]))
        for name in estimates
    }
    return estimates | errors | whole.counts()


def _jackknife_error(replicates: Floats) -> Floats:
    count = np.array(float(len(replicates)))
    return np.asarray(np.sqrt(ratio(replicates.var(axis=0) * (count - 1) ** 2, count - 1)))
