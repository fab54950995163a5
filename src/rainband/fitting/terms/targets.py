"""Which statistics a fit aims at, and how hard."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from rainband.core.durations import HOUR, MONTH_HOURS, format_duration, to_seconds
from rainband.core.errors import InputError, listing, unknown
from rainband.core.schema import Schema
from rainband.statistics.table import DERIVED, STATISTICS, Statistics

MONTH = "month"
ANNUAL_MAXIMA = "annual maxima"
"""How a model's origin lists the aims at rare depths, beside the labels of its targets."""


class Target(Schema):
    """A statistic to fit. A cross-correlation at a lag is fitted in both directions.

    Attributes
    ----------
    statistic
        Its name in the table of statistics.
    duration
        The length of the totals, such as ``"1h"``. A variance may also be of ``"month"``.
    lag
        For correlations, the lag in such intervals.
    weight
        A factor on its squared errors.
    """

    statistic: str
    duration: str
    lag: Annotated[int, Field(ge=0)] = 0
    weight: Annotated[float, Field(gt=0)] = 1.0

    @property
    def hours(self) -> float:
        """The duration in hours."""
        return MONTH_HOURS if self.duration == MONTH else to_seconds(self.duration) / HOUR

    @property
    def label(self) -> str:
        """The target in words."""
        lag = f" at lag {self.lag}" if self.lag else ""
        return f"{self.duration} {self.statistic.replace('_', ' ')}{lag}"

    def check(self, observed: Statistics) -> None:
        """Refuse a target that the observed table has no place for."""
        if self.duration != MONTH and to_seconds(self.duration) not in observed.durations:
            raise InputError(
                f"The {self.label} cannot be fitted: the statistics are for totals over "
                f"{listing(map(format_duration, observed.durations))}. Choose from those."
            )
        if self.lag not in observed["lag"].values:
            raise InputError(
                f"The {self.label} cannot be fitted: the statistics stop at lag "
                f"{observed['lag'].values.max()}. Estimate them with a larger max_lag."
            )

    @model_validator(mode="after")
    def _check_sense(self) -> Self:
        if self.statistic not in (*STATISTICS, *DERIVED):
            raise InputError(unknown("statistic", self.statistic, [*STATISTICS, *DERIVED]))
        if (self.statistic, self.duration) != ("variance", MONTH):
            to_seconds(self.duration)
        if self.lag and not self.statistic.endswith("correlation"):
            raise InputError(f"Only correlations have a lag, so remove it from {self.statistic}.")
        if self.statistic == "autocorrelation" and not self.lag:
            raise InputError("An autocorrelation needs a lag of 1 or more.")
        return self
