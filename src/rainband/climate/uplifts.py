"""Reading allowances on design depths, as regulators state them."""

import re
from collections.abc import Mapping
from typing import TypeAlias

from rainband.core.durations import DAY, HOUR, format_duration, to_seconds
from rainband.core.errors import InputError
from rainband.core.notes import note
from rainband.models.origin import Uplift

Uplifts: TypeAlias = Mapping[str, float | str]
"""Factors by duration, as in ``{"1h": 1.2}``, or for one return period, ``{"1h@100": 1.25}``."""

LONGEST_PERIOD = 200

_KEY = re.compile(r"([^@]+)(?:@\s*(\d+\.?\d*)\s*(?:y|yr|years?)?\s*)?")
_FACTOR = re.compile(r"\s*([+-]?\d*\.?\d+)\s*(%?)\s*")
_LEAST, _MOST, _LONGEST_DURATION = 0.4, 3.0, 30 * DAY
# Per cent for each degree. Daily extremes follow the air's moisture, and only short ones outrun it.
_STEEPEST_FOR_LONG_DEPTHS = 8


def read_uplifts(
    given: Uplifts | None,
    warming: float | None,
    percent: float,
    step: int,
    power: float | None = None,
) -> list[Uplift]:
    """Check the uplifts, and add those on the shortest depths that some warming amounts to.

    On a pathway they are raised to a `power`, and any on those depths replace the warming's.
    """
    if not isinstance(given, Mapping | None):
        raise InputError('Give the uplifts by duration, as in {"1h": 1.2, "24h": 1.1}.')
    uplifts = [_read(key, value, step) for key, value in (given or {}).items()]
    if power is not None:
        uplifts = [own.model_copy(update={"factor": own.factor**power}) for own in uplifts]
    if power is None or all(to_seconds(own.duration) > max(step, HOUR) for own in uplifts):
        uplifts += _of_warming(warming, percent, step)
    for uplift in uplifts:
        periods = [other.return_period for other in uplifts if other.duration == uplift.duration]
        if len(periods) > 1 and (None in periods or len(set(periods)) < len(periods)):
            raise InputError(
                f"More than one factor applies to the {uplift.label}"
                f"{', counting that of the warming' if warming else ''}. Give one for all return "
                "periods, or one for each that you name."
            )
    return sorted(uplifts, key=lambda each: (to_seconds(each.duration), each.return_period or 0))


def _read(key: str, value: float | str, step: int) -> Uplift:
    named, number = _KEY.fullmatch(str(key)), _FACTOR.fullmatch(str(value))
    if not (named and number):
        raise InputError(
            f"The uplift {key}={value} is not understood. Write 1h=1.2 or 1h=20%, or for one "
            "return period 1h@100=1.2."
        )
    seconds, period = to_seconds(named[1]), float(named[2]) if named[2] else None
    factor = 1 + float(number[1]) / 100 if number[2] else float(number[1])
    if not _LEAST <= factor <= _MOST:
        raise InputError(
            f"The uplift {key}={value} is not a factor from {_LEAST:g} to {_MOST:g}. For a rise of "
            "a fifth, give 1.2 or 20%."
        )
    if seconds % step or seconds > _LONGEST_DURATION:
        raise InputError(
            f"The uplift {key} needs a duration that is a whole number of the records' steps of "
            f"{format_duration(step)}, up to {format_duration(_LONGEST_DURATION)}."
        )
    if period is not None and not 1.5 <= period <= LONGEST_PERIOD:
        raise InputError(
            f"The uplift {key} needs a return period from 1.5 to {LONGEST_PERIOD} years. Rarer "
            "depths cannot be measured to 3%, so give the factor for all periods."
        )
    return Uplift(duration=format_duration(seconds), factor=factor, return_period=period)


def _of_warming(warming: float | None, percent: float, step: int) -> list[Uplift]:
    if not (percent == 0 or 0.5 <= percent <= 30):
        raise InputError(f"percent_per_degree is {percent:g}. Give a percentage, such as 7.")
    if warming is not None and not -10 <= warming <= 10:
        raise InputError(f"The warming is {warming:g}. Give the change in degrees, such as 2.")
    if not (warming and percent):
        return []
    if step > HOUR and percent > _STEEPEST_FOR_LONG_DEPTHS:
        coarse = format_duration(step)
        raise InputError(
            f"A rise of {percent:g}% for each degree suits depths of an hour or less, but the "
            f"model's records have a step of {coarse}. Leave percent_per_degree at 7, or give "
            f"the factor on those depths itself, as in --uplift {coarse}=1.15."
        )
    if step > HOUR:
        note(
            f"The model's records have a step of {format_duration(step)}, so the warming is "
            "applied to depths of that duration, and not to hourly ones."
        )
    durations = sorted({step, step if HOUR % step else HOUR})
    factor = (1 + percent / 100) ** warming
    return [Uplift(duration=format_duration(seconds), factor=factor) for seconds in durations]
