"""Synthetic weather for the example catchment: a temperate climate, loosely tied to its rain."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from rainband.core.arrays import Floats
from rainband.network.network import Network
from rainband.weather.generator import STANDARD_LAPSE_RATE
from rainband.weather.sun import daylight_hours


def synthetic_weather(stations: Network, daily_rain: "pd.Series[float]") -> dict[str, pd.DataFrame]:
    """Make a table for each station, in which wet days are dull, and cool only in summer."""
    rng, dates = np.random.default_rng(0), pd.DatetimeIndex(daily_rain.index, name="date")
    number = dates.day_of_year.to_numpy(float)
    summer, wet = np.cos(2 * np.pi * (number - 200) / 365.25), np.tanh(daily_rain.to_numpy()) - 0.4

    def spells(persistence: float) -> Floats:
        shocks = rng.standard_normal(len(dates)) * np.sqrt(1 - persistence**2)
        return np.asarray(lfilter([1], [1, -persistence], shocks))

    warmth, clearness, breeze = spells(0.8), spells(0.4) - 1.5 * wet, spells(0.5) + wet
    tables = {}
    for station in stations.gauges:
        cooling = STANDARD_LAPSE_RATE * (station.elevation or 0) / 1000
        anomaly = 3.2 * warmth + 0.5 * spells(0.4) - 2.5 * summer * wet
        sunny = 1 / (1 + np.exp(0.6 - 0.5 * summer - 1.2 * clearness - 0.3 * spells(0)))
        mean, span = 11 + 9 * summer - cooling + anomaly, (8.5 + 3 * summer) * (0.55 + 1.1 * sunny)
        below = span * (0.5 + 0.07 * spells(0)).clip(0.2, 0.8)
        columns = {
            "tmean": mean,
            "tmin": mean - below,
            "tmax": mean - below + span,
            "rh": (89 - 6 * summer - 30 * sunny + 4 * spells(0.3)).clip(20, 100),
            "wind": 2.8 * np.exp(0.35 * breeze - 0.1 * summer),
            "sunshine": 0.95 * sunny * daylight_hours(np.array(station.latitude), number),
        }
        tables[station.id] = pd.DataFrame(columns, dates).round(1)
    return tables
