"""What a part declares about each of its numbers, and how help() shows that."""

import inspect
import math
import re
import statistics
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from rainband.core.errors import ModelError

PerSite = float | dict[str, float]
"""One value for every site, or a value for each gauge id."""


@dataclass(frozen=True)
class Parameter:
    """What a number in a model means, which values are possible, and where to look for it.

    Annotate a field of a part with one, and the field is checked, shown, stored and fitted.

    Parameters
    ----------
    units
        Its units, such as ``"km"``, or ``""`` if it has none. The ranges are in these units.
    meaning
        A phrase that tells users what it is.
    possible
        The lowest and highest value that the model allows.
    zero
        Whether a lowest value of 0 is itself allowed.
    typical
        The range that fits start from. A parameter without one is not fitted.
    search
        The bounds of a fit.
    scale
        The scale on which it is searched. A ``"compass"`` wraps round at 360 degrees.

    Examples
    --------
    >>> import rainband as rb
    >>> width = rb.models.Parameter("km", "width of a cell", typical=(10, 100), search=(1, 1000))
    >>> width.typical
    (10, 100)
    """

    units: str
    meaning: str
    _: KW_ONLY
    possible: tuple[float, float] = (0.0, math.inf)
    zero: bool = False
    typical: tuple[float, float] | None = None
    search: tuple[float, float] | None = None
    scale: Literal["log", "linear", "compass"] = "log"

    @property
    def middle(self) -> float:
        """The middle of the typical range."""
        if self.typical is None:
            raise ModelError(f"There is no typical value for the {self.meaning}.")
        low, high = self.typical
        return math.sqrt(low * high) if self.scale == "log" else (low + high) / 2

    def describe(self) -> str:
        """Give the meaning and the units as a sentence."""
        units = f", in {self.units}" if self.units else ""
        return f"{self.meaning[:1].upper()}{self.meaning[1:]}{units}."

    def check(self, value: float, where: str = "") -> None:
        """Refuse a value that the model cannot have."""
        low, high = self.possible
        open_below = low == 0 and not self.zero
        if not low <= value <= high or (open_below and value == 0):
            limits = [f"above {low:g}" if open_below else f"at least {low:g}"]
            limits += [f"at most {high:g}"] if high < math.inf else []
            raise ModelError(f"{value:g}{where} is impossible. It must be {' and '.join(limits)}.")


def typical_value(value: PerSite) -> float:
    """Give a parameter's one value, or its median over the gauges."""
    return statistics.median(value.values()) if isinstance(value, dict) else value


def with_parameters(docstring: str, descriptions: Mapping[str, str]) -> str:
    """Put entries at the head of a NumPy docstring's Parameters section, which it may lack."""
    heading = "Parameters\n----------\n"
    entries = "".join(f"{name}\n    {text}\n" for name, text in descriptions.items())
    text = inspect.cleandoc(docstring)
    if heading in text:
        return text.replace(heading, heading + entries)
    summary, *sections = re.split(r"\n\n(?=.+\n-{3,}\n)", text, maxsplit=1)
    return "\n\n".join([summary, heading + entries.rstrip(), *sections])
