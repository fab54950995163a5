"""What a user can say about a grid of rain. `read_radar` explains each setting."""

from typing import Any, Literal

from pydantic import field_validator

from rainband.core.schema import Schema
from rainband.records.settings import ReadSettings


class RadarSettings(Schema):
    """How to read a grid. Whatever is left out is found from the file."""

    variable: str | None = None
    crs: str | int | None = None
    kind: Literal["totals", "intensities"] | None = None
    units: Literal["mm", "tenths", "inches"] | None = None
    missing: tuple[float, ...] = ()
    stamps: Literal["start", "end"] = "start"

    @property
    def of_numbers(self) -> ReadSettings:
        """The same, as the readers of units take them."""
        return ReadSettings(kind=self.kind, units=self.units)

    @field_validator("missing", mode="before")
    @classmethod
    def _one_or_several(cls, value: Any) -> Any:
        return (value,) if isinstance(value, int | float) else value
