"""The settings of published fits. Whatever the user also sets wins over them."""

from collections.abc import Callable, Iterable
from typing import Any

from rainband.fitting.terms.targets import Target

Preset = dict[str, Any]

VARYING_RATES = "slow_factor", "annual_cycle", "daily_cycle"

AS_PUBLISHED: Preset = {"storm_types": 1, "intensity": "exponential", "match_maxima": False}
AS_PUBLISHED |= dict.fromkeys(VARYING_RATES, False)
"""The form in which the papers give their models."""

_EXACT_DRYNESS = AS_PUBLISHED | {"weighting": "relative", "through_bucket": False}


def _aims(statistics: str, *durations: str) -> Iterable[Target]:
    for name in statistics.split():
        for duration in durations:
            yield Target(statistic=name, duration=duration, lag=int(name == "autocorrelation"))


def _thesis(model: str | None) -> Preset:
    """Follow section 5.2 of Kakou (1997)."""
    settings: Preset = _EXACT_DRYNESS | {
        "model": "stationary_bands",
        "targets": [
            *_aims("mean variance autocorrelation dry_probability", "1h"),
            *_aims("variance", "1d"),
            *(Target(statistic="cross_correlation", duration="1h", lag=lag) for lag in (0, 1)),
        ],
        "motion": "cardioid",
        "sectors": 8,
        "fixed": {"strength_variation": 0.0},
        "per_gauge": ["cell_duration"],
        "adjust_gauges": False,
    }
    if model == "distance_decay":
        # In the thesis every storm covers the whole catchment.
        settings["fixed"] |= {"storm_hit": 1.0, "storm_decay": 0.0}
        settings["per_gauge"] = ["cell_duration", "cell_hit"]
    return settings


def _rodriguez_iturbe(model: str | None, duration: str = "1h") -> Preset:
    """Match as many statistics as there are parameters, as in the paper of 1987."""
    if model in ("poisson", "poisson_pareto"):
        names = "mean variance autocorrelation"
        names += "" if model == "poisson" else " dry_probability"
        return _EXACT_DRYNESS | {"targets": [*_aims(names, duration)]}
    targets = [*_aims("mean", "1h"), *_aims("variance autocorrelation", "6h", "12h")]
    return _EXACT_DRYNESS | {"model": "bartlett_lewis_original", "targets": targets}


def _kakou(model: str | None) -> Preset:
    """Follow section 3.4.1 of the thesis."""
    targets = [*_aims("mean autocorrelation", "1h"), *_aims("variance dry_probability", "1h", "1d")]
    return _EXACT_DRYNESS | {"model": "bartlett_lewis_falling", "targets": targets}


def _cowpertwait(model: str | None) -> Preset:
    """Superpose two pulse processes with one law of depths, which the mean alone settles."""
    shapes = _aims("coefficient_of_variation autocorrelation skewness", "5min", "1h", "6h", "1d")
    return AS_PUBLISHED | {
        "model": "bartlett_lewis_pulses",
        "storm_types": 2,
        "shared": ["intensity_mean"],
        "weighting": "symmetric",
        "targets": [*_aims("mean", "1h"), *shapes],
    }


def _ramesh(model: str | None) -> Preset:
    """Fit the first two moments at three durations, as in the paper of 2018."""
    longest = "12h" if model == "doubly_stochastic_rectangular" else "1h"
    return AS_PUBLISHED | {
        "model": "doubly_stochastic_decaying",
        "weighting": "symmetric",
        "targets": [*_aims("mean standard_deviation autocorrelation", "10min", "20min", longest)],
    }


PRESETS: dict[str, Callable[[str | None], Preset]] = {
    "thesis": _thesis,
    "thesis_two_stage": lambda model: _thesis(model) | {"stages": 2},
    "rodriguez_iturbe": _rodriguez_iturbe,
    "rodriguez_iturbe_6h": lambda model: _rodriguez_iturbe(model, "6h"),
    "kakou": _kakou,
    "kakou_whittle": lambda model: _kakou(model) | {"method": "whittle"},
    "cowpertwait": _cowpertwait,
    "ramesh": _ramesh,
}
"""For each name, the settings that it gives the model that the user named, if any."""
