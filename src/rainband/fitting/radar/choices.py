"""How a fit to radar differs from one to gauges, unless the user says otherwise."""

from typing import Any

from rainband.core.durations import DAY, HOUR, MINUTE, format_duration
from rainband.core.notes import note
from rainband.fitting.objectives.targets import Target, default_targets
from rainband.statistics.table import Statistics

CELL_SHAPE = (
    *("cell_width", "cell_life", "cell_elongation"),
    *("count_exponent", "intensity_exponent", "spread_exponent"),
)
"""The parameters that radar sees better than gauges do, besides those of motion."""

_DAYS_FOR_SLOW_CHANGES, _DAYS_FOR_CYCLES, _DAYS_FOR_CLIMATE = 60, 330, 5 * 360
_WIDEST_POINT_KM = 2.5
_QUARTER = 15 * MINUTE
# A grid's statistics scatter about any model by twice their standard errors, since they share the
# same few storms and the radar's noise. At full weight, a fit bends its cells to follow that.
# The mean keeps its weight, as no typical value should pull on the amount of rain.
_WORTH = 1 / 4


def radar_days(observed: Statistics) -> float:
    """Give the days that the best cell recorded."""
    counts = observed["count"].isel(duration=0)
    return float(counts.sum("season").max() * counts["duration"]) / 24


def radar_recipe(observed: Statistics) -> dict[str, Any]:
    """Leave out what would be fitted to noise: differences between cells, and slow changes."""
    days = radar_days(observed)
    few_storms = {"storm_types": 2, "starts": 6} if days < _DAYS_FOR_SLOW_CHANGES else {}
    # Radar misses the light rain of isolated showers.
    recipe = {"storm_types": 3, "starts": 2} | few_storms
    return recipe | {
        "adjust_gauges": False,
        "slow_factor": days >= _DAYS_FOR_SLOW_CHANGES,
        "annual_cycle": days >= _DAYS_FOR_CYCLES,
        "daily_cycle": days >= _DAYS_FOR_CYCLES,
    }


def radar_targets(observed: Statistics, third_order: bool = True) -> list[Target]:
    """Choose the usual targets, with more weight on the short steps that show cells move."""
    finest = observed.durations[0]
    weights = {
        (target.statistic, target.duration, target.lag): target.weight
        for target in default_targets(observed, third_order)
    }
    for seconds in {finest, _QUARTER} & {d for d in observed.durations if d < HOUR}:
        for lag in {0, 1, 2} & set(observed["lag"].values.tolist()):
            weights["cross_correlation", format_duration(seconds), lag] = 16 if lag == 0 else 8
    if ("cross_correlation", format_duration(DAY), 0) in weights and finest < DAY:
        weights["cross_correlation", format_duration(DAY), 0] = 8
    return [
        Target(
            statistic=statistic,
            duration=duration,
            lag=lag,
            weight=weight if statistic == "mean" else weight * _WORTH,
        )
        for (statistic, duration, lag), weight in sorted(weights.items())
    ]


def warn_of_radar(observed: Statistics) -> None:
    """Warn of what a model that rests on radar alone cannot know."""
    if (days := radar_days(observed)) < _DAYS_FOR_CLIMATE:
        note(
            f"The radar covers {days:,.0f} days. The model repeats the weather of those days, "
            "which is not a climate, so do not take annual totals or design rain from it. Add "
            "gauges to set the amounts."
        )
    if (km := float(observed["radar_cell_size"])) > _WIDEST_POINT_KM:
        note(
            f"The grid's cells are {km:.3g} km wide, so the model's rain at a point stands for a "
            "mean over such a cell. A gauge would record sharper peaks."
        )
