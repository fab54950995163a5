"""Where a model's parameters came from."""

from typing import Annotated

from pydantic import Field

from rainband.core.schema import Schema


class Change(Schema):
    """A change of climate: each statistic's twelve factors, their source, and any warming."""

    source: str = ""
    factors: dict[str, tuple[float, ...]]
    warming: float | None = None
    percent_per_degree: float | None = None

    def describe(self) -> str:
        """Say what was changed."""
        parts = [
            f"its daily {name.replace('_', ' ')} by factors of {min(own):.3g} to {max(own):.3g}"
            for name, own in self.factors.items()
        ]
        if self.warming:
            rate = f"{self.percent_per_degree:g}% for each of {self.warming:g} degrees"
            parts.append(f"its hourly intensity by {rate}")
        source = f", from {self.source}" if self.source else ""
        return f"This model is of a changed climate{source}: {'; '.join(parts)}."


class Origin(Schema):
    """What a model was fitted to.

    Attributes
    ----------
    period
        The first and last month of the records, as in ``"2005-01/2021-12"``.
    targets
        The statistics that the fit aimed at, in words.
    changes
        The changes of climate that were made to it since.
    """

    period: Annotated[str, Field(pattern=r"^\d+-\d\d/\d+-\d\d$")] | None = None
    targets: tuple[str, ...] = ()
    changes: tuple[Change, ...] = ()

    def is_apart_from(self, period: str | None) -> bool:
        """Tell whether the fit is known to have seen nothing of a period."""
        if self.period is None or period is None:
            return False
        (first, last), (begin, end) = (
            [month.zfill(12) for month in text.split("/")] for text in (self.period, period)
        )
        return last < begin or end < first
