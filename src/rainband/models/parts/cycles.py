"""How the births of one storm type follow the time of year and the time of day."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field, NonNegativeFloat, field_validator

from rainband.core.arrays import Floats
from rainband.core.errors import ModelError
from rainband.models.catalogues.periods import PENTADS, Periods
from rainband.models.parts.component import Component, cached
from rainband.models.parts.storm_type import StormType, Windows
from rainband.network.places import Places

HARMONICS = np.arange(1, 6)
"""The cycles a day that the statistics allow for."""

FREQUENCIES = 2 * np.pi * HARMONICS / 24
"""The same in radians an hour."""

_PHASES = np.arange(0.0, 24, 2)

_Month = Annotated[int, Field(ge=1, le=12)]
_Pentads = Annotated[tuple[NonNegativeFloat, ...], Field(min_length=PENTADS, max_length=PENTADS)]
_Hours = Annotated[tuple[NonNegativeFloat, ...], Field(min_length=24, max_length=24)]
_YEAR = tuple(range(1, 13))


class Cycles(Component):
    """Factors on one storm type's rate of births, by time of year and by time of day.

    Both tables are by month, from 1 to 12. A month that is left out has factors of 1.

    Parameters
    ----------
    by_pentad
        Six factors for a month: one for each sixth of it.
    by_hour
        24 factors for a month's days, from midnight by the records' clock. Only their ratios
        count. They are for births at the middle of the network, so the rain itself peaks later.

    Examples
    --------
    >>> import rainband as rb
    >>> july_afternoons = rb.models.Cycles(by_hour={7: [1] * 12 + [4] * 6 + [1] * 6})
    >>> july_afternoons.pentads((7,)).tolist()
    [[1.0, 1.0, 1.0, 1.0, 1.0, 1.0]]
    """

    family = "kind of cycles"
    kind = "tabulated"

    by_pentad: dict[_Month, _Pentads] = Field(default_factory=dict)
    by_hour: dict[_Month, _Hours] = Field(default_factory=dict)

    @field_validator("by_hour")
    @classmethod
    def _check_hours(cls, months: dict[int, tuple[float, ...]]) -> dict[int, tuple[float, ...]]:
        if not all(map(any, months.values())):
            raise ModelError("Some hour of the day must have a factor above 0.")
        return months

    def pentads(self, months: tuple[int, ...]) -> Floats:
        """Give the factors of some months, by month and pentad."""
        return np.array([self.by_pentad.get(month, np.ones(PENTADS)) for month in months])

    def hours(self, months: tuple[int, ...]) -> Floats:
        """Give the factors of some months, by month and hour."""
        return np.array([self.by_hour.get(month, np.ones(24)) for month in months])

    def applied(self, periods: Periods) -> Periods:
        """Make the births in some periods follow the cycles."""
        pentads, hours = self._of_the_year()
        if self.by_pentad:
            periods = periods.divided(24)
            periods = replace(periods, factor=periods.factor * pentads.take(periods.spans.pentad))
        return replace(periods, by_hour=hours if self.by_hour else None)

    @cached
    def _of_the_year(self) -> tuple[Floats, Floats]:
        return self.pentads(_YEAR), self.hours(_YEAR)


def harmonics_of(factors: Floats, hours: float) -> Floats:
    """Give the complex `HARMONICS` of a daily cycle that is constant for so many hours at a time.

    They are relative to its mean, and the times of day are on the last axis.
    """
    middles = (np.arange(factors.shape[-1]) + 0.5) * hours
    waves = np.exp(-1j * np.outer(middles, FREQUENCIES))
    waves *= np.sinc(HARMONICS * hours / 24)
    return np.asarray(factors @ waves / factors.sum(axis=-1, keepdims=True))


def sum_of_waves(harmonics: Floats, middles: Floats, hours: Floats | float) -> Floats:
    """Undo `harmonics_of` for steps of so many hours, whose `middles` are on a last axis."""
    waves = np.exp(1j * FREQUENCIES[:, None] * middles[..., None, :])
    waves *= np.sinc(np.outer(HARMONICS, hours) / 24)
    return np.asarray(np.maximum(1 + 2 * (harmonics @ waves).real, 0))


def cycle_factors(
    cycles: tuple[Cycles, ...],
    storm_types: tuple[StormType, ...],
    months: tuple[int, ...],
    places: Places,
    windows: Windows,
) -> Floats:
    """Give each storm type's factor at equally likely moments: by moment, type, place, window."""
    if not cycles:
        return np.ones((1, len(storm_types), 1, 1))
    annual = _through_the_season(cycles, months)
    if any(own.by_hour for own in cycles) and (windows.hours < 24).any():
        types = zip(cycles, storm_types, strict=True)
        daily = [_over_the_day(own, months, s, places, windows) for own, s in types]
        annual = annual[:, :, None] * np.stack(daily, axis=2)[:, None]
    return annual.reshape(-1, *annual.shape[-3:])


@cached
def _through_the_season(cycles: tuple[Cycles, ...], months: tuple[int, ...]) -> Floats:
    factors = np.stack([own.pentads(months) for own in cycles], axis=-1)[..., None, None]
    return factors if np.ptp(factors, axis=1).any() else factors[:, :1]


@cached
def _over_the_day(
    cycles: Cycles, months: tuple[int, ...], storms: StormType, places: Places, windows: Windows
) -> Floats:
    """Give the factor on the storms' rain by month, time of day, place and window.

    The times are evenly spread, and each window starts its lag after them.
    """
    births = harmonics_of(cycles.hours(months), 1)
    rain = births[:, None, None] * storms.response(places, FREQUENCIES)
    middles = _PHASES[:, None] + (windows.lags + 0.5) * windows.hours
    return sum_of_waves(rain, middles, windows.hours)
