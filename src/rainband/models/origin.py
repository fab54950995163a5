"""Where a model's parameters came from."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field

from rainband.core.durations import to_seconds
from rainband.core.schema import Schema
from rainband.statistics.design_table import DesignTable
from rainband.statistics.table import Statistics

_MONTH_HOURS = 24 * np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


class Uplift(Schema):
    """A factor on the depths of one duration: for one return period, or else for all."""

    duration: str
    factor: float
    return_period: float | None = None

    @property
    def label(self) -> str:
        """The depths that it applies to, in words."""
        period = f"{self.return_period:g}-year " if self.return_period else ""
        return f"{period}{self.duration} depths"


class Borrowed(Schema):
    """Structure that was taken from finer records, and the step of the model's own."""

    records_step: str

    @property
    def seconds(self) -> int:
        """The step of the model's own records."""
        return to_seconds(self.records_step)


class Change(Schema):
    """A change of climate: each statistic's twelve factors, any warming, and any uplifts.

    `on_pathway` says that these are reached only at the most warming of a pathway.
    """

    source: str = ""
    factors: dict[str, tuple[float, ...]]
    warming: float | None = None
    percent_per_degree: float | None = None
    uplifts: tuple[Uplift, ...] = ()
    on_pathway: bool = False

    def describe(self) -> str:
        """Say what was changed."""
        parts = [
            f"its daily {name.replace('_', ' ')} by factors of {min(own):.3g} to {max(own):.3g}"
            for name, own in self.factors.items()
            if set(own) != {1} or not self.uplifts
        ]
        parts += [f"its {uplift.label} by {uplift.factor:.3g}" for uplift in self.uplifts]
        if self.warming:
            rate = f"{self.percent_per_degree:g}% for each of {self.warming:g} degrees"
            parts.append(f"its hourly rain by {rate}")
        source = f", from {self.source}" if self.source else ""
        lead = f"is of a changed climate{source}"
        if self.on_pathway:
            lead = f"follows a pathway{source}. At its most, {self.warming:g} degrees, that changes"
        return f"This model {lead}: {'; '.join(parts)}."


class Method(Schema):
    """The plan that a fit followed, and the sum of squares that each term left in each season.

    The fit's errors are `widening` times the spread of its replicates.
    """

    recipe: str
    settings: dict[str, Any]
    terms: dict[str, float]
    stages: tuple[str, ...]
    widening: Annotated[float, Field(gt=0)] = 1.0
    misfits: dict[str, dict[str, float]]


class Origin(Schema):
    """What a model was fitted to.

    Attributes
    ----------
    period
        The first and last month of the records, as in ``"2005-01/2021-12"``.
    years
        The years for which every month of the calendar was recorded, at its fullest gauge.
    targets
        The statistics that the fit aimed at, in words.
    changes
        The changes of climate that were made to it since.
    borrowed
        What it took from finer records, if anything.
    method
        How it was fitted.
    design_depths
        Any official table that it was held to.
    """

    period: Annotated[str, Field(pattern=r"^\d+-\d\d/\d+-\d\d$")] | None = None
    years: Annotated[float, Field(ge=0)] | None = None
    targets: tuple[str, ...] = ()
    changes: tuple[Change, ...] = ()
    borrowed: Borrowed | None = None
    method: Method | None = None
    design_depths: DesignTable | None = None

    @classmethod
    def of(
        cls,
        observed: Statistics,
        targets: tuple[str, ...],
        borrowed: Borrowed | None,
        method: Method,
        design_depths: DesignTable | None = None,
    ) -> Self:
        """Describe a fit to these statistics."""
        years = None
        if "cycle_hours" in observed:
            hours = observed["cycle_hours"].sum("hour").max("site").values
            years = round(float((hours / _MONTH_HOURS).min()), 1)
        return cls(
            period=observed.period,
            years=years,
            targets=targets,
            borrowed=borrowed,
            method=method,
            design_depths=design_depths,
        )

    @property
    def recorded_years(self) -> float | None:
        """Its `years`, or where those were not counted, the whole years in its period."""
        if self.years is not None or self.period is None:
            return self.years
        first, last = np.array(self.period.split("/"), "datetime64[M]").astype(int).tolist()
        return float((last - first + 1) // 12)

    @property
    def widening(self) -> float:
        """The error of the model's fit, as a multiple of the spread of its replicates."""
        return self.method.widening if self.method else 1.0

    def is_apart_from(self, period: str | None) -> bool:
        """Tell whether the fit is known to have seen nothing of a period."""
        if self.period is None or period is None:
            return False
        (first, last), (begin, end) = (
            [month.zfill(12) for month in text.split("/")] for text in (self.period, period)
        )
        return last < begin or end < first
