"""Refusing impossible depths, and dropping gauges that hold nothing to fit."""

import numpy as np

from rainband.core.arrays import Flags, Floats, Integers
from rainband.core.durations import DAY, HOUR
from rainband.core.errors import InputError, counted, listing
from rainband.core.notes import note

_LEAST_COVERAGE = 0.05
_AMPLE_DAYS = 365
_MOST_CODES, _MOST_SLIPS = 3, 0.02
_RESOLUTIONS_MM = (1.0, 0.5, 0.254, 0.25, 0.2, 0.1, 0.05, 0.02, 0.01)


def world_envelope(step: float | Integers) -> Floats:
    """Give Jennings's (1950) envelope of world-record rainfalls, as mm in so many seconds."""
    return np.asarray(422 * (step / HOUR) ** 0.475)


def world_record(step: float | Integers) -> Floats:
    """Give the mm in so many seconds that no rain has reached: the envelope, with room to spare."""
    return 1.2 * world_envelope(step)


def check_depths(
    depths: Floats,
    ids: tuple[str, ...],
    start: np.datetime64,
    step: int,
    steps: Integers | None = None,
) -> None:
    """Refuse depths, by gauge and step, that are negative or beyond any rain ever measured.

    `steps` gives the seconds that each gauge's totals cover, if those differ from the step.
    """
    ceiling = world_record(np.full(len(ids), step) if steps is None else steps).astype(np.float32)
    faults = {
        "rain cannot be negative": depths < 0,
        "that is beyond the world record for its step": depths > ceiling[:, None],
    }
    for reason, wrong in faults.items():
        if wrong.any():
            gauge, position = np.unravel_index(np.argmax(wrong), wrong.shape)
            value, time = depths[gauge, position], start + np.timedelta64(int(position) * step, "s")
            raise InputError(
                f"Gauge {ids[gauge]} has {value:g} mm at {time}, but {reason} "
                f"({counted(int(wrong.sum()), 'such value')} in all). "
                f"{_remedy(depths[gauge], wrong[gauge])}"
            )


def are_slips(depths: Floats, wrong: Flags) -> bool:
    """Tell whether a gauge's impossible depths are a few codes or slips, among sound ones."""
    values = len(np.unique(depths[wrong]))
    return bool(values <= max(_MOST_CODES, _MOST_SLIPS * np.count_nonzero(depths > 0)))


def _remedy(depths: Floats, wrong: Flags) -> str:
    """Offer to leave out impossible depths only if the gauge's other depths can be trusted."""
    if not are_slips(depths, wrong):
        return (
            "So many are no slips. Check that the column is rain, that its units are right, and "
            "that it is not a running total."
        )
    return (
        "Check the units. Then mend it; or if it is a code for missing data, set missing to that "
        f"code as the file writes it (missing = [{depths[wrong][0]:g}] if in mm); or set "
        "exclude = ['sure', 'impossible']."
    )


def enough_seconds(longest: float) -> float:
    """Give the seconds of records below which a gauge is almost empty, beside the longest."""
    return min(_LEAST_COVERAGE * longest, _AMPLE_DAYS * DAY)


def usable_gauges(depths: Floats, ids: tuple[str, ...], steps: Integers) -> Flags:
    """Tell which gauges to keep, and warn about the others."""
    recorded = np.count_nonzero(np.isfinite(depths), axis=1) * steps
    empty = recorded < max(enough_seconds(recorded.max()), 1)
    stuck = ~empty & ~(depths > 0).any(axis=1)
    if (empty | stuck).all():
        raise InputError("No gauge recorded any rain, so there is nothing to fit.")
    for reason, dropped in (("with almost no data", empty), ("stuck at zero", stuck)):
        if dropped.any():
            names = [ids[i] for i in np.flatnonzero(dropped)]
            note(f"Dropped {counted(len(names), 'gauge')} {reason}: {listing(names)}.")
    return np.asarray(~(empty | stuck))


def detect_resolution(depths: Floats) -> float:
    """Find the mm per tip of one gauge: the largest usual size that 9 wet steps in 10 are made of.

    It is 0 for depths that come in no fixed size.
    """
    wet = depths[depths > 0].astype(float)
    for size in _RESOLUTIONS_MM if wet.size else ():
        tips = wet / size
        if np.mean((np.abs(tips - tips.round()) < 0.01) & (tips > 0.5)) >= 0.9:
            return size
    return 0.0
