"""Where the sun is, and so when a day of weather begins."""

import numpy as np
from refet import calcs

from rainband.core.arrays import Floats
from rainband.core.clock import Clock
from rainband.core.durations import DAY, HOUR

# A clock that is further than this from the sun is not the local one.
_LOCAL_HOURS = 3


def midnight_and_noon(longitude: float, utc_offset: float | None) -> tuple[int, float]:
    """Give the hour of a clock at which the local day begins, and the hours from then to noon."""
    ahead = 0.0 if utc_offset is None else utc_offset - ((longitude + 180) % 360 - 180) / 15
    fast = (ahead + 12) % 24 - 12
    midnight = 0 if abs(fast) <= _LOCAL_HOURS else round(ahead)
    return midnight, 12 + (ahead - midnight + 12) % 24 - 12


def rain_day_start(longitude: float, clock: Clock) -> int:
    """Give the second at which the rain of a day of weather begins, from 0 h on its date."""
    midnight = midnight_and_noon(longitude, clock.utc_offset)[0] * HOUR
    if HOUR % clock.step == 0:
        return midnight
    # Longer steps cannot be cut at midnight, so the nearest edge is taken.
    edge = round(clock.day_start * HOUR) % DAY
    return edge + round((midnight - edge) / clock.step) * clock.step


def daylight_hours(latitude: Floats, day_number: Floats) -> Floats:
    """Give the hours from sunrise to sunset, on days of the year that count from 1."""
    angle = calcs.sunset_hour_angle(np.radians(latitude), calcs.declination(day_number))
    return np.asarray(24 / np.pi * angle)


def sunshine_shares(latitude: Floats, noon: float) -> Floats:
    """Share out a day by the height of the sun: by latitude, day of the year and hour."""
    north, tilt = np.radians(latitude)[:, None, None], calcs.declination(np.arange(1, 367))[:, None]
    angle = np.pi / 12 * (np.arange(24) + 0.5 - noon)
    height = np.sin(north) * np.sin(tilt) + np.cos(north) * np.cos(tilt) * np.cos(angle)
    # In the polar night all hours are alike.
    weights = np.where(height.max(axis=-1, keepdims=True) > 0, np.maximum(height, 0), 1)
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))
