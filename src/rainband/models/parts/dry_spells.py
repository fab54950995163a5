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

_STEP_HOURS = 6
# Rain comes from births over about so many mean delays before.
_DELAYS = 3
_SPANS, _WEIGHTS = graded(1, 0.02, 16)


class DrySpells(RateFactor):
    """Spells of settled weather, in which no storms are born. They take no heed of the calendar.

    The weather is a Markov chain that is settled for a share p = `settled_share` of the time, in
    spells of D = `settled_days` on average. The factor on storm rates is then 0, and otherwise
    1/(1 - p). So the mean rain is unchanged, and the factor's covariance at a lag of u days is

        p/(1 - p) exp(-u/(D (1 - p)))

    Unlike a lognormal factor, it lengthens dry spells without making very wet weeks. The
    statistics allow for the mean delay from a storm's birth to its rain, and are good to 1% or 2%.

    Examples
    --------
    >>> import rainband as rb
    >>> rb.models.DrySpells(settled_share=0.25, settled_days=7).mean()
    1.0
    """

    family = "law of dry spells"
    kind = "markov"
    stream = 1

    settled_share: Annotated[
        float,
        Parameter(
            "",
            "share of the time in which no storms are born",
            possible=(0, 0.99),
            zero=True,
            typical=(0.2, 0.6),
            search=(0, 0.95),
            scale="linear",
        ),
    ]
    settled_days: Annotated[
        float,
        Parameter(
            "d",
            "mean length of a spell without storms",
            possible=(0.25, 3650),
            typical=(1.5, 6),
            search=(0.75, 120),
        ),
    ]

    @cached
    def covariance(self, windows: Windows, delay: float = 0) -> Floats:
        # The two time scales must differ.
        ratio = self._pace * delay
        ratio = max(ratio, 1e-6) if abs(ratio - 1) > 1e-4 else 1 + 1e-4

        def covariance_at(hours: Floats) -> Floats:
            decays = np.exp(-self._pace * hours) - ratio * np.exp(-self._pace / ratio * hours)
            return np.asarray(self._odds / (1 - ratio**2) * decays)

        return window_covariance(covariance_at, windows)

    @cached
    def mean_cube(self, windows: Windows, delay: float = 0) -> Floats:
        # Three moments that span u hours have a third cumulant in proportion to exp(-pace u).
        decay = np.exp(-self._pace * np.outer(windows.hours + _DELAYS * delay, _SPANS))
        third = self._odds * (self._odds - 1) * decay @ (6 * _SPANS * (1 - _SPANS) * _WEIGHTS)
        return np.asarray(1 + 3 * self.covariance(windows, delay) + third)

    def mean_of_power(self, logs: Floats, hours: Floats, delay: float) -> Floats:
        """Give E[exp(logs F)], where F is the factor's average over the births that wet `hours`.

        It is a sum of two exponentials, as for any Markov-modulated Poisson process with two
        states (Fischer and Meier-Hellstern, 1993).
        """
        changes, storms = self._pace * (hours + _DELAYS * delay), -logs
        total = changes + storms * (1 + self._odds)
        gap = np.sqrt(np.maximum(total**2 - 4 * changes * storms, 1e-20))
        slow = 2 * changes * storms / (total + gap)
        return np.asarray(np.exp(-slow) * (1 + (storms - slow) * np.expm1(-gap) / gap))

    def draw(self, rng: np.random.Generator, periods: Periods) -> Periods:
        parts, renewal = periods.divided(_STEP_HOURS), -math.expm1(-_STEP_HOURS * self._pace)
        steps = parts.block.steps(_STEP_HOURS)
        settled = _settled(np.uint64(parts.block.key), *steps, renewal, self.settled_share)
        factors = ~settled[parts.step(_STEP_HOURS)] * (1 + self._odds)
        return replace(parts, factor=parts.factor * factors)

    @property
    def _odds(self) -> float:
        return self.settled_share / (1 - self.settled_share)

    @property
    def _pace(self) -> float:
        """The rate an hour at which the chain forgets its state."""
        return (1 + self._odds) / (24 * self.settled_days)


@compiled
def _settled(key: np.uint64, first: int, steps: int, renewal: float, share: float) -> Flags:
    """Say which steps are settled. With chance `renewal`, a step draws its weather afresh."""
    start = first
    while uniform_at(key, start) >= renewal:
        start -= 1
    settled, now = np.empty(first - start + steps, np.bool_), False
    for step in range(len(settled)):
        chance = uniform_at(key, start + step)
        if chance < renewal:
            now = chance < renewal * share
        settled[step] = now
    return settled[first - start :]
