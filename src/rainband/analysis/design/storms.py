"""Choosing, near each design depth, a few storms that are as unlike as can be."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rainband.analysis.design.source import LAST_YEAR, RainSource
from rainband.core.arrays import Flags, Floats, Integers
from rainband.core.durations import DAY, HOUR
from rainband.simulation.piecewise import SECOND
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
    source: RainSource, maxima: Maxima, durations: Sequence[int], depths: pd.DataFrame, count: int
) -> pd.DataFrame:
    """Choose `count` of a place's annual maxima for each row of its table of depths."""
    years = np.arange(len(maxima))
    new_years = np.array(source.locate(years, 0 * years)["end"], "datetime64[s]")
    in_calendar = new_years < np.datetime64(f"{LAST_YEAR}-01-01")
    columns = np.searchsorted(durations, np.rint(depths["duration_hours"] * HOUR))
    chosen = [
        _unlike(own, _candidates(own["depth"], depth, in_calendar, count), count)
        for own, depth in zip((maxima[:, n] for n in columns), depths["depth"], strict=True)
    ]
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
    return table[[*COLUMNS, *where.columns.drop("end")]]


def with_rain_before(storms: pd.DataFrame, step: int) -> pd.DataFrame:
    """Stretch storms to hold the days before them. Some models take only whole days."""
    start, end = (np.array(storms[name], "datetime64[s]") for name in ("start", "end"))
    start, end = start - ANTECEDENT * SECOND, end + max(_AFTERWARDS, step) * SECOND
    if step < DAY:
        # Whole steps, since those of records need not begin at midnight.
        start -= (start - start.astype("datetime64[D]")) // (step * SECOND) * step * SECOND
        end += ((end - SECOND).astype("datetime64[D]") + 1 - end) // (step * SECOND) * step * SECOND
    return storms.assign(start=start, end=end)


def _candidates(depths: Floats, design: float, in_calendar: Flags, count: int) -> Integers:
    """Number the years whose maxima are nearest to a depth, the nearest first."""
    gaps = np.abs(depths - design)
    near = np.flatnonzero((gaps <= NEAR * design) & (depths > 0))
    if in_calendar[near].sum() >= count:
        near = near[in_calendar[near]]
    if len(near) >= count:
        return near[np.argsort(gaps[near], kind="stable")[: max(_MOST_CANDIDATES, count)]]
    wet = np.flatnonzero(depths > 0)
    return wet[np.argsort(gaps[wet], kind="stable")[:count]]


def _unlike(maxima: Maxima, candidates: Integers, count: int) -> Integers:
    """Take the first candidate, and then each time the one least like those already taken."""
    if len(candidates) <= count:
        return candidates
    own = maxima[candidates]
    traits = np.array([own[name] for name in ("centroid", "peak_share", "antecedent")], float).T
    traits = np.nan_to_num(traits)
    traits /= np.maximum(traits.std(axis=0), 1e-9)
    taken, apart = [0], np.full(len(own), np.inf)
    while len(taken) < count:
        apart = np.minimum(apart, np.linalg.norm(traits - traits[taken[-1]], axis=1))
        apart[taken] = -1
        taken.append(int(apart.argmax()))
    return candidates[taken]
