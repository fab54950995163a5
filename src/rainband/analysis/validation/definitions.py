"""The topics of a verdict, and the measures that belong to each, in words."""

from typing import NamedTuple

from rainband.analysis.validation.measures import WHOLE_YEAR, MeasureId
from rainband.core.durations import HOUR, format_duration

AT_RISK = {
    "amount of rain": "water balances, yields and low flows",
    "wet and dry places": "the share of runoff that each sub-catchment gives",
    "variability": "flood peaks, and how often thresholds are passed",
    "heavy rain": "flood peaks, erosion and sewer overflows",
    "how often it rains": "interception, evaporation and soil moisture",
    "persistence": "the wetness of the ground before a storm, and flood volumes",
    "coherence in space": "floods of whole catchments, and floods that coincide in tributaries",
    "storm movement": "the timing of peaks along a river",
    "extremes at a point": "design storms and flood frequency in small catchments",
    "extremes over an area": "design storms and flood frequency in large catchments",
    "wet and dry spells": "droughts, irrigation and the emptying of storage",
    "wet and dry months and years": "reservoir yield and long droughts",
    "annual and daily cycles": "the season of floods and low flows, and evaporation after storms",
    "joint extremes": "floods that strike several tributaries or towns at once",
    "areal tails": "how often a whole catchment floods",
}
"""Each topic of a verdict, and the uses that suffer if the model has it wrong."""


class Definition(NamedTuple):
    """A measure in words. One with no `topic` is only drawn, and not judged.

    `target` and `lag` name the statistic whose fitting settles it.
    """

    words: str
    units: str
    topic: str | None
    target: str = ""
    lag: int = 0


MEASURES = {
    "mean": Definition("mean rain", "mm a day", "amount of rain", "mean"),
    "wetness": Definition(
        "mean of gauge {at} over the network's", "", "wet and dry places", "mean"
    ),
    "standard_deviation": Definition("{over} standard deviation", "mm", "variability", "variance"),
    "skewness": Definition("{over} skewness", "", "heavy rain", "skewness"),
    "wet_fraction": Definition("{over} wet fraction", "", "how often it rains", "dry_probability"),
    "autocorrelation": Definition(
        "{over} autocorrelation", "", "persistence", "autocorrelation", 1
    ),
    "cross_correlation": Definition(
        "{over} correlation at {at:g} km", "", "coherence in space", "cross_correlation"
    ),
    "lagged_correlation": Definition(
        "{over} lagged correlation at {at:g} km", "", "coherence in space", "cross_correlation", 1
    ),
    "both_dry": Definition(
        "{over} chance that gauges {at:g} km apart are both dry",
        "",
        "coherence in space",
        "joint_dry_probability",
    ),
    "eastward_lead": Definition(
        "lead of western gauges", "", "storm movement", "cross_correlation", 1
    ),
    "northward_lead": Definition(
        "lead of southern gauges", "", "storm movement", "cross_correlation", 1
    ),
    "return_level": Definition("{over} {at:g}-year depth", "mm", "extremes at a point", "maxima"),
    "ranked_maximum": Definition("{over} annual maximum", "mm", None, "maxima"),
    "areal_level": Definition(
        "{over} {at:g}-year depth over the network", "mm", "extremes over an area", "maxima"
    ),
    "areal_reduction": Definition(
        "{over} areal reduction factor for {at:,g} km²", "", "extremes over an area", "maxima"
    ),
    "wet_spell": Definition("mean wet spell", "h", "wet and dry spells"),
    "dry_spell": Definition("mean dry spell", "h", "wet and dry spells"),
    "long_dry_spell": Definition(
        "mean length of the dry spell that a dry day is in", "days", "wet and dry spells"
    ),
    "wet_survival": Definition("share of wet spells over {at:g} h", "", None),
    "dry_survival": Definition("share of dry spells over {at:g} h", "", None),
    "monthly_spread": Definition(
        "standard deviation of monthly totals", "mm", "wet and dry months and years", "month"
    ),
    "annual_spread": Definition(
        "standard deviation of annual totals", "mm", "wet and dry months and years"
    ),
    "annual_cycle": Definition("rain of {at} over the year's mean", "", "annual and daily cycles"),
    "daily_cycle": Definition(
        "rain of the 6 hours from {at:02.0f}:00 over the day's mean", "", "annual and daily cycles"
    ),
    "coincidence": Definition(
        "share of heavy {over} totals that are heavy {at:g} km away too", "", "joint extremes"
    ),
    "areal_tail": Definition("heavy {over} total over {at:,g} km²", "mm", "areal tails"),
}


def describe(key: MeasureId) -> str:
    """Name a measure in words."""
    words = MEASURES[key.measure].words.format(
        over=format_duration(round(key.hours * HOUR)), at=key.at
    )
    return words if key.season == WHOLE_YEAR else f"{words} in {key.season}"
