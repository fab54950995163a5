"""Adding a constant rate to a row of depths, as exact integrals over each step."""

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.compiling import inlined
from rainband.core.lanes import COUNTING, LANES, converted, load, prefetch, store

# The cache lines, in steps ahead, on which a place's next storm is likely to fall.
_SOON_WANTED = (32, 48, 64)


@inlined
def add_rectangle(depths: Floats, row: int, begin: float, end: float, rate: float) -> None:
    """Add a rate to one row of float32 depths between two times, which are counted in steps."""
    own, steps = depths[row], depths.shape[1]
    begin, end = max(begin, 0.0), min(end, steps)
    if not begin < end:  # So also if either is NaN, which would lead outside the array.
        return
    step, edges = int(begin), converted(load(COUNTING, 0), np.float64)
    # A cell covers a random number of steps, so a loop over single ones would be mispredicted.
    while step < end and step + LANES <= steps:
        overlap = min(end - step, edges + 1) - max(begin - step, edges)
        store(own, step, load(own, step) + converted(max(overlap, 0) * rate, np.float32))
        for ahead in _SOON_WANTED:
            prefetch(own, step + ahead)
        step += LANES
    while step < end:
        own[step] += rate * max(min(end, step + 1.0) - max(begin, step), 0.0)
        step += 1
