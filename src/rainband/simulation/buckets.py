"""Seeing simulated rain as tipping-bucket gauges would."""

from dataclasses import replace

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.compiling import compiled
from rainband.statistics.totals import Series


class Buckets:
    """One bucket for each site, whose level carries over from one piece of a run to the next."""

    def __init__(self, resolution: Floats) -> None:
        self._resolution = np.array(resolution, dtype=float)
        self._level = self._resolution / 2

    def record(self, rain: Series) -> Series:
        """Give the depths that whole tips make. A resolution of 0 leaves them as they are."""
        return replace(rain, depths=_tip(rain.depths, self._resolution, self._level))


@compiled
def _tip(depths: Floats, resolution: Floats, level: Floats) -> Floats:
    recorded = depths.copy()
    for site, size in enumerate(resolution):
        if size > 0:
            for step in np.flatnonzero(depths[site]):
                tips, level[site] = divmod(level[site] + depths[site, step], size)
                recorded[site, step] = tips * size
    return recorded
