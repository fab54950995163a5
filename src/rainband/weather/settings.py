"""What a user can say about files of weather. `read_weather` explains each setting."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from rainband.core.schema import Schema


class WeatherSettings(Schema):
    """How to read weather. Whatever is left out is found from the files, or has its usual value."""

    temperature_units: Literal["celsius", "kelvin", "fahrenheit", "tenths"] | None = None
    wind_height: Annotated[float, Field(ge=0.5, le=100)] = 10
    columns: dict[str, str] = Field(default_factory=dict)
    units: dict[str, str] = Field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    missing: tuple[float | str, ...] = ()
    date_order: Literal["day_first", "month_first", "year_first"] | None = None
    time_zone: str | None = None
    encoding: str | None = None
    crs: str | int | None = None
    pan_coefficient: Annotated[float, Field(ge=0.3, le=1.2)] = 0.7

    @field_validator("temperature_units", "date_order", mode="before")
    @classmethod
    def _in_any_case(cls, word: Any) -> Any:
        return word.lower() if isinstance(word, str) else word

    @field_validator("missing", "ignore", mode="before")
    @classmethod
    def _one_or_several(cls, value: Any) -> Any:
        return value if isinstance(value, list | tuple) else (value,)
