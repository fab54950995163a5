"""A first reading of the rain, to find what a model cannot hold before anything is written."""

from dataclasses import dataclass

import numpy as np

from rainband.core.arrays import Flags
from rainband.core.durations import format_duration
from rainband.core.errors import InputError, counted, listing
from rainband.core.times import SECOND, later
from rainband.output.export.rain import Rain
from rainband.records.screening import world_record


@dataclass(frozen=True)
class DepthSummary:
    """What the active places of one realization hold.

    Attributes
    ----------
    wet
        How many depths are above zero.
    heaviest
        The greatest depth, in mm.
    missing_steps, missing_places
        Which steps, and which active places, have a depth missing.
    """

    wet: int
    heaviest: float
    missing_steps: Flags
    missing_places: Flags


def summarise(rain: Rain) -> DepthSummary:
    """Read all the rain once, refusing depths that cannot be."""
    wet, heaviest, record = 0, 0.0, float(world_record(rain.step))
    missing_steps = np.zeros(rain.steps, dtype=bool)
    missing_places = np.zeros(rain.active.sum(), dtype=bool)
    for steps, block in rain.blocks():
        depths = block[:, rain.active]
        if (impossible := (depths < 0) | (depths > record)).any():
            step, place = np.argwhere(impossible)[0]
            raise InputError(
                f"The rain at {rain.places()[place]} is {depths[step, place]:g} mm at "
                f"{rain.time_at(steps.start + int(step))}. Depths must be finite and not negative, "
                f"and at most {record:,.0f} mm in {format_duration(rain.step)}, which is beyond "
                "the world record. Check the model or the records that it came from."
            )
        missing = np.isnan(depths)
        missing_steps[steps] = missing.any(axis=1)
        missing_places |= missing.any(axis=0)
        wet += int(np.count_nonzero(depths > 0))
        heaviest = float(np.fmax.reduce(depths, axis=None, initial=heaviest))
    return DepthSummary(wet, heaviest, missing_steps, missing_places)


def refuse_missing(rain: Rain, summary: DepthSummary, model: str) -> None:
    """Raise an error if any rain is missing, naming the longest period that has it all."""
    gaps = np.flatnonzero(summary.missing_steps)
    if not gaps.size:
        return
    edges = np.concatenate([[-1], gaps, [rain.steps]])
    longest = np.diff(edges).argmax()
    # Periods go by the day on which a step starts, so keep clear of the days of both gaps.
    first = later(rain.time_at(int(edges[longest])).astype("datetime64[D]"))
    last = later(rain.time_at(int(edges[longest + 1])).astype("datetime64[D]"), -1)
    advice = "Fill the gaps with rainband fill, or leave those places out"
    if later(last) - first >= 2 * rain.step * SECOND:
        advice += f", or export the longest whole period, {first}/{last}"
    raise InputError(
        f"Rain is missing in {counted(gaps.size, 'step')}, first at "
        f"{rain.time_at(int(gaps[0]))}, at {listing(rain.places()[summary.missing_places], 5)}. "
        f"{model} cannot hold a gap, and a gap is not a dry spell. {advice}."
    )
