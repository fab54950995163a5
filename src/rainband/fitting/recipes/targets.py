"""The statistics that fits aim at by default, and their weights.

The weights were chosen on the networks of the manual's page on accuracy.
"""

from rainband.core.durations import DAY, HOUR, MINUTE, format_duration
from rainband.fitting.terms.targets import MONTH, Target
from rainband.statistics.table import Statistics

Weights = dict[tuple[str, int], dict[int, float]]
"""Factors on squared errors, by statistic and lag, and then by the seconds of the totals."""

_MONTHLY = Target(statistic="variance", duration=MONTH, weight=8)
# A grid's statistics scatter about any model by twice their standard errors, since they share the
# same few storms and the radar's noise. At full weight, a fit bends its cells to follow that.
_SHARE_OF_WEIGHT_FOR_RADAR = 1 / 4


def usual_targets(observed: Statistics) -> list[Target]:
    """Choose targets from the finest totals to a month, leaning on hours and days."""
    return _listed(_usual_weights(observed), observed)


def flood_targets(observed: Statistics) -> list[Target]:
    """Hold a model that has a type of long storms to the totals that make large rivers flood."""
    weights, hour, day = _usual_weights(observed), *_hour_and_day(observed)
    variances = weights["variance", 0] | {6 * HOUR: 4, 3 * DAY: 8, day: 28, hour: 56}
    weights["variance", 0] = {s: weight for s, weight in variances.items() if s < DAY}
    weights["sliding_variance", 0] = {s: weight for s, weight in variances.items() if s >= DAY}
    weights["skewness", 0] = {3 * DAY: 22} | weights["skewness", 0]
    if hour >= DAY:  # Records understate the skewness of days, even if days are all that they have.
        weights["skewness", 0] |= {hour: 24}
    weights["autocorrelation", 1] |= {day: 6}
    weights["dry_probability", 0] |= {day: 8}
    weights["cross_correlation", 0] |= {hour: 28}
    return _listed(weights, observed)


def rain_day_targets(observed: Statistics) -> list[Target]:
    """Hold the days, and the runs of days, that have next to no rain.

    The cheapest way to more rain days is briefer showers, so autocorrelations are held too.
    """
    hour, day = _hour_and_day(observed)
    weights: Weights = {
        ("nearly_dry_probability", 0): {DAY: 16, 3 * DAY: 8, 10 * DAY: 4},
        ("autocorrelation", 1): {day: 12, hour: 16},
    }
    return _listed(weights, observed)


def radar_targets(observed: Statistics) -> list[Target]:
    """Choose the usual targets, with more weight on the short steps that show cells move."""
    weights, finest = _usual_weights(observed), observed.durations[0]
    for seconds in (own for own in (finest, 15 * MINUTE) if own < HOUR):
        for lag, weight in enumerate((16, 8, 8)):
            weights["cross_correlation", lag][seconds] = weight
    if finest < DAY:
        weights["cross_correlation", 0][DAY] = 8
    targets = sorted(_listed(weights, observed), key=lambda t: (t.statistic, t.duration, t.lag))
    # The mean keeps its weight, as no typical value should pull on the amount of rain.
    return [
        target
        if target.statistic == "mean"
        else target.model_copy(update={"weight": target.weight * _SHARE_OF_WEIGHT_FOR_RADAR})
        for target in targets
    ]


def _usual_weights(observed: Statistics) -> Weights:
    finest, (hour, day) = observed.durations[0], _hour_and_day(observed)
    some = dict.fromkeys([finest, 6 * HOUR], 0.5)
    return {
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


def _hour_and_day(observed: Statistics) -> tuple[int, int]:
    return min(observed.main_durations), max(observed.main_durations)


def _listed(weights: Weights, observed: Statistics) -> list[Target]:
    """Make a target of each weight that the table has a place for."""
    targets = [
        Target(statistic=statistic, duration=format_duration(own), lag=lag, weight=by_seconds[own])
        for (statistic, lag), by_seconds in weights.items()
        for own in observed.durations
        if own in by_seconds and lag in observed["lag"].values
    ]
    return [*targets, _MONTHLY]
