"""The wettest window of a year: its depth, when it fell, and how."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rainband.core.arrays import Floats, Integers
from rainband.core.compiling import compiled
from rainband.core.durations import DAY
from rainband.core.lanes import LANES, count, load
from rainband.core.seasons import ALL_YEAR, month_of
from rainband.network.averaging import POINTS_COMPARED

ANTECEDENT = 5 * DAY

Maxima = NDArray[Any]
"""An array of `maximum_type`."""


def maximum_type(durations: int) -> np.dtype[np.void]:
    """Give the fields of an annual maximum, in a search of so many durations.

    They are its mm, and the step of its year before which it ends; how far through it the rain's
    centre of mass lies, and the share of its wettest step; the mm in the five days before it; its
    wettest total of each duration; and for an area, the maxima of that year at some of its points.
    """
    return np.dtype(
        [
            ("depth", "f4"),
            ("end", "i4"),
            ("centroid", "f2"),
            ("peak_share", "f2"),
            ("antecedent", "f4"),
            ("totals", "f4", (durations,)),
            ("at_points", "f2", POINTS_COMPARED),
        ]
    )


def lead_steps(sizes: Integers, step: int) -> int:
    """Count the steps before a year that `year_of_maxima` looks back on."""
    return int(sizes.max()) + ANTECEDENT // step


def season_spans(start: np.datetime64, step: int, steps: int, months: Sequence[int]) -> list[slice]:
    """Give the runs of a year's steps that lie in some months."""
    if len(months) == len(ALL_YEAR):
        return [slice(0, steps)]
    counted = np.isin(month_of(start + np.arange(steps) * np.timedelta64(step, "s")), months)
    edges = np.flatnonzero(np.diff(counted, prepend=False, append=False)).tolist()
    return list(map(slice, edges[::2], edges[1::2]))


def year_of_maxima(
    means: Floats,
    points: Floats,
    sizes: Integers,
    step: int,
    spans: Sequence[slice],
    brief: bool = False,
) -> Maxima:
    """Describe, by place and size, the wettest windows that end in some `spans` of a year.

    Series come by place and step, and begin `lead_steps` early. `points` has as many series for
    each place, or none. To be `brief` is to give only their depths and ends.
    """
    lead = lead_steps(sizes, step)
    found = np.zeros((len(means), len(sizes)), maximum_type(0 if brief else len(sizes)))
    depths, ends = _largest_in(means, sizes, lead, spans)
    found["depth"], found["end"] = _nested(depths).T, ends.T - lead
    if brief:
        return found
    patterns = _patterns(means, sizes, ends, ANTECEDENT // step)
    found["centroid"], found["peak_share"], found["antecedent"] = patterns
    found["totals"] = _totals_about(means, sizes, ends)
    if len(points):
        at_points = _nested(_largest_in(points, sizes, lead, spans)[0])
        found["at_points"] = at_points.reshape(len(sizes), len(means), -1).swapaxes(0, 1)
    return found


def _largest_in(
    series: Floats, sizes: Integers, lead: int, spans: Sequence[slice]
) -> tuple[Floats, Integers]:
    depths, ends = (
        np.full((len(sizes), len(series)), np.nan),
        np.zeros((len(sizes), len(series)), int),
    )
    for span in spans:
        own, at = largest_totals(series[:, span.start : span.stop + lead], sizes, lead)
        is_larger = ~(own <= depths) & np.isfinite(own)
        depths, ends = np.where(is_larger, own, depths), np.where(is_larger, at + span.start, ends)
    return depths, ends


def _nested(depths: Floats) -> Floats:
    """Let a window hold at least what a shorter one does, although a gap may lie beside that."""
    return np.where(np.isnan(depths), np.nan, np.fmax.accumulate(depths))


def largest_totals(depths: Floats, sizes: Integers, lead: int) -> tuple[Floats, Integers]:
    """Find, by size and site, the largest total with no gap, and the step after its last.

    Windows that end in the first `lead` steps do not count.
    """
    maxima = np.empty((len(depths), len(sizes)))
    ends = np.zeros(maxima.shape, np.int64)
    _raise_maxima(np.ascontiguousarray(depths), sizes, sizes.max(), lead, maxima, ends)
    return np.where(maxima < 0, np.nan, maxima).T, ends.T


@compiled
def _raise_maxima(
    depths: Floats, sizes: Integers, longest: int, lead: int, maxima: Floats, ends: Integers
) -> None:
    """Take the steps a vector at a time, and look closer only where a total is the largest yet."""
    steps = depths.shape[1]
    # Each begins with zeros, so that a window may reach back before the first step.
    totals, gaps = np.zeros(longest + steps + LANES), np.zeros(longest + steps, np.int64)
    for site, series in enumerate(depths):
        running, missing = 0.0, 0
        for step, depth in enumerate(series):
            known = not np.isnan(depth)
            running, missing = running + (depth if known else 0.0), missing + (not known)
            totals[np.uintp(longest + step)], gaps[np.uintp(longest + step)] = running, missing
        for row, size in enumerate(sizes):
            largest = -1.0
            for first in range(longest + max(lead, size - 1), longest + steps, LANES):
                if count(load(totals, first) - load(totals, first - size) > largest):
                    for last in range(first, min(first + LANES, longest + steps)):
                        total = totals[last] - totals[last - size]
                        if total > largest and gaps[last] == gaps[last - size]:
                            largest, ends[site, row] = total, last + 1 - longest
            maxima[site, row] = largest


@compiled
def _patterns(depths: Floats, sizes: Integers, ends: Integers, before: int) -> Floats:
    patterns = np.full((3, len(depths), len(sizes)), np.nan)
    for site in range(len(depths)):
        for row, size in enumerate(sizes):
            first = ends[row, site] - size
            if first >= before:
                storm = depths[site, first : first + size]
                patterns[0, site, row] = (
                    (storm * (np.arange(size) + 0.5)).sum() / size / storm.sum()
                )
                patterns[1, site, row] = storm.max() / storm.sum()
                patterns[2, site, row] = depths[site, first - before : first].sum()
    return patterns


@compiled
def _totals_about(depths: Floats, sizes: Integers, ends: Integers) -> Floats:
    """Give each window's wettest total of every size: within it if shorter, or else around it."""
    totals = np.full((len(depths), len(sizes), len(sizes)), np.nan)
    running, longest = np.zeros(2 * sizes.max() + 1), sizes.max()
    for site, row in np.ndindex(len(depths), len(sizes)):
        end, first = ends[row, site], ends[row, site] - sizes[row]
        if end:
            low, high = max(end - longest, 0), min(first + longest, depths.shape[1])
            for step in range(low, high):
                depth = depths[site, step]
                running[step + 1 - low] = running[step - low] + (depth if depth > 0 else 0.0)
            for column, size in enumerate(sizes):
                most = 0.0
                for begin in range(max(min(first, end - size), low), max(first, end - size) + 1):
                    most = max(most, running[min(begin + size, high) - low] - running[begin - low])
                totals[site, row, column] = most
    return totals
