"""One season's rain: independent types of storm, superposed."""

import math
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from pydantic import ValidationInfo, field_validator, model_validator

from rainband.core.arrays import Floats
from rainband.core.durations import MONTH_HOURS
from rainband.core.errors import ModelError
from rainband.core.schema import Schema
from rainband.models.integrals.quadrature import EXACT, QUICK, Precision
from rainband.models.integrals.tipping_bucket import no_tip_rule
from rainband.models.parts.component import Component
from rainband.models.parts.cycles import Cycles, cycle_factors
from rainband.models.parts.dry_spells import DrySpells
from rainband.models.parts.rate_factor import RateFactor
from rainband.models.parts.slow_factor import SlowFactor, lognormal_rule
from rainband.models.parts.storm_type import StormType, Windows
from rainband.network.places import Pairs, Places

_A_DAY = Windows.of(24)


class SeasonModel(Schema):
    """The storms of some months, as independent storm types whose rain adds.

    So their means, covariances and third central moments add, and their dry probabilities
    multiply. The statistics hold away from the season's ends, and come by place or pair and then
    by window.

    Parameters
    ----------
    months
        The season's months, from 1 for January to 12.
    storm_types
        Its storm types, such as `NeymanScott`. With none, the season is dry.
    slow_factor
        A `Persistence` or a `SlowFactor` on all their storm rates, if there is one.
    dry_spells
        The `DrySpells` in which none of them is born, if there are any.
    cycles
        The `Cycles` of each storm type, or none if storms are born evenly.

    Examples
    --------
    >>> import rainband as rb
    >>> storms = rb.models.from_symbols("poisson", {"lambda": 0.03, "eta": 2, "mu_X": 3.3})
    >>> rb.models.SeasonModel(months=(6, 7, 8), storm_types=(storms,)).months
    (6, 7, 8)
    """

    error_type = ModelError

    months: tuple[int, ...]
    storm_types: tuple[StormType, ...]
    slow_factor: SlowFactor | None = None
    dry_spells: DrySpells | None = None
    cycles: tuple[Cycles, ...] = ()

    @field_validator("storm_types", "cycles", mode="before")
    @classmethod
    def _build_parts(cls, documents: Any, field: ValidationInfo) -> Any:
        if not isinstance(documents, list | tuple):
            raise ModelError(f"Expected a list of {str(field.field_name).replace('_', ' ')}.")
        family = Cycles if field.field_name == "cycles" else StormType
        return tuple(family.from_document(document) for document in documents)

    @field_validator("slow_factor", "dry_spells", mode="before")
    @classmethod
    def _build_rate_factor(cls, document: Any, field: ValidationInfo) -> Any:
        family = DrySpells if field.field_name == "dry_spells" else SlowFactor
        return None if document is None else family.from_document(document)

    @model_validator(mode="after")
    def _check_rates(self) -> Self:
        if self.cycles and len(self.cycles) != len(self.storm_types):
            raise ModelError("Give cycles for each storm type, in the same order, or for none.")
        varies = self.rate_factors or self.cycles
        if varies and not all(storms.follows_slow_factor for storms in self.storm_types):
            raise ModelError(
                "Doubly stochastic arrivals and total jitter have no formulae under a slow "
                "factor, dry spells or cycles. Leave those out."
            )
        return self

    @property
    def rate_factors(self) -> list[RateFactor]:
        """The factors on its storm rates: every field that holds one."""
        return [part for part in vars(self).values() if isinstance(part, RateFactor)]

    @property
    def has_third_moment(self) -> bool:
        """Whether there is a formula for that."""
        return all(storms.has_third_moment for storms in self.storm_types)

    @property
    def has_transform(self) -> bool:
        """Whether there is a formula for what a tipping bucket records."""
        return all(storms.has_transform for storms in self.storm_types)

    def to_document(self) -> dict[str, Any]:
        """Describe the season in the plain values that JSON can hold."""
        optional = {
            "dry_spells": self.dry_spells and self.dry_spells.to_document(),
            "cycles": [own.to_document() for own in self.cycles],
        }
        return {
            "months": list(self.months),
            "storm_types": [storms.to_document() for storms in self.storm_types],
            "slow_factor": self.slow_factor.to_document() if self.slow_factor else None,
        } | {name: document for name, document in optional.items() if document}

    def parts(self) -> list[tuple[int | str, Component]]:
        """Number the storm types from 1, and label the rate factors "all", as they act on all."""
        return [*enumerate(self.storm_types, start=1), *(("all", f) for f in self.rate_factors)]

    def mean(self, places: Places, windows: Windows, precision: Precision = EXACT) -> Floats:
        """Give the mean of totals."""
        rates = self._by_moment(lambda s: s.mean_rate(places, precision)[..., None], places)
        return np.asarray(rates.mean(axis=0) * windows.hours)

    def autocovariance(
        self, places: Places, windows: Windows, precision: Precision = EXACT
    ) -> Floats:
        """Give the covariance of each place's totals with its own: at lag 0, the variance."""
        own = self._by_moment(lambda s: s.autocovariance(places, windows, precision), places)
        shared = self._through_rates(places.with_themselves, windows, precision)
        return np.asarray(own.mean(axis=0) + shared)

    def covariance(self, pairs: Pairs, windows: Windows, precision: Precision = EXACT) -> Floats:
        """Give the covariance of totals."""
        own = self._by_moment(lambda s: s.covariance(pairs, windows, precision), pairs.first)
        return np.asarray(own.mean(axis=0) + self._through_rates(pairs, windows, precision))

    def third_moment(
        self, places: Places, windows: Windows, precision: Precision = EXACT
    ) -> Floats:
        """Give the third central moment of totals."""
        totals = windows.unlagged
        mean = self._means(places, totals, precision)
        variance = self._by_moment(
            lambda s: s.autocovariance(places, totals, precision), places, totals
        )
        third = self._by_moment(lambda s: s.third_moment(places, totals, precision), places, totals)
        delay, cycle = self._delay(places), mean - mean.mean(axis=0)
        slow = _rate_covariance(self.rate_factors, totals, delay)
        skew = math.prod(f.mean_cube(totals, delay) for f in self.rate_factors) - 3 * slow - 1
        third = third + 3 * slow * mean * variance + skew * mean**3
        return np.asarray((third + 3 * cycle * (variance + slow * mean**2) + cycle**3).mean(axis=0))

    def dry_probability(
        self, places: Places, windows: Windows, precision: Precision = EXACT, resolution: float = 0
    ) -> Floats:
        """Give the chance that a gauge with `resolution` mm per tip records nothing.

        Without `has_transform`, it is the chance of no rain at all.
        """
        if not self.storm_types:
            return np.ones((len(places), len(windows.hours)))
        rates, weights = no_tip_rule(resolution if self.has_transform else 0)
        totals = windows.unlagged
        logs = self._by_moment(
            lambda s: s.log_laplace(places, windows, rates, precision), places, totals, by_rate=True
        )
        transforms = self._mean_of_power(logs, totals, self._delay(places))
        return np.asarray(np.clip(transforms @ weights, 0, 1))

    def joint_dry_probability(
        self, pairs: Pairs, windows: Windows, precision: Precision = EXACT
    ) -> Floats:
        """Give the chance that both totals are exactly zero."""
        logs = self._by_moment(
            lambda s: s.log_joint_dry(pairs, windows, precision), pairs.first, windows.unlagged
        )
        return self._mean_of_power(logs[..., None], windows, self._delay(pairs.ends[0]))[..., 0]

    def _by_moment(
        self,
        statistic: Callable[[StormType], Floats],
        places: Places,
        windows: Windows = _A_DAY,
        by_rate: bool = False,
    ) -> Floats:
        """Add up a statistic that is in proportion to the rate of storms.

        A new first axis holds equally likely moments in the cycles of the year and the day. The
        statistic may have axes before that of places, and if it is `by_rate`, one after windows.
        """
        if not self.storm_types:
            return np.zeros((1, len(places), 1))
        values = np.array([statistic(storms) for storms in self.storm_types])
        factors = cycle_factors(self.cycles, self.storm_types, self.months, places, windows)
        factors = factors[..., None] if by_rate else factors
        factors = np.expand_dims(factors, tuple(range(2, 3 + values.ndim - factors.ndim)))
        total = (factors * values).sum(axis=1)
        return np.asarray(total * math.prod(factor.mean() for factor in self.rate_factors))

    def _means(self, places: Places, windows: Windows, precision: Precision) -> Floats:
        rates = self._by_moment(
            lambda s: s.mean_rate(places, precision)[..., None], places, windows
        )
        return rates * windows.hours

    def _through_rates(self, pairs: Pairs, windows: Windows, precision: Precision) -> Floats:
        """Give the covariance that comes from changes in the rate of storms."""
        places, (first, second) = pairs.ends
        early = late = self._means(places, windows.unlagged, precision)
        if any(own.by_hour for own in self.cycles):
            late = self._means(places, windows, precision)
        product = (early[..., first, :] * late[..., second, :]).sum(axis=0) / len(early)
        # Monthly totals are compared with the normal of their own month.
        mean = early.sum(axis=0) / len(early)
        cycle = (product - mean[..., first, :] * mean[..., second, :]) * (
            windows.hours < MONTH_HOURS
        )
        slow = _rate_covariance(self.rate_factors, windows, self._delay(places))
        return np.asarray(slow * product + cycle)

    def _mean_of_power(self, logs: Floats, windows: Windows, delay: float) -> Floats:
        """Give E[exp(factor logs)] over the moments and the rate factors.

        The axes of `logs` are the moments, the places, the windows and one more.
        """
        spells, others = self.dry_spells, [f for f in self.rate_factors if f is not self.dry_spells]
        lagged, own = (_rate_covariance(others, w, delay) for w in (windows, windows.unlagged))
        factors, weights = lognormal_rule((lagged + own) / 2)
        logs = logs[..., None] * factors[:, None]
        span = (windows.hours * (1 + np.abs(windows.lags)))[:, None, None]
        powers = spells.mean_of_power(logs, span, delay) if spells else np.exp(logs)
        return np.asarray(powers.mean(axis=0) @ weights)

    def _delay(self, places: Places) -> float:
        return mean_delay(self.storm_types, places) if self.dry_spells else 0.0


def mean_delay(storm_types: tuple[StormType, ...], places: Places) -> float:
    """Give the mean hours from a storm's birth to its rain, which dry spells need."""
    if len(storm_types) == 1:
        return float(sum(storm_types[0].delays))
    rain = [storms.mean_rate(places, QUICK).sum() for storms in storm_types]
    delays = (share * sum(s.delays) for share, s in zip(rain, storm_types, strict=True))
    return float(sum(delays) / max(sum(rain), 1e-300))


def _rate_covariance(factors: list[RateFactor], windows: Windows, delay: float) -> Floats:
    """Give the covariance of the product of some rate factors, over its squared mean."""
    product = 0 * windows.hours
    for factor in factors:
        product = product + (1 + product) * factor.covariance(windows, delay) / factor.mean() ** 2
    return product
