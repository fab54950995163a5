"""Which statistics a fit aims at, and how hard."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from rainband.core.durations import DAY, HOUR, MONTH_HOURS, format_duration, to_seconds
from rainband.core.errors import InputError, listing, unknown
from rainband.core.schema import Schema
from rainband.statistics.table import DERIVED, STATISTICS, THIRD_ORDER, Statistics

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


def default_targets(
    observed: Statistics, third_order: bool = True, long_storms: bool = False
) -> list[Target]:
    """Choose targets from the finest totals to a month, leaning on hours and days.

    A model with a type for `long_storms` is also held to the totals that make large rivers flood.
    """
    finest, hour, day = (
        observed.durations[0],
        min(observed.main_durations),
        max(observed.main_durations),
    )
    some = dict.fromkeys([finest, 6 * HOUR], 0.5)
    weights: dict[tuple[str, int], dict[int, float]] = {
        ("mean", 0): {finest: 25},
        ("variance", 0): dict.fromkeys(observed.durations, 0.5)
        | {3 * DAY: 2, 10 * DAY: 1, day: 12, hour: 16},
        ("skewness", 0): some | {6 * HOUR: 8, day: 24, hour: 64},
        ("dry_probability", 0): some | {3 * DAY: 1, 10 * DAY: 1, day: 4, hour: 24},
        ("wet_spell", 0): {6 * HOUR: 1, day: 4, hour: 2},
        ("autocorrelation", 1): some | {day: 8, hour: 4},
        ("autocorrelation", 2): {hour: 1},
        # These stand for many pairs each.
        ("cross_correlation", 0): {finest: 2, 6 * HOUR: 8, day: 64, hour: 16},
        ("cross_correlation", 1): {finest: 2, hour: 16},
        ("cross_correlation", 2): {hour: 4},
    }
    if long_storms:
        variances = weights["variance", 0] | {6 * HOUR: 4, 3 * DAY: 8, day: 28, hour: 56}
        weights["variance", 0] = {s: weight for s, weight in variances.items() if s < DAY}
        weights["sliding_variance", 0] = {s: weight for s, weight in variances.items() if s >= DAY}
        weights["skewness", 0] = {3 * DAY: 22} | weights["skewness", 0]
        weights["autocorrelation", 1] |= {day: 6}
    targets = [
        Target(
            statistic=statistic,
            duration=format_duration(seconds),
            lag=lag,
            weight=by_duration[seconds],
        )
        for (statistic, lag), by_duration in weights.items()
        for seconds in observed.durations
        if seconds in by_duration and lag in observed["lag"].values
        if third_order or statistic not in THIRD_ORDER
    ]
    return [*targets, Target(statistic="variance", duration=MONTH, weight=8)]
