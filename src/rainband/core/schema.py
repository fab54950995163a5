"""A strict, immutable pydantic base whose complaints read as rainband's own."""

from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, ValidationError

from rainband.core.errors import InputError, RainbandError, unknown


class Schema(BaseModel):
    """Checked values. A wrong one is named with its place, and a wrong key with the right one."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
    error_type: ClassVar[type[RainbandError]] = InputError

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise self.error_type(_explain(error, list(type(self).model_fields))) from None


def _explain(error: ValidationError, keys: list[str]) -> str:
    # A misspelt key also shows as a missing one, and the misspelling is the better clue.
    fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    field, *inner = fault["loc"] or ("",)
    # Pydantic also lists the members of a union that it tried, which mean nothing to users.
    named = fault["type"] == "value_error"
    steps = [part for part in inner if isinstance(part, int) or (named and "[" not in part)]
    place = f"{field}" + "".join(f"[{step}]" for step in steps)
    if fault["type"] == "extra_forbidden":
        return unknown("key", field, keys)
    if fault["type"] == "missing":
        return f"{place} is missing. Add it."
    if fault["type"] == "value_error":
        reason = str(fault["ctx"]["error"])
        return f"{place}: {reason}" if place else reason
    return f"{place} is {fault['input']!r:.60}. {fault['msg']}."
