"""Every figure, as a function that returns a matplotlib figure. This is `rainband.plots`."""

from rainband.report.figures.comparison import comparison
from rainband.report.figures.exploration import (
    autocorrelation,
    availability,
    gauge_map,
    lagged_correlation,
    pairs_by_direction,
    regressions,
    storm_delays,
)
from rainband.report.figures.extremes import annual_maxima, areal_rain, depth_duration_frequency
from rainband.report.figures.parameters import storm_rose
from rainband.report.figures.transects import (
    along_and_across,
    passing_storm,
    transect_map,
    transect_pairs,
    transect_profiles,
)
from rainband.report.figures.validation import by_distance, by_duration, by_gauge, by_season, spells

__all__ = [
    "along_and_across",
    "annual_maxima",
    "areal_rain",
    "autocorrelation",
    "availability",
    "by_distance",
    "by_duration",
    "by_gauge",
    "by_season",
    "comparison",
    "depth_duration_frequency",
    "gauge_map",
    "lagged_correlation",
    "pairs_by_direction",
    "passing_storm",
    "regressions",
    "spells",
    "storm_delays",
    "storm_rose",
    "transect_map",
    "transect_pairs",
    "transect_profiles",
]
