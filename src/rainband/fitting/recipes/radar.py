"""How a fit to radar differs from one to gauges."""

from dataclasses import replace

from rainband.fitting.checks.thin_seasons import recorded_days
from rainband.fitting.recipes.recipe import Recipe
from rainband.fitting.recipes.targets import radar_targets
from rainband.fitting.stages.radar import CELL_SHAPE
from rainband.fitting.terms.observations import TypicalGauge
from rainband.fitting.terms.radar_cells import RadarCells
from rainband.statistics.table import Statistics

_DAYS_FOR_SLOW_CHANGES, _DAYS_FOR_CYCLES = 60, 330
# These yield to the radar. Some pull stays, because moments hardly tell many small cells from a
# few larger ones.
_WIDENING = dict.fromkeys((*CELL_SHAPE, "storm_width", "storm_track"), 1.25)


def for_radar(recipe: Recipe, radar: Statistics) -> Recipe:
    """Leave out what would be fitted to noise: differences between cells, and slow changes."""
    days = sum(recorded_days(radar, season) for season in radar.seasons)
    is_long = days >= _DAYS_FOR_SLOW_CHANGES
    settings = {
        # Radar misses the light rain of isolated showers, and a few days hold few kinds of storm.
        "storm_types": 3 if is_long else 2,
        "starts": 2 if is_long else 6,
        "adjust_gauges": False,
        "match_maxima": False,
        "slow_factor": is_long,
        "annual_cycle": days >= _DAYS_FOR_CYCLES,
        "daily_cycle": days >= _DAYS_FOR_CYCLES,
    }
    return replace(
        recipe,
        name=f"{recipe.name} on radar",
        settings={**recipe.settings, **settings},
        targets=radar_targets,
        pooling=RadarCells if len(radar.network) > 1 else TypicalGauge,
        widening=_WIDENING,
    )
