"""Depths that no rain could give."""

from collections.abc import Iterator

import numpy as np

from rainband.core.durations import format_duration
from rainband.records.quality.gauge_series import Finding, GaugeSeries
from rainband.records.quality.runs import runs
from rainband.records.screening import world_record


def find_impossible(series: GaugeSeries) -> Iterator[Finding]:
    """Find depths that are negative, or beyond any rain ever measured."""
    faults = {
        "is negative": series.depths < 0,
        f"is beyond the world record for {format_duration(series.step)}": series.depths
        > world_record(series.step),
    }
    for reason, wrong in faults.items():
        for start, stop in zip(*runs(wrong), strict=True):
            if wrong[start]:
                worst = max(series.depths[start:stop], key=np.abs)
                yield Finding(start, stop, f"{worst:g} mm {reason}")
