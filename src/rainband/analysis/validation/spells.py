"""Runs of wet and of dry steps."""

import numpy as np

from rainband.core.arrays import Floats, Integers
from rainband.core.compiling import compiled


@compiled
def find_spells(depths: Floats, threshold: float) -> Integers:
    """Give rows of each spell's site, first step, length, and 1 if its depths pass a threshold.

    Spells that touch a gap or an end of the record are left out, as their lengths are unknown.
    """
    spells = []
    for site in range(len(depths)):
        state, first, whole = -1, 0, False
        for step, depth in enumerate(depths[site]):
            now = -1 if np.isnan(depth) else int(depth > threshold)
            if now != state:
                if whole and now >= 0:
                    spells.append((site, first, step - first, state))
                state, first, whole = now, step, state >= 0 and now >= 0
    found = np.empty((4, len(spells)), np.int64)
    for column, spell in enumerate(spells):
        found[0, column], found[1, column], found[2, column], found[3, column] = spell
    return found
