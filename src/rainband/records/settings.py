"""What a user can say about a file of records. `read_records` explains each setting."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator

from rainband.core.durations import to_step
from rainband.core.schema import Schema


class ReadSettings(Schema):
    """How to read a file. Whatever is left out is found from the file, or has its usual value."""

    kind: Literal["totals", "intensities", "wet_steps", "cumulative", "tips"] | None = None
    units: Literal["mm", "tenths", "cm", "inches", "metres", "tips"] | None = None
    tip: Annotated[float, Field(gt=0, le=10)] | None = None
    missing: tuple[float | str, ...] = ()
    dry: tuple[str, ...] = ()
    step: str | None = None
    stamps: Literal["start", "end"] | None = None
    day_start: Annotated[float, Field(ge=0, lt=24)] | None = None
    date_order: Literal["day_first", "month_first", "year_first"] | None = None
    time_zone: str | None = None
    conflicts: Literal["refuse", "missing", "first", "last"] = "refuse"
    gauge: str | None = None
    column: str | None = None
    ignore: tuple[str, ...] = ()
    strict: bool = False
    sheet: str | None = None
    encoding: str | None = None

    @property
    def seconds(self) -> int | None:
        """The `step` in seconds."""
        return None if self.step is None else to_step(self.step)

    def with_defaults(self, defaults: Mapping[str, Any]) -> Self:
        """Fill in what the user left out."""
        wanted = {key: value for key, value in defaults.items() if getattr(self, key) is None}
        return self.model_copy(update=wanted)

    @field_validator("kind", "units", "stamps", "date_order", "conflicts", mode="before")
    @classmethod
    def _in_any_case(cls, word: Any) -> Any:
        if not isinstance(word, str):
            return word
        word = "_".join(word.lower().replace("-", " ").split())
        return "metres" if word in ("m", "meters") else word

    @field_validator("missing", "dry", "ignore", mode="before")
    @classmethod
    def _one_or_several(cls, value: Any) -> Any:
        return (value,) if isinstance(value, str | int | float) else value
