"""Named recipes for a fit. Whatever the user also sets wins over the recipe."""

from collections.abc import Callable
from typing import Any

from rainband.fitting.targets import Target


def _thesis(model: str) -> dict[str, Any]:
    """Follow section 5.2 of Kakou (1997)."""
    aims = [
        ("mean", "1h", 0),
        ("variance", "1h", 0),
        ("autocorrelation", "1h", 1),
        ("dry_probability", "1h", 0),
        ("variance", "1d", 0),
        ("cross_correlation", "1h", 0),
        ("cross_correlation", "1h", 1),
    ]
    settings: dict[str, Any] = {
        "targets": [Target(statistic=name, duration=over, lag=lag) for name, over, lag in aims],
        "weighting": "relative",
        "storm_types": 1,
        "slow_factor": False,
        "intensity": "exponential",
        "motion": "cardioid",
        "sectors": 8,
        "fixed": {"strength_variation": 0.0},
        "per_gauge": ["cell_duration"],
        "adjust_gauges": False,
        "through_bucket": False,
    }
    if model == "distance_decay":
        # In the thesis every storm covers the whole catchment.
        settings["fixed"] |= {"storm_hit": 1.0, "storm_decay": 0.0}
        settings["per_gauge"] = ["cell_duration", "cell_hit"]
    return settings


PRESETS: dict[str, Callable[[str], dict[str, Any]]] = {
    "thesis": _thesis,
    "thesis_two_stage": lambda model: _thesis(model) | {"stages": 2},
}
"""For each name, the settings that it gives a model."""
