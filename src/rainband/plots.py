"""Every figure, as a function that returns a matplotlib figure or animation.

| To draw | Use |
|---|---|
| Records or simulated rain | `series`, `rain_map`, `animation` |
| A model | `storm_rose` |
| A validation | `by_duration`, `by_distance`, `by_season`, `by_gauge`, `spells` |
| Its extremes | `annual_maxima`, `depth_duration_frequency`, `areal_rain` |
| An exploration | `gauge_map`, `availability`, `autocorrelation`, `regressions` |
| Its pairs of gauges | `pairs_by_direction`, `lagged_correlation`, `storm_delays` |
| Transects | `transect_map`, `transect_profiles`, `transect_pairs` |
| Their storms | `along_and_across`, `passing_storm` |
| A design | `design_curves`, `design_storms` |
| A comparison of models | `comparison` |
"""

from rainband.report.figures.comparison import comparison
from rainband.report.figures.cubes.maps import animation, rain_map
from rainband.report.figures.cubes.series import series
from rainband.report.figures.design import design_curves, design_storms
from rainband.report.figures.exploration import (
    autocorrelation,
    availability,
    gauge_map,
    regressions,
)
from rainband.report.figures.extremes import annual_maxima, areal_rain, depth_duration_frequency
from rainband.report.figures.gauge_pairs import lagged_correlation, pairs_by_direction, storm_delays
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
    "animation",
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
    "design_curves",
    "design_storms",
    "gauge_map",
    "lagged_correlation",
    "pairs_by_direction",
    "passing_storm",
    "rain_map",
    "regressions",
    "series",
    "spells",
    "storm_delays",
    "storm_rose",
    "transect_map",
    "transect_pairs",
    "transect_profiles",
]
