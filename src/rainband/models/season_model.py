"""One season's rain: independent types of storm, superposed."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pydantic import field_validator

from rainband.core.arrays import Floats
from rainband.core.errors import ModelError
from rainband.core.schema import Schema
from rainband.models.bucket import silence_rule
from rainband.models.quadrature import EXACT, Precision
from rainband.models.storm_type import StormType, Windows
from rainband.network.places import Pairs, Places


class SeasonModel(Schema):
    """The storms of some months. With no storm types, the season is dry.

    Its statistics hold away from the season's ends, and come by place or pair and then window.
    """

    error_type = ModelError

    months: tuple[int, ...]
    storm_types: tuple[StormType, ...]

    @field_validator("storm_types", mode="before")
    @classmethod
    def _build_storm_types(cls, documents: Any) -> Any:
        if not isinstance(documents, list | tuple):
            raise ModelError("Expected a list of storm types.")
        return tuple(StormType.from_document(document) for document in documents)

    def to_document(self) -> dict[str, Any]:
        """Describe the season in the plain values that JSON can hold."""
        storm_types = [storms.to_document() for storms in self.storm_types]
        return {"months": list(self.months), "storm_types": storm_types}

    def mean(self, places: Places, windows: Windows, precision: Precision = EXACT) -> Floats:
        """Give the mean of totals."""
        rate = self._sum(lambda storms: storms.mean_rate(places, precision), len(places))
        return np.outer(rate, windows.hours)

    def autocovariance(
        self, places: Places, windows: Windows, precision: Precision = EXACT
    ) -> Floats:
        """Give the covariance of each place's totals with its own: at lag 0, the variance."""
        shape = len(places), len(windows.hours)
        return self._sum(lambda storms: storms.autocovariance(places, windows, precision), *shape)

    def covariance(self, pairs: Pairs, windows: Windows, precision: Precision = EXACT) -> Floats:
        """Give the covariance of totals."""
        shape = len(pairs), len(windows.hours)
        return self._sum(lambda storms: storms.covariance(pairs, windows, precision), *shape)

    def third_moment(
        self, places: Places, windows: Windows, precision: Precision = EXACT
    ) -> Floats:
        """Give the third central moment of totals."""
        shape = len(places), len(windows.hours)
        return self._sum(lambda storms: storms.third_moment(places, windows, precision), *shape)

    def dry_probability(
        self, places: Places, windows: Windows, precision: Precision = EXACT, resolution: float = 0
    ) -> Floats:
        """Give the chance that a gauge with `resolution` mm per tip records nothing."""
        rates, weights = silence_rule(resolution)
        logs = self._sum(
            lambda storms: storms.log_laplace(places, windows, rates, precision),
            *(len(places), len(windows.hours), len(rates)),
        )
        return np.asarray(np.clip(np.exp(logs) @ weights, 0, 1))

    def joint_dry_probability(
        self, pairs: Pairs, windows: Windows, precision: Precision = EXACT
    ) -> Floats:
        """Give the chance that both totals are exactly zero."""
        shape = len(pairs), len(windows.hours)
        return np.exp(self._sum(lambda s: s.log_joint_dry(pairs, windows, precision), *shape))

    def _sum(self, statistic: Callable[[StormType], Floats], *shape: int) -> Floats:
        return sum(map(statistic, self.storm_types), start=np.zeros(shape))
