"""Lengths of time, as users write them and as whole seconds."""

import re
from datetime import timedelta

import numpy as np

from rainband.core.errors import InputError

MINUTE = 60
HOUR = 3600
DAY = 86400

MONTH_HOURS = 730.5

Duration = str | timedelta | np.timedelta64
"""A length of time, such as ``"5min"``, ``"1h"`` or ``"1d"``."""

_UNITS = {
    **dict.fromkeys(("s", "sec", "second", "seconds"), 1),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), MINUTE),
    **dict.fromkeys(("h", "hr", "hour", "hours"), HOUR),
    **dict.fromkeys(("d", "day", "days"), DAY),
}


def to_seconds(duration: Duration) -> int:
    """Convert a positive length of time to whole seconds."""
    seconds = 0.0
    if isinstance(duration, timedelta):
        seconds = duration.total_seconds()
    elif isinstance(duration, np.timedelta64):
        seconds = float(duration / np.timedelta64(1, "s"))
    elif match := re.fullmatch(r"\s*(\d+\.?\d*)?\s*([a-z]+)\s*", str(duration).lower()):
        seconds = float(match[1] or 1) * _UNITS.get(match[2], 0)
    if not seconds >= 1 or abs(seconds - round(seconds)) > 1e-6:
        raise InputError(
            f"{duration!r} is not a length of time. Give a positive number with its unit, "
            "such as '5min', '1h' or '1d'."
        )
    return round(seconds)


def to_step(duration: Duration) -> int:
    """Convert a time step to seconds, checking that whole steps fill a day."""
    seconds = to_seconds(duration)
    if seconds % MINUTE or DAY % seconds:
        raise InputError(
            f"A time step of {format_duration(seconds)} cannot be used. It must be a whole number "
            "of minutes that divides a day, such as '1min', '5min', '1h', '6h' or '1d'."
        )
    return seconds


def format_duration(seconds: int) -> str:
    """Write seconds in the largest unit that fits them: 300 is '5min'."""
    for unit, size in (("d", DAY), ("h", HOUR), ("min", MINUTE)):
        if seconds % size == 0:
            return f"{seconds // size}{unit}"
    return f"{seconds}s"
