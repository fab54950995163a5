"""Every figure, as a function that returns a matplotlib figure. This is `rainband.plots`."""

from rainband.report.comparison_plot import plot_comparison as comparison
from rainband.report.extremes_plots import annual_maxima, areal_rain, depth_duration_frequency
from rainband.report.parameter_plots import storm_rose
from rainband.report.validation_plots import by_distance, by_duration, by_gauge, by_season, spells

__all__ = [
    "annual_maxima",
    "areal_rain",
    "by_distance",
    "by_duration",
    "by_gauge",
    "by_season",
    "comparison",
    "depth_duration_frequency",
    "spells",
    "storm_rose",
]
