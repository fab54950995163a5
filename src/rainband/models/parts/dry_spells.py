"""Settled weather, in which no storms are born for days or weeks."""

import math
from dataclasses import replace
from typing import Annotated

import numpy as np

from rainband.core.arrays import Flags, Floats
from rainband.core.compiling import compiled
from rainband.models.catalogues.hashing import uniform_at
from rainband.models.catalogues.periods import Periods
from rainband.models.integrals.quadrature import graded
from rainband.models.parts.component import cached
from rainband.models.parts.parameter import Parameter
from rainband.models.parts.rate_factor import RateFactor, window_covariance
from rainband.models.parts.storm_type import Windows


class DrySpells(RateFactor):
    """Spells of settled weather, in which no storms are born. They take no heed of the calendar.

    The weather is a Markov chain that is settled for a share p = `settled_share` of the time, in
    spells of D = `settled_days` on average. The factor on storm rates is then 0, and otherwise
    1/(1 - p). So the mean rain is unchanged, and the factor's covariance at a lag of u days is

        p/(1 - p) exp(-u/(D (1 - p)))

    Unlike a lognormal factor, it lengthens dry spells without making very wet weeks. The
    statistics treat it as constant over one storm's life, which is good to 1% or 2%.

    Examples
    --------
    >>> import rainband as rb
    >>> rb.models.DrySpells(settled_share=0.25, settled_days=7).mean()
    1.0
    """

    family = "law of dry spells"
    kind = "markov"
    first_version = 2
    stream = 1

    settled_share: Annotated[
        float,
        Parameter(
            "",
            "share of the time in which no storms are born",
            possible=(0, 0.99),
            zero=True,
            typical=(0.05, 0.45),
            search=(0, 0.95),
            scale="linear",
        ),
    ]
    settled_days: Annotated[
        float,
        Parameter(
            "d",
            "mean length of a spell without storms",
            possible=(1, 3650),
            typical=(4, 14),
            search=(3, 120),
        ),
    ]

    @cached
    def covariance(self, windows: Windows) -> Floats:
        return window_covariance(lambda lag: self._odds * np.exp(-self._pace * lag), windows)

    @cached
    def mean_cube(self, windows: Windows) -> Floats:
        # Three moments that span u hours have a third cumulant in proportion to exp(-pace u).
        span, weights = graded(1, 0.02, 16)
        decay = np.exp(-self._pace * np.outer(windows.hours, span))
        third = self._odds * (self._odds - 1) * decay @ (6 * span * (1 - span) * weights)
        return np.asarray(1 + 3 * self.covariance(windows) + third)

    def mean_of_power(self, logs: Floats, hours: Floats) -> Floats:
        """Give E[exp(logs F)], where F is the factor's average over so many hours.

        It is a sum of two exponentials, as for any Markov-modulated Poisson process with two
        states (Fischer and Meier-Hellstern, 1993).
        """
        changes, storms = self._pace * hours, -logs
        total = changes + storms * (1 + self._odds)
        gap = np.sqrt(np.maximum(total**2 - 4 * changes * storms, 1e-20))
        slow = 2 * changes * storms / (total + gap)
        return np.asarray(np.exp(-slow) * (1 + (storms - slow) * np.expm1(-gap) / gap))

    def draw(self, rng: np.random.Generator, periods: Periods) -> Periods:
        days, renewal = periods.by_day(), -math.expm1(-24 * self._pace)
        block = days.block
        settled = _settled(np.uint64(block.key), *block.days, renewal, self.settled_share)
        return replace(days, factor=days.factor * ~settled[days.day] * (1 + self._odds))

    @property
    def _odds(self) -> float:
        return self.settled_share / (1 - self.settled_share)

    @property
    def _pace(self) -> float:
        """The rate an hour at which the chain forgets its state."""
        return (1 + self._odds) / (24 * self.settled_days)


@compiled
def _settled(key: np.uint64, first: int, days: int, renewal: float, share: float) -> Flags:
    """Say which days are settled. With chance `renewal`, a day draws its weather afresh."""
    start = first
    while uniform_at(key, start) >= renewal:
        start -= 1
    settled, now = np.empty(first - start + days, np.bool_), False
    for day in range(len(settled)):
        chance = uniform_at(key, start + day)
        if chance < renewal:
            now = chance < renewal * share
        settled[day] = now
    return settled[first - start :]
