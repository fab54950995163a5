"""Storm types in terms that a user can picture, whatever their parameters."""

import calendar
import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from rainband.models.integrals.quadrature import EXACT, QUICK
from rainband.models.parts.storm_type import StormType, Windows
from rainband.models.season_model import SeasonModel
from rainband.network.places import Places

STORM_HEADINGS = {
    "storms_a_year": "Storms a year at a point",
    "depth_mm": "Depth (mm)",
    "duration_h": "Duration (h)",
    "size_km": "Core of a cell (km)",
    "speed_kmh": "Speed (km/h)",
    "heading": "Heading (degrees, towards)",
    "share": "Share of the season's rain",
}

# Longer than any storm.
_LONG_HOURS = np.array([1000.0, 2000.0])


def describe_storms(seasons: Mapping[str, SeasonModel], gauges: Places) -> pd.DataFrame:
    """Give the table of `RainfallModel.describe`."""
    rows = {}
    for name, season in seasons.items():
        hours = 24 * sum(calendar.monthrange(2001, month)[1] for month in season.months)
        rain = [storms.mean_rate(gauges, QUICK).mean() for storms in season.storm_types]
        for number, (storms, own) in enumerate(zip(season.storm_types, rain, strict=True), 1):
            (rate, duration), travel = _rate_and_duration(storms, gauges), storms.travel
            rows[name, number] = (
                rate * hours,
                own / rate if rate > 0 else math.nan,
                duration,
                storms.cell_size,
                travel.speed_mean if travel else math.nan,
                travel.heading if travel and travel.has_heading else math.nan,
                own / sum(rain) if own > 0 else 0.0,
            )
    index = pd.MultiIndex.from_tuples(list(rows), names=["season", "storm_type"])
    return pd.DataFrame(list(rows.values()), index, list(STORM_HEADINGS))


def describe_directions(seasons: Mapping[str, SeasonModel]) -> str:
    """Say how storms move in the seasons that have no one heading, if there are any."""
    found: dict[str, dict[str, None]] = {}
    for name, season in seasons.items():
        for motion in (storms.travel for storms in season.storm_types):
            if motion is None or motion.has_heading:
                continue
            text = "come from every direction alike"
            if motion.mirror_line is not None:
                sides = motion.heading, 2 * motion.mirror_line - motion.heading
                low, high = sorted(round(side) % 360 for side in sides)
                text = f"move towards {low} and {high} degrees equally often"
            found.setdefault(text, {})[name] = None
    return " ".join(
        f"Storms {text}" + ("." if len(names) == len(seasons) else f" in {', '.join(names)}.")
        for text, names in found.items()
    )


def _rate_and_duration(storms: StormType, gauges: Places) -> tuple[float, float]:
    """Give the storms an hour that wet a point, and the mean hours from first rain to last.

    An interval of h hours is dry unless a storm begins in it, or began within its own duration
    before. So for long intervals, log P(dry) = -rate (h + duration).
    """
    logs = storms.log_laplace(gauges.median_place, Windows.of(_LONG_HOURS), (math.inf,), EXACT)
    rate, intercept = np.polyfit(_LONG_HOURS, -logs[0, :, 0], 1)
    return float(rate), max(float(intercept / rate), 0.0) if rate > 0 else math.nan
