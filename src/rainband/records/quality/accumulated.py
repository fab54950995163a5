"""The rain of several days, booked to the one step at which the gauge was next read."""

from collections.abc import Iterator, Sequence

import numpy as np

from rainband.core.durations import DAY, HOUR
from rainband.records.quality.gauge_series import Certainty, Finding, GaugeSeries, totals
from rainband.records.quality.neighbours import lower_median

_LEAST_MM = 5
_LONGEST_DAYS = 31
# A shower may reach the neighbours this much sooner or later.
_PASSAGE = 3 * HOUR
# The share of a depth that no neighbour may have had at the time, if it is to be surely false.
_MOST_SHARED = 0.2


def find_accumulated(
    series: GaugeSeries, neighbours: Sequence[GaugeSeries], after_gaps: bool = False
) -> Iterator[Finding]:
    """Find lone depths that end a dry period, and match what the neighbours had during it.

    A local downpour looks the same, but would hardly fall in the very step that ends a gap. So
    with `after_gaps` only such depths are given, if no neighbour shared them, and they are sure.
    """
    if not neighbours:
        return
    depths, day, margin = series.depths, series.steps_in(DAY), _PASSAGE // series.step
    wet = np.flatnonzero(depths > 0)
    starts = np.maximum(np.r_[0, wet[:-1] + 1], wet - _LONGEST_DAYS * day)
    suspect = (depths[wet] >= _LEAST_MM) & (wet - starts >= day)
    if after_gaps:
        suspect &= (
            (wet > wet[:1]) & np.isnan(depths[wet - 1]) & np.isnan(depths[(wet - day).clip(0)])
        )
    if not suspect.any():
        return
    rows = np.array([other.on_steps_of(series) for other in neighbours])
    for start, step in zip(starts[suspect], wet[suspect], strict=True):
        depth, before = depths[step], rows[:, start : step - margin]
        present = np.isnan(before).mean(axis=1) < 0.5
        # A true downpour has a tail.
        if not present.any() or np.nansum(depths[step + 1 : step + 1 + margin]) > depth:
            continue
        earlier = np.nansum(before[present], axis=1)
        meanwhile = np.nansum(rows[present, step - margin : step + 1], axis=1)
        missed, whole = float(lower_median(earlier)), float(lower_median(earlier + meanwhile))
        widespread = np.quantile(earlier, 0.25, method="lower") >= max(depth / 5, 2)
        if widespread and missed >= whole / 3 and whole / 2.5 <= depth <= whole * 3:
            days = (step - start) * series.step / DAY
            reason = (
                f"{depth:g} mm at once after {days:.0f} days of nothing, "
                f"in which its neighbours had {missed:.0f} mm"
            )
            # A day either side, in case a clock is wrong.
            around = totals(rows[:, max(step - day, 0) : step + day + 1], 2 * day + 1)[:, 0]
            around = around[~np.isnan(around)]
            is_alone = len(around) > 1 and around.max() < depth * _MOST_SHARED
            if not after_gaps:
                yield Finding(start, step + 1, reason)
            elif is_alone:
                yield Finding(step, step + 1, reason, Certainty.SURE)
