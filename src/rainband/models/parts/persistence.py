"""Wet and dry months, years and runs of years, which take no heed of the calendar."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Annotated

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.compiling import compiled
from rainband.models.catalogues.hashing import normal_at
from rainband.models.catalogues.periods import Periods
from rainband.models.parts.component import cached
from rainband.models.parts.parameter import Parameter
from rainband.models.parts.rate_factor import window_covariance
from rainband.models.parts.slow_factor import SlowFactor
from rainband.models.parts.storm_type import Windows

_ONSET_DAYS = 15
_YEAR_DAYS = 365.25
# The years' process changes only every so many days, so that centuries of it are quick to make.
_STEP_DAYS = 30
# So many of its time scales later, a process has forgotten where it began.
_FORGOTTEN = 10


class Persistence(SlowFactor):
    """A random factor on every storm rate, with wet and dry spells of months and of years.

    It is M Y, where M and Y are independent lognormal processes with means of 1 and standard
    deviations `monthly_variation` and `yearly_variation`. At a lag of u days, their logs have
    the correlations

        M: (R exp(-u/15) - 15 exp(-u/R))/(R - 15),    Y: exp(-u/(365.25 memory))

    R is `recovery_days`. M nearly averages out over a year, so months and years can each be given
    their own variance.

    Examples
    --------
    >>> import rainband as rb
    >>> rb.models.Persistence(monthly_variation=0.3, yearly_variation=0.1, memory=3).mean()
    1.0
    """

    kind = "persistent"

    memory: Annotated[
        float, Parameter("years", "time for which wet and dry years persist", possible=(0.25, 50))
    ] = 1.0
    recovery_days: Annotated[
        float, Parameter("d", "time in which a wet or dry month is made up for", possible=(20, 365))
    ] = 90.0

    @cached
    def _covariance(self, windows: Windows) -> Floats:
        return window_covariance(self._covariance_at, windows)

    def _covariance_at(self, hours: Floats) -> Floats:
        """Give the covariance of the factor's values so many hours apart."""
        short, long = _ONSET_DAYS, self.recovery_days
        onset, recovery = (np.exp(-hours / (24 * days)) for days in (short, long))
        months = (long * onset - short * recovery) / (long - short)
        years = np.exp(-hours / (24 * _YEAR_DAYS * self.memory))
        logs = np.log1p(np.square([self.monthly_variation, self.yearly_variation]))
        return np.asarray(np.expm1(logs[0] * months + logs[1] * years))

    def draw(self, rng: np.random.Generator, periods: Periods) -> Periods:
        days = periods.divided(24)
        scales = self.recovery_days, self.memory
        months, years = _normals(days.block.key, *days.block.steps(24), *scales)
        factors = self.values(months[days.step(24)], years[days.step(24)])
        return replace(days, factor=days.factor * factors)


@lru_cache(maxsize=2)
def _normals(
    key: int, first: int, days: int, recovery_days: float, memory: float
) -> tuple[Floats, Floats]:
    """Give the two standard normal processes on some days. All the seasons share them."""
    past = math.ceil(_FORGOTTEN * recovery_days)
    onset, recovery = (math.exp(-1 / scale) for scale in (_ONSET_DAYS, recovery_days))
    noise = _noise(np.uint64(key), first - past, past + days)
    months = (1 - onset) * _decayed(noise, onset) - (1 - recovery) * _decayed(noise, recovery)
    variance = (1 - onset) / (1 + onset) + (1 - recovery) / (1 + recovery)
    variance -= 2 * (1 - onset) * (1 - recovery) / (1 - onset * recovery)

    scale, steps = memory * _YEAR_DAYS / _STEP_DAYS, np.arange(first, first + days) // _STEP_DAYS
    start, kept = steps[0] - math.ceil(_FORGOTTEN * scale), math.exp(-1 / scale)
    years = _decayed(_noise(~np.uint64(key), start, steps[-1] + 1 - start), kept)
    return months[past:] / math.sqrt(variance), years[steps - start] * math.sqrt(1 - kept**2)


@compiled
def _noise(key: np.uint64, first: int, count: int) -> Floats:
    return np.array([normal_at(key, position) for position in range(first, first + count)])


@compiled
def _decayed(noise: Floats, kept: float) -> Floats:
    sums = noise.copy()
    for step in range(1, len(sums)):
        sums[step] += kept * sums[step - 1]
    return sums
