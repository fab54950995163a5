"""How a series keeps time: its step, its offset from UTC, and when its day begins."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from rainband.core.durations import HOUR, format_duration, to_step
from rainband.core.errors import InputError


@dataclass(frozen=True)
class Clock:
    """The timing of records, handed on to the statistics, the model and its simulations.

    Attributes
    ----------
    step
        Seconds between stamps.
    utc_offset
        Hours by which the stamps are ahead of UTC, or None if the records did not say.
    day_start
        The hour at which daily totals begin.
    """

    step: int
    utc_offset: float | None = None
    day_start: float = 0.0

    def __post_init__(self) -> None:
        if not 0 <= self.day_start < 24:
            raise InputError(f"day_start is {self.day_start:g}. Give an hour from 0 to below 24.")

    def ahead_of(self, other: "Clock") -> np.timedelta64:
        """Give the time by which it is ahead of another, or none unless both know their zones."""
        if self.utc_offset is None or other.utc_offset is None:
            return np.timedelta64(0, "s")
        return np.timedelta64(round((self.utc_offset - other.utc_offset) * HOUR), "s")

    def to_attributes(self) -> dict[str, Any]:
        """Describe the clock in the plain values that files can hold."""
        offset = {} if self.utc_offset is None else {"utc_offset_hours": self.utc_offset}
        return {"step": format_duration(self.step), "day_start_hour": self.day_start, **offset}

    @classmethod
    def from_attributes(cls, attributes: Mapping[Any, Any]) -> Self:
        """Undo `to_attributes`."""
        offset = attributes.get("utc_offset_hours")
        return cls(
            to_step(attributes["step"]),
            None if offset is None else float(offset),
            float(attributes.get("day_start_hour", 0)),
        )
