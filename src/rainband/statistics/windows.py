"""The wettest window of a year: its depth, when it fell, and how."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rainband.core.arrays import Floats, Integers
from rainband.core.compiling import compiled
from rainband.core.durations import DAY
from rainband.network.averaging import POINTS_COMPARED

ANTECEDENT = 5 * DAY

MAXIMUM = np.dtype(
    [
        ("depth", "f4"),
        ("end", "i4"),
        ("centroid", "f2"),
        ("peak_share", "f2"),
        ("antecedent", "f4"),
        ("at_points", "f2", POINTS_COMPARED),
    ]
)
"""An annual maximum: its mm, and the step of its year before which it ends; how far through it
the rain's centre of mass lies, and the share of its wettest step; the mm in the five days before
it; and for an area, the maxima of that year at some of its points."""

Maxima = NDArray[Any]
"""An array of `MAXIMUM`."""


def lead_steps(sizes: Integers, step: int) -> int:
    """Count the steps before a year that `year_of_maxima` looks back on."""
    return int(sizes.max()) + ANTECEDENT // step


def year_of_maxima(means: Floats, points: Floats, sizes: Integers, step: int) -> Maxima:
    """Describe, by place and size, the wettest windows that end in a year.

    Series come by place and step, and begin `lead_steps` early. `points` has as many series for
    each place, or none.
    """
    lead, found = lead_steps(sizes, step), np.zeros((len(means), len(sizes)), MAXIMUM)
    depths, ends = largest_totals(means, sizes, lead)
    found["depth"], found["end"] = _nested(depths).T, ends.T - lead
    patterns = _patterns(means, sizes, ends, ANTECEDENT // step)
    found["centroid"], found["peak_share"], found["antecedent"] = patterns
    if len(points):
        at_points = _nested(largest_totals(points, sizes, lead)[0])
        found["at_points"] = at_points.reshape(len(sizes), len(means), -1).swapaxes(0, 1)
    return found


def _nested(depths: Floats) -> Floats:
    """Let a window hold at least what a shorter one does, although a gap may lie beside that."""
    return np.where(np.isnan(depths), np.nan, np.fmax.accumulate(depths))


@compiled
def largest_totals(depths: Floats, sizes: Integers, lead: int) -> tuple[Floats, Integers]:
    """Find, by size and site, the largest total with no gap, and the step after its last.

    Windows that end in the first `lead` steps do not count.
    """
    maxima = np.full((len(depths), len(sizes)), -1.0)
    ends = np.zeros((len(depths), len(sizes)), np.int64)
    cumulative, longest = np.zeros(depths.shape[1] + 1), sizes.max()
    for site in range(len(depths)):
        unbroken, running, largest = 0, 0.0, maxima[site]
        for step, depth in enumerate(depths[site]):
            known = not np.isnan(depth)
            running += depth if known else 0.0
            cumulative[step + 1] = running
            unbroken = unbroken + 1 if known else 0
            # A dry step makes no window larger, unless it is the first to count.
            if step < lead or (depth == 0 and unbroken > longest and step > lead):
                continue
            for row, size in enumerate(sizes):
                if unbroken >= size and running - cumulative[step + 1 - size] > largest[row]:
                    largest[row], ends[site, row] = running - cumulative[step + 1 - size], step + 1
    return np.where(maxima < 0, np.nan, maxima).T, ends.T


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
