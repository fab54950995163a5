"""Depths that no rain could give."""

from collections.abc import Iterator

import numpy as np

from rainband.core.durations import HOUR, spell
from rainband.records.quality.runs import runs
from rainband.records.quality.series import Series, Stretch


def find_impossible(series: Series) -> Iterator[Stretch]:
    """Find depths that are negative, or beyond any rain ever measured."""
    # Jennings's (1950) envelope of world-record rainfalls, with room to spare.
    ceiling = 1.2 * 422 * (series.step / HOUR) ** 0.475
    faults = {
        "is negative": series.depths < 0,
        f"is beyond the world record for {spell(series.step)}": series.depths > ceiling,
    }
    for reason, wrong in faults.items():
        for start, stop in zip(*runs(wrong), strict=True):
            if wrong[start]:
                worst = max(series.depths[start:stop], key=np.abs)
                yield Stretch(start, stop, f"{worst:g} mm {reason}")
