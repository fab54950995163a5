"""Which statistics a fit aims at, and how hard."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from rainband.core.durations import DAY, HOUR, MONTH_HOURS, spell, to_seconds
from rainband.core.errors import InputError, listing, unknown
from rainband.core.schema import Schema
from rainband.statistics.table import STATISTICS, Statistics

MONTH = "month"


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
                f"{listing(map(spell, observed.durations))}. Choose from those."
            )
        if self.lag not in observed["lag"].values:
            raise InputError(
                f"The {self.label} cannot be fitted: the statistics stop at lag "
                f"{observed['lag'].values.max()}. Estimate them with a larger max_lag."
            )

    @model_validator(mode="after")
    def _check_sense(self) -> Self:
        if self.statistic not in STATISTICS:
            raise InputError(unknown("statistic", self.statistic, STATISTICS))
        if (self.statistic, self.duration) != ("variance", MONTH):
            to_seconds(self.duration)
        if self.lag and "lag" not in STATISTICS[self.statistic][0]:
            raise InputError(f"Only correlations have a lag, so remove it from {self.statistic}.")
        if self.statistic == "autocorrelation" and not self.lag:
            raise InputError("An autocorrelation needs a lag of 1 or more.")
        return self


def default_targets(observed: Statistics) -> list[Target]:
    """Choose targets from the finest totals to several days, leaning on hours and days."""
    durations = observed.durations
    main = set(observed.main_durations)
    finest, hour = durations[0], min(main)
    plan = [
        ("mean", 0, {finest}, 25.0),
        ("variance", 0, set(durations), 4.0),
        ("skewness", 0, main | {finest, 6 * HOUR}, 4.0),
        ("dry_probability", 0, main | {finest, 6 * HOUR, 3 * DAY, 10 * DAY}, 4.0),
        ("autocorrelation", 1, main | {finest, 6 * HOUR}, 4.0),
        ("autocorrelation", 2, {hour}, 1.0),
        ("cross_correlation", 0, main | {finest, 6 * HOUR}, 16.0),
        ("cross_correlation", 1, {finest, hour}, 16.0),
        ("cross_correlation", 2, {hour}, 4.0),
    ]
    targets = [
        Target(
            statistic=statistic,
            duration=spell(seconds),
            lag=lag,
            weight=weight if seconds in main or statistic == "mean" else weight / 8,
        )
        for statistic, lag, chosen, weight in plan
        for seconds in durations
        if seconds in chosen and lag in observed["lag"].values
    ]
    return [*targets, Target(statistic="variance", duration=MONTH, weight=4.0)]
