"""The recipe for the models of one gauge, and which of them suits its records."""

from dataclasses import replace

from rainband.core.durations import DAY, HOUR
from rainband.fitting.recipes.gauges import BANDS
from rainband.fitting.recipes.publications import AS_PUBLISHED, VARYING_RATES
from rainband.fitting.recipes.recipe import Settings

ONE_SITE = replace(BANDS, name="one site", settings=AS_PUBLISHED | {"starts": 4})

_SUPERPOSED = {"intensity": "gamma", "match_maxima": True, "starts": 2}
_SUPERPOSED |= dict.fromkeys(VARYING_RATES, True)


def best_for_one_gauge(step: int, method: str) -> Settings:
    """Give the model that did best on such records: see docs/reference/single-site-models.md."""
    if method == "whittle":
        return {"model": "bartlett_lewis_original"}
    if step < HOUR:
        return _SUPERPOSED | {"model": "bartlett_lewis_scaled", "storm_types": 3}
    if step < DAY:
        return _SUPERPOSED | {"model": "neyman_scott", "storm_types": 2}
    # With one storm type, only the law of intensity can give days a heavy tail.
    heavy = {"intensity": "weibull", "match_maxima": True}
    return heavy | {"model": "bartlett_lewis_original", "annual_cycle": True}
