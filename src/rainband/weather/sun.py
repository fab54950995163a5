"""Where the sun is, and so when a day of weather begins."""

import numpy as np
from refet import calcs

from rainband.core.arrays import Floats
from rainband.core.clock import Clock
from rainband.core.durations import DAY, HOUR
from rainband.core.notes import note

# A clock that is further than this from the sun is not the local one.
_LOCAL_HOURS = 3
# The sine of 6 degrees. A sun that stays lower than this drives less and less of the evaporation.
_LOW_SUN = 0.1


def midnight_and_noon(longitude: float, utc_offset: float | None) -> tuple[int, float]:
    """Give the hour of a clock at which the local day begins, and the hours from then to noon."""
    ahead = 0.0 if utc_offset is None else utc_offset - ((longitude + 180) % 360 - 180) / 15
    fast = (ahead + 12) % 24 - 12
    midnight = 0 if abs(fast) <= _LOCAL_HOURS else round(ahead)
    return midnight, 12 + (ahead - midnight + 12) % 24 - 12


def note_unstated_clock(clock: Clock) -> None:
    """Say how the hours of the weather are placed, if the rain's records name no time zone."""
    if clock.utc_offset is None:
        note(
            "The records of rain name no time zone, so their clock is taken to be local, with the "
            "sun highest at about 12:00. If they keep UTC or another clock, set time_zone for them."
        )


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


def sunshine_shares(latitude: Floats, noon: Floats) -> Floats:
    """Share out a day by the height of the sun: by place, day of the year and hour.

    `noon` is the hour at which each place's sun is highest, on average over the year.
    """
    north, number = np.radians(latitude)[:, None, None], np.arange(1, 367)[:, None]
    hours = np.arange(24) + 0.5 - noon[:, None, None] + calcs.seasonal_correction(number)
    tilt, angle = calcs.declination(number), np.pi / 12 * hours
    height = np.sin(north) * np.sin(tilt) + np.cos(north) * np.cos(tilt) * np.cos(angle)
    # As the polar night nears, the wind's part takes over, and for that all hours are alike.
    weights = height.clip(0) + (_LOW_SUN - height.max(axis=-1, keepdims=True)).clip(0)
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))
