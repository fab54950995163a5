"""Choosing, near each design depth, a few storms that are typical of it and still differ."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.cluster.vq import vq

from rainband.analysis.design.source import LAST_YEAR, RainSource
from rainband.core.arrays import Flags, Floats, Integers
from rainband.core.durations import DAY, HOUR, format_duration
from rainband.core.times import SECOND, later
from rainband.network.averaging import clusters
from rainband.statistics.extremes import return_periods
from rainband.statistics.windows import ANTECEDENT, Maxima

NEAR = 0.05
"""The share of a design depth by which its storms may differ from it, if there are enough."""

COLUMNS = [
    *("place", "duration_hours", "return_period", "design_depth", "depth", "start", "end"),
    *("centroid", "peak_share", "antecedent_depth"),
]

_MOST_CANDIDATES = 40
_AFTERWARDS = 6 * HOUR


def storm_table(
    source: RainSource,
    maxima: Maxima,
    durations: Sequence[int],
    factors: Floats,
    depths: pd.DataFrame,
    count: int,
) -> pd.DataFrame:
    """Choose `count` of a place's annual maxima for each row of its table of depths.

    The `maxima` go by year and duration, and `factors` make them those of any window.
    """
    years = np.arange(len(maxima))
    new_years = np.array(source.locate(years, 0 * years)["end"], "datetime64[s]")
    in_calendar = new_years < np.datetime64(f"{LAST_YEAR}-01-01")
    columns = np.searchsorted(durations, np.rint(depths["duration_hours"] * HOUR))
    periods = {column: _periods(maxima, column, factors) for column in np.unique(columns)}
    # Bursts are judged among whole steps, which is the stricter test.
    strict = {column: _periods(maxima, column, np.ones_like(factors)) for column in periods}
    chosen = []
    for column, depth, period in zip(
        columns, depths["depth"], depths["return_period"], strict=True
    ):
        own = maxima[:, column]
        # How many times rarer than it should be the storm is, by year and duration.
        rarer = strict[column] / np.fmin(periods[column][:, [column]], period)
        gaps = np.abs(own["depth"] / max(depth, 1e-9) - 1)
        gaps[~(own["depth"] > 0)] = np.inf
        chosen.append(_typical(own, _candidates(gaps, rarer, column, in_calendar, count), count))
    rows = np.repeat(np.arange(len(depths)), [len(own) for own in chosen])
    years = np.concatenate([years[:0], *chosen])
    storms = maxima[years, columns[rows]]
    table = depths.iloc[rows].reset_index(drop=True).rename(columns={"depth": "design_depth"})
    where = source.locate(years, storms["end"].astype(np.int64))
    table = table.assign(
        **where,
        depth=storms["depth"].astype(float),
        start=np.array(where["end"], "datetime64[s]") - np.take(durations, columns[rows]) * SECOND,
        centroid=storms["centroid"].astype(float).round(2),
        peak_share=storms["peak_share"].astype(float).round(2),
        antecedent_depth=storms["antecedent"].astype(float),
    )
    names = [period_column(seconds) for seconds in durations]
    own_periods = [periods[column][year] for column, year in zip(columns[rows], years, strict=True)]
    table[names] = np.reshape(own_periods, (-1, len(names))).round(1)
    return table[[*COLUMNS, *where.columns.drop("end"), *names]]


def period_column(seconds: int) -> str:
    """Name the column of the storms' return periods over one duration."""
    return f"return_period_{format_duration(seconds)}"


def with_rain_before(storms: pd.DataFrame, step: int) -> pd.DataFrame:
    """Stretch storms to hold the days before them. Some models take only whole days."""
    start, end = (np.array(storms[name], "datetime64[s]") for name in ("start", "end"))
    start, end = start - ANTECEDENT * SECOND, end + max(_AFTERWARDS, step) * SECOND
    if step < DAY:
        # Whole steps, since those of records need not begin at midnight.
        start -= (start - start.astype("datetime64[D]")) // (step * SECOND) * step * SECOND
        midnight = later((end - SECOND).astype("datetime64[D]"))
        end += (midnight - end) // (step * SECOND) * step * SECOND
    return storms.assign(start=start, end=end)


def _periods(maxima: Maxima, column: int, factors: Floats) -> Floats:
    """Give the return periods of one duration's storms, by year and over every duration."""
    pairs = zip((factors * maxima["depth"]).T, maxima["totals"][:, column].T, strict=True)
    return np.transpose([np.where(t >= 0, return_periods(a, t), np.nan) for a, t in pairs])


def _candidates(
    gaps: Floats, rarer: Floats, column: int, in_calendar: Flags, count: int
) -> Integers:
    """Number the years that meet as many wishes as enough of them can, the nearest first."""
    burst, spell = (
        np.nanmax(own, 1, initial=1) for own in (rarer[:, :column], rarer[:, column + 1 :])
    )
    near, fairly_near = gaps <= NEAR, gaps <= 2 * NEAR
    for wishes in (
        near & (burst <= 1) & (spell <= 1),
        near & (burst <= 1) & (spell <= 2),
        fairly_near & (burst <= 1) & (spell <= 2),
        fairly_near & (burst <= 1),
    ):
        for meets in (wishes & in_calendar, wishes):
            if (years := np.flatnonzero(meets)).size >= count:
                return years[np.argsort(gaps[years], kind="stable")[: max(_MOST_CANDIDATES, count)]]
    # Twice as rare a burst is about a tenth deeper, so it counts as being that far off.
    faults = gaps + 2 * NEAR * (np.log2(burst) + (burst > 1))
    return np.argsort(faults, kind="stable")[: min(count, np.isfinite(faults).sum())]


def _typical(maxima: Maxima, candidates: Integers, count: int) -> Integers:
    """Sort the candidates into groups of like pattern, and take the middle one of each."""
    if len(candidates) <= count:
        return candidates
    own = maxima[candidates]
    traits = np.array([own[name] for name in ("centroid", "peak_share", "antecedent")], float).T
    traits = np.nan_to_num(traits)
    traits /= np.maximum(traits.std(axis=0), 1e-9)
    in_order = traits[np.argsort(traits[:, 0], kind="stable")]
    groups = clusters(in_order, np.ones(len(own)), count)
    middles = groups @ in_order / groups.sum(axis=1)[:, None]
    taken = dict.fromkeys([*np.sort(vq(middles, traits)[0]), *range(len(own))])
    return candidates[list(taken)[:count]]
