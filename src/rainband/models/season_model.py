"""One season's rain: independent types of storm, superposed."""

import math
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from pydantic import field_validator, model_validator

from rainband.core.arrays import Floats
from rainband.core.errors import ModelError
from rainband.core.schema import Schema
from rainband.models.integrals.quadrature import EXACT, Precision
from rainband.models.integrals.tipping_bucket import no_tip_rule
from rainband.models.parts.component import Component
from rainband.models.parts.rate_factor import RateFactor
from rainband.models.parts.slow_factor import SlowFactor, mean_of_power
from rainband.models.parts.storm_type import StormType, Windows
from rainband.network.places import Pairs, Places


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
        A `SlowFactor` on all their storm rates, if there is one.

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

    @field_validator("storm_types", mode="before")
    @classmethod
    def _build_storm_types(cls, documents: Any) -> Any:
        if not isinstance(documents, list | tuple):
            raise ModelError("Expected a list of storm types.")
        return tuple(StormType.from_document(document) for document in documents)

    @field_validator("slow_factor", mode="before")
    @classmethod
    def _build_slow_factor(cls, document: Any) -> Any:
        return None if document is None else SlowFactor.from_document(document)

    @model_validator(mode="after")
    def _check_slow_factor(self) -> Self:
        if self.rate_factors and not all(s.follows_slow_factor for s in self.storm_types):
            raise ModelError(
                "Doubly stochastic arrivals and total jitter have no formulae under a slow "
                "factor. Leave it out."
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
        return {
            "months": list(self.months),
            "storm_types": [storms.to_document() for storms in self.storm_types],
            "slow_factor": self.slow_factor.to_document() if self.slow_factor else None,
        }

    def parts(self) -> dict[int, Component]:
        """Number the storm types from 1. The slow factor, which acts on them all, is 0."""
        numbered: dict[int, Component] = dict(enumerate(self.storm_types, start=1))
        return numbered | ({0: self.slow_factor} if self.slow_factor else {})

    def mean(self, places: Places, windows: Windows, precision: Precision = EXACT) -> Floats:
        """Give the mean of totals."""
        rate = self._sum(lambda storms: storms.mean_rate(places, precision), len(places))
        return rate[:, None] * windows.hours

    def autocovariance(
        self, places: Places, windows: Windows, precision: Precision = EXACT
    ) -> Floats:
        """Give the covariance of each place's totals with its own: at lag 0, the variance."""
        slow = self._rate_covariance(windows) * self.mean(places, windows, precision) ** 2
        return self._sum(lambda s: s.autocovariance(places, windows, precision), *slow.shape) + slow

    def covariance(self, pairs: Pairs, windows: Windows, precision: Precision = EXACT) -> Floats:
        """Give the covariance of totals."""
        slow = self._rate_covariance(windows) * pairs.product_of(
            lambda p: self.mean(p, windows, precision)
        )
        return self._sum(lambda s: s.covariance(pairs, windows, precision), *slow.shape) + slow

    def third_moment(
        self, places: Places, windows: Windows, precision: Precision = EXACT
    ) -> Floats:
        """Give the third central moment of totals."""
        totals, mean = windows.unlagged, self.mean(places, windows, precision)
        third = self._sum(lambda s: s.third_moment(places, totals, precision), *mean.shape)
        variance = self._sum(lambda s: s.autocovariance(places, totals, precision), *mean.shape)
        slow = self._rate_covariance(totals)
        return np.asarray(third + 3 * slow * mean * variance + slow**2 * (slow + 3) * mean**3)

    def dry_probability(
        self, places: Places, windows: Windows, precision: Precision = EXACT, resolution: float = 0
    ) -> Floats:
        """Give the chance that a gauge with `resolution` mm per tip records nothing.

        Without `has_transform`, it is the chance of no rain at all.
        """
        rates, weights = no_tip_rule(resolution if self.has_transform else 0)
        shape = len(places), len(windows.hours), len(rates)
        logs = self._sum(lambda s: s.log_laplace(places, windows, rates, precision), *shape)
        transforms = mean_of_power(logs, self._rate_covariance(windows.unlagged)[:, None])
        return np.asarray(np.clip(transforms @ weights, 0, 1))

    def joint_dry_probability(
        self, pairs: Pairs, windows: Windows, precision: Precision = EXACT
    ) -> Floats:
        """Give the chance that both totals are exactly zero."""
        shape = len(pairs), len(windows.hours)
        logs = self._sum(lambda storms: storms.log_joint_dry(pairs, windows, precision), *shape)
        return mean_of_power(
            logs, (self._rate_covariance(windows) + self._rate_covariance(windows.unlagged)) / 2
        )

    def _rate_covariance(self, windows: Windows) -> Floats:
        """Give the covariance of the product of the rate factors, over its squared mean."""
        product = 0 * windows.hours
        for factor in self.rate_factors:
            product = product + (1 + product) * factor.covariance(windows) / factor.mean() ** 2
        return product

    def _sum(self, statistic: Callable[[StormType], Floats], *shape: int) -> Floats:
        """Add up a statistic that is in proportion to the rate of storms."""
        total = sum(map(statistic, self.storm_types), start=np.zeros(shape))
        return total * math.prod(factor.mean() for factor in self.rate_factors)
