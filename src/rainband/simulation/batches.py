"""Dividing a run into batches that workers can make in any order.

A batch is always made in the run's own pieces, so its rain is the same to the last bit
however the work is shared.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from rainband.core.durations import DAY
from rainband.core.errors import InputError
from rainband.simulation.piecewise import Arrays, PiecewiseRain
from rainband.simulation.request import Simulation

# A batch also draws the storms on either side of it, so a longer one wastes less.
_MOST_PIECES = 8
LAZY_CHUNK_VALUES = 2**25
_MOST_LAZY_CHUNKS = 10**6


@dataclass(frozen=True)
class Batch:
    """Steps `first` up to `last` of a realization, and the edges of the pieces that cover them."""

    realization: int
    first: int
    last: int
    edges: tuple[int, ...]

    def split(self, run: PiecewiseRain, length: int) -> Iterator[tuple[int, Arrays]]:
        """Yield each `length` steps' first step and values. The last are padded with zeros."""
        run, time_axis = without_cache(run), 0 if "x" in run.sizes else 1
        pieces, begin, end = pairwise(self.edges), 0, 0
        for first in range(self.first, self.last, length):
            arrays, reached, last = run.zeros(length), first, min(first + length, self.last)
            while reached < last:
                if reached >= end:
                    begin, end = next(pieces)
                    piece = run.arrays(slice(begin, end), self.realization)
                stop = min(end, last)
                for name, values in arrays.items():
                    part = piece[name].swapaxes(0, time_axis)[reached - begin : stop - begin]
                    values.swapaxes(0, time_axis)[reached - first : stop - first] = part
                reached = stop
            yield first, arrays

    def arrays(self, run: PiecewiseRain) -> Arrays:
        """Make it all at once, with an axis for each dimension of the cube."""
        [(_, arrays)] = self.split(run, self.last - self.first)
        if run.realizations:
            return {name: values[np.newaxis] for name, values in arrays.items()}
        return arrays


def batches(run: PiecewiseRain, values: int, multiple: int | None = None) -> list[Batch]:
    """Divide a run into batches of up to about so many values.

    They begin where pieces do, or else at a `multiple` of steps.
    """
    edges = [0, *(piece.stop for piece in run.pieces())]
    longest = int(np.diff(edges).max())
    piece_values = math.prod(run.shape(longest)) * len(run.variables)
    count = min(max(values // piece_values, 1), _MOST_PIECES)
    if multiple:
        starts = list(range(0, run.steps, math.ceil(count * longest / multiple) * multiple))
    else:
        starts = edges[:-1:count]
    spans = [
        (first, last, tuple(edges[bisect_right(edges, first) - 1 : bisect_left(edges, last) + 1]))
        for first, last in pairwise([*starts, run.steps])
    ]
    return [Batch(member, *span) for member in run.members for span in spans]


def check_chunks(run: Simulation, times: float = 1) -> None:
    """Refuse a lazy cube of too many chunks to list, had it so many times as many places."""
    by_values = times * math.prod(run.shape(run.steps)) / LAZY_CHUNK_VALUES
    by_years = run.steps * run.step / (365 * DAY) / (_MOST_PIECES * run.blocks.years)
    if (chunks := len(run.members) * math.ceil(max(by_values, by_years))) > _MOST_LAZY_CHUNKS:
        raise InputError(
            f"That lazy cube would have about {chunks:,} chunks, but the limit is "
            f"{_MOST_LAZY_CHUNKS:,}. Ask for fewer years, places or realizations."
        )


def without_cache(run: PiecewiseRain) -> PiecewiseRain:
    """Give a run without the storms that it has drawn, which are not for threads or pickles."""
    if not isinstance(run, Simulation):
        return run
    fresh = replace(run, _drawn={})
    # Its header is slow to make again, and is only ever read.
    vars(fresh)["header"] = run.header
    return fresh
