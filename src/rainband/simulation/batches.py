"""Dividing a run into stretches that workers can make in any order.

A stretch is always painted in the run's own pieces, so its rain is the same to the last bit
however the work is shared.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from rainband.core.arrays import Floats
from rainband.simulation.piecewise import PiecewiseRain
from rainband.simulation.request import Simulation

# A stretch also draws the storms on either side of it, so a longer one wastes less.
_MOST_PIECES = 8


@dataclass(frozen=True)
class Batch:
    """Steps `first` up to `last` of a realization, and the edges of the pieces that cover them."""

    realization: int
    first: int
    last: int
    edges: tuple[int, ...]

    def cut(self, run: PiecewiseRain, length: int) -> Iterator[tuple[int, Floats]]:
        """Yield each `length` steps' first step and rain. Zeros make up the last to that length."""
        run, axis = unshared(run), 0 if "x" in run.sizes else 1
        pieces, begin, end = pairwise(self.edges), 0, 0
        for first in range(self.first, self.last, length):
            depths, reached, last = run.zeros(length), first, min(first + length, self.last)
            while reached < last:
                if reached >= end:
                    begin, end = next(pieces)
                    made = run.rain(slice(begin, end), self.realization).swapaxes(0, axis)
                part = made[reached - begin : last - begin]
                depths.swapaxes(0, axis)[reached - first :][: len(part)] = part
                reached += len(part)
            yield first, depths

    def rain(self, run: PiecewiseRain) -> Floats:
        """Make it all at once, with an axis for each dimension of the cube."""
        [(_, depths)] = self.cut(run, self.last - self.first)
        return depths[np.newaxis] if run.realizations else depths


def batches(run: PiecewiseRain, values: int, multiple: int | None = None) -> list[Batch]:
    """Divide a run into stretches of up to about so many values.

    They begin where pieces do, or else at a `multiple` of steps.
    """
    edges = [0, *(piece.stop for piece in run.pieces())]
    longest = int(np.diff(edges).max())
    count = min(max(values // math.prod(run.shape(longest)), 1), _MOST_PIECES)
    if multiple:
        starts = list(range(0, run.steps, math.ceil(count * longest / multiple) * multiple))
    else:
        starts = edges[:-1:count]
    spans = [
        (first, last, tuple(edges[bisect_right(edges, first) - 1 : bisect_left(edges, last) + 1]))
        for first, last in pairwise([*starts, run.steps])
    ]
    return [Batch(member, *span) for member in run.members for span in spans]


def unshared(run: PiecewiseRain) -> PiecewiseRain:
    """Give a run without the storms that it has drawn, which are not for threads or pickles."""
    if not isinstance(run, Simulation):
        return run
    fresh = replace(run, _drawn={})
    # Its header is slow to make again, and is only ever read.
    vars(fresh)["header"] = run.header
    return fresh
