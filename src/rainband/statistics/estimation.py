"""Estimating the table of statistics from records or simulations."""

import json
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import reduce
from operator import add

import numpy as np
import xarray as xr

from rainband.core.arrays import Floats, Integers, ratio
from rainband.core.clock import Clock
from rainband.core.cube import clock_of, every_total
from rainband.core.durations import DAY, Duration, format_duration
from rainband.core.errors import InputError
from rainband.core.memory import check_memory
from rainband.core.seasons import SeasonChoice, Seasons, to_seasons
from rainband.network.coordinates import network_of
from rainband.network.network import Network
from rainband.records.radar.maps import is_grid
from rainband.records.radar.reading import CELL_SIZE, IS_PLACED, detection_limit, read_radar
from rainband.records.screening import check_depths, detect_resolution
from rainband.statistics.cycles import cycle_summaries
from rainband.statistics.long_term import group_summaries, long_term_summaries
from rainband.statistics.own_seasons import own_seasons
from rainband.statistics.sliding import sliding_factors
from rainband.statistics.sums import Sums
from rainband.statistics.table import PAIR_STATISTICS, Statistics, make_table
from rainband.statistics.totals import Series, choose_durations

_BY_PART = "_by_part"
# With more, the parts of the pairs' correlations would take too much memory.
_MOST_SITES_FOR_PARTS = 100
_JACKKNIFE_FOLDS = 16
_YEARS_FOR_MONTHS = 30
_YEARS_FOR_RADAR_SEASONS = 0.9
_MOST_LAGS = 1000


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
    Standard errors come from a jackknife over 16 blocks of each season's record.

    Parameters
    ----------
    records
        A cube from `read_records`, `read_radar` or `simulate`. A grid is read by `read_radar`.
    seasons
        ``"monthly"``, ``"bimonthly"``, ``"quarterly"``, ``"annual"``, or each season's months by
        name, as in ``{"wet": [11, 12, 1, 2, 3], "dry": [4, 5, 6, 7, 8, 9, 10]}``. The default is
        that of `fit`. A simulation keeps its own seasons, and radar of under a year has one.
    durations
        The lengths of the totals, such as ``["1h", "1d"]``. By default, from the step to 10 days.
    max_lag
        Correlations are taken at every lag up to this number of intervals, at most 1,000.
    resolution
        The gauges' mm per tip, or 0 for none. By default each gauge's is found from its depths.

    Returns
    -------
    Statistics
        Means, variances, skewness, dry probabilities and correlations, by season, duration and
        gauge or pair, each with its standard error.

    Examples
    --------
    >>> import rainband as rb
    >>> records = rb.read_records("demo/rain.csv", rb.read_network("demo/gauges.csv"))
    >>> statistics = rb.estimate_statistics(records, seasons="quarterly", durations=["1h", "1d"])
    >>> dict(statistics["variance"].sizes)
    {'season': 4, 'duration': 2, 'site': 6}
    """
    if is_grid(records):
        records = read_radar(records)
    clock, network = clock_of(records), network_of(records)
    if not 1 <= max_lag <= _MOST_LAGS:
        raise InputError(
            f"max_lag is {max_lag}, but must be 1 or more, and at most {_MOST_LAGS:,}."
        )
    if resolution is not None and not resolution >= 0:
        raise InputError(f"The resolution is {resolution} mm, but must be 0 or more.")
    series, (depths, steps) = Series.of(records), every_total(records)
    if "model" not in records.attrs:
        check_depths(depths, network.ids, series.start, clock.step, steps)
    calendar = to_seasons(_usual_seasons(records, series) if seasons is None else seasons)
    lengths, lags = choose_durations(durations, clock), range(max_lag + 1)
    # For each pair and lag: the table's values and errors, and six sums in each fold.
    numbers = 2 * len(calendar) * len(lengths) + 6 * _JACKKNIFE_FOLDS
    check_memory(
        8 * numbers * len(lags) * len(network) ** 2,
        f"Correlating {len(network):,} gauges with a max_lag of {max_lag}",
        "Use fewer gauges, lags, seasons or durations.",
    )

    table, parts = _table(series, network, calendar, lengths, clock, lags, _estimate)
    table = table.merge(group_summaries(series, network.places, lengths))
    table["sliding_factor"] = sliding_factors(series, calendar, lengths, clock.day_start)
    if CELL_SIZE in records.attrs:
        table["radar_cell_size"] = ((), records.attrs[CELL_SIZE], {"units": "km"})
        table["radar_is_placed"] = ((), records.attrs[IS_PLACED])
        resolution = detection_limit(depths) if resolution is None else resolution
    tips = [detect_resolution(row) if resolution is None else resolution for row in depths]
    table["resolution"] = ("site", np.array(tips, dtype=float), {"units": "mm"})
    notes = tuple(records.attrs.get("notes", "").splitlines())
    return Statistics(table, network, calendar, clock, notes, records, jackknife=parts)


def with_durations(statistics: Statistics, seconds: Collection[int]) -> Statistics:
    """Add whichever of some durations a table lacks, and its records can give."""
    lacking = {s for s in seconds if s % statistics.clock.step == 0} - set(statistics.durations)
    if statistics.records is None or not lacking:
        return statistics
    wider = estimate_statistics(
        statistics.records,
        seasons=statistics.seasons,
        durations=[format_duration(length) for length in {*statistics.durations, *lacking}],
        max_lag=int(statistics["lag"].max()),
        resolution=0,
    ).at(statistics.network)
    table = wider.table.assign(resolution=statistics["resolution"])
    return replace(statistics, table=table, jackknife=wider.jackknife)


def estimate_like(series: Series, like: Statistics) -> Statistics:
    """Estimate a table like another, but quickly: to lag 1, and with no standard errors."""

    def without_errors(
        totals: Series, intervals: Integers, lags: Sequence[int]
    ) -> dict[str, Floats]:
        sums = Sums.of(totals.depths, intervals, lags)
        return sums.statistics() | sums.counts()

    table, _ = _table(
        series, like.network, like.seasons, like.durations, like.clock, [0, 1], without_errors
    )
    return Statistics(table, like.network, like.seasons, like.clock)


def _table(
    series: Series,
    network: Network,
    seasons: Seasons,
    durations: Sequence[int],
    clock: Clock,
    lags: Sequence[int],
    estimate: Callable[[Series, Integers, Sequence[int]], dict[str, Floats]],
) -> tuple[xr.Dataset, xr.Dataset]:
    """Give the table, and how leaving out each part of the records moves any of it."""
    # Filled in place, since the pairs of a large network take gigabytes.
    arrays: dict[str, Floats] = {}
    for duration, seconds in enumerate(durations):
        rain_days = list(series.totals_by_rain_day(seconds, clock.day_start))
        for season, months in enumerate(seasons.values()):
            found = (estimate(totals, totals.within(months), lags) for totals in rain_days)
            for name, values in reduce(_filled_from, found).items():
                if name not in arrays:
                    arrays[name] = np.empty(
                        (len(seasons), len(durations), *values.shape),
                        np.float32 if name.endswith(_BY_PART) else float,
                    )
                arrays[name][season, duration] = values
    if series.coarse:
        _extend_means(arrays, durations)
    moves = {n.removesuffix(_BY_PART): arrays.pop(n) for n in list(arrays) if n.endswith(_BY_PART)}
    table = make_table(arrays, seasons, durations, lags, network.ids)
    dims = {name: ("season", "duration", "part", *table[name].dims[2:]) for name in moves}
    parts = xr.Dataset({name: (dims[name], moves[name]) for name in moves}, table.coords)
    table = table.merge(long_term_summaries(series, durations)).merge(cycle_summaries(series))
    return table, parts


def _filled_from(first: dict[str, Floats], other: dict[str, Floats]) -> dict[str, Floats]:
    return {
        name: np.where(values == 0 if "count" in name else np.isnan(values), other[name], values)
        for name, values in first.items()
    }


def _extend_means(arrays: dict[str, Floats], durations: Sequence[int]) -> None:
    """Give a coarse gauge its mean over shorter durations, and the time that it was recording."""
    for short in reversed(range(len(durations) - 1)):
        share = durations[short] / durations[short + 1]
        for name in arrays.keys() & {"mean", "mean_error", "count", "pair_count"}:
            own, longer = arrays[name][:, short], arrays[name][:, short + 1]
            if "count" in name:
                own[own == 0] = longer[own == 0] / share
            else:
                own[np.isnan(own)] = longer[np.isnan(own)] * share


def _usual_seasons(records: xr.Dataset, series: Series) -> SeasonChoice:
    if "model" in records.attrs:
        seasons = json.loads(records.attrs["model"])["seasons"]
        return {name: season["months"] for name, season in seasons.items()}
    years = np.median(np.isfinite(series.depths).sum(axis=1)) * series.seconds / (365 * DAY)
    if CELL_SIZE in records.attrs and years < _YEARS_FOR_RADAR_SEASONS:
        return "annual"
    if years < _YEARS_FOR_MONTHS:
        return own_seasons(cycle_summaries(series))
    # A network's season has 40 parameters, and its annual cycle still gives each month its rain.
    return "monthly" if records.sizes["site"] == 1 else "bimonthly"


def _estimate(totals: Series, intervals: Integers, lags: Sequence[int]) -> dict[str, Floats]:
    """Estimate one season and duration, with counts and standard errors."""
    recorded = intervals[np.isfinite(totals.depths[:, intervals]).any(axis=0)]
    blocks = np.array_split(recorded, np.clip(len(recorded), 1, _JACKKNIFE_FOLDS))
    folds = [Sums.of(totals.depths, block, lags) for block in blocks]
    whole = reduce(add, folds)
    estimates, is_small = whole.statistics(), len(totals.depths) <= _MOST_SITES_FOR_PARTS
    replicates = [(whole - folds.pop(0)).statistics() for _ in blocks]
    found = estimates | whole.counts()
    for name in estimates:
        values = np.array([each[name] for each in replicates])
        found[f"{name}_error"] = _jackknife_error(values)
        if name not in PAIR_STATISTICS or (name == "cross_correlation" and is_small):
            # A record of very few intervals leaves some parts empty.
            padding = [(0, _JACKKNIFE_FOLDS - len(values))] + [(0, 0)] * (values.ndim - 1)
            found[name + _BY_PART] = np.pad(values - values.mean(axis=0), padding)
    return found


def _jackknife_error(replicates: Floats) -> Floats:
    count = np.array(float(len(replicates)))
    return np.asarray(np.sqrt(ratio(replicates.var(axis=0) * (count - 1) ** 2, count - 1)))
