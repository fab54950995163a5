"""Depths that no rain could give."""

from collections.abc import Iterator, Sequence

import numpy as np

from rainband.core.durations import format_duration
from rainband.records.quality.gauge_series import Certainty, Finding, GaugeSeries
from rainband.records.quality.runs import runs
from rainband.records.screening import are_slips, world_record

# Codes for missing data are lower than this. A frequent -1 or -0.1 may be a trace, or noise.
_HIGHEST_CODE = -9
_MOST_SMALL_NEGATIVES = 0.02
# Sound records stay below this share of the world record, and those in tenths of a mm do not.
_SOUND_SHARE_OF_RECORD = 1 / 3


def find_impossible(series: GaugeSeries) -> Iterator[Finding]:
    """Find depths that are negative, or beyond any rain ever measured.

    They are sure if they are slips or codes. Otherwise the column as a whole is in doubt.
    """
    faults = {
        "is negative": series.depths < 0,
        f"is beyond the world record for {format_duration(series.step)}": series.depths
        > world_record(series.step),
    }
    for reason, wrong in faults.items():
        if not wrong.any():
            continue
        small = np.count_nonzero((series.depths > _HIGHEST_CODE) & (series.depths < 0))
        are_rare = small <= max(1, _MOST_SMALL_NEGATIVES * np.count_nonzero(series.depths > 0))
        certainty = Certainty.of(are_rare and are_slips(series.depths, wrong))
        for start, stop in zip(*runs(wrong), strict=True):
            if wrong[start]:
                worst = max(series.depths[start:stop], key=np.abs)
                yield Finding(start, stop, f"{worst:g} mm {reason}", certainty)


def nears_world_record(network: Sequence[GaugeSeries]) -> bool:
    """Tell whether other depths come so near the limit that those beyond it are no mere slips."""
    return any(
        (series.depths > _SOUND_SHARE_OF_RECORD * world_record(series.step)).any()
        for series in network
    )
