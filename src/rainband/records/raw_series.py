"""What any reader finds of one gauge in one file, before it is put on a regular axis."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from rainband.core.arrays import Floats, Times
from rainband.network.network import Gauge

MM_PER_INCH = 25.4
MM_PER = {"mm": 1.0, "tenths": 0.1, "cm": 10.0, "inches": MM_PER_INCH, "metres": 1000.0}
"""The depth of each length that the setting `units` can name."""

Kind = Literal["totals", "wet_steps", "tips", "cumulative", "breakpoints"]


@dataclass(frozen=True, eq=False)
class RawSeries:
    """Rows of times and depths, in any order and perhaps with repeats.

    Attributes
    ----------
    gauge
        The id that the file gives, or None if it gives none.
    times
        To the second, on one unchanging clock.
    depths
        In mm, with NaN for missing.
    kind
        ``"totals"``: a step with no row is missing. ``"wet_steps"``: it is dry, within the `span`.
        ``"tips"``: each depth fell at an instant. ``"cumulative"``: a running total.
        ``"breakpoints"``: each depth fell evenly over its duration, and any time between is dry.
        Breakpoints are in order, and do not overlap.
    stamps
        Which end of its step each time marks. Tips have no step.
    step
        In seconds, if the file says. Otherwise it is found from the times.
    utc_offset
        Hours by which the clock is ahead of UTC, if the file says.
    span
        For wet steps and tips, when the gauge began and ceased to record, if the file says.
        Otherwise those are its first row and its last.
    position
        Where the gauge is, if the file says.
    durations
        The seconds that each total covers, if the file says: onward from its time if `stamps` is
        ``"start"``, and back from it if ``"end"``. NaN stands for one step. All the steps under a
        longer total become missing, whatever other rows say of them, and a note reports it.
    rates_over
        If the file gives intensities, the seconds that each was taken to last to make its depth.
    units_assumed
        Whether it was taken to be in mm only because nothing said otherwise.
    """

    gauge: str | None
    times: Times
    depths: Floats
    kind: Kind = "totals"
    stamps: Literal["start", "end"] = "start"
    step: int | None = None
    utc_offset: float | None = None
    span: tuple[np.datetime64, np.datetime64] | None = None
    position: Gauge | None = None
    durations: Floats | None = None
    rates_over: int | None = None
    units_assumed: bool = False
