"""What a user can say about a grid of rain. `read_radar` explains each setting."""

from typing import Any, Literal

from pydantic import field_validator

from rainband.core.schema import Schema
from rainband.records.settings import ReadSettings


class RadarSettings(Schema):
    """How to read a grid. Whatever is left out is found from the file."""

    variable: str | None = None
    crs: str | int | None = None
    kind: Literal["totals", "intensities", "cumulative"] | None = None
    units: Literal["mm", "tenths", "cm", "inches", "metres"] | None = None
    missing: tuple[float, ...] = ()
    dry: tuple[str, ...] = ()
    stamps: Literal["start", "end"] | None = None

    @property
    def as_for_gauges(self) -> ReadSettings:
        """The same, for the steps that grids share with gauges."""
        return ReadSettings(**self.model_dump(include=set(ReadSettings.model_fields)))

    @field_validator("missing", "dry", mode="before")
    @classmethod
    def _one_or_several(cls, value: Any) -> Any:
        return (value,) if isinstance(value, int | float | str) else value
