"""A climate that follows the warming from year to year."""

from collections.abc import Mapping
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from rainband.core.arrays import Floats
from rainband.core.schema import Schema
from rainband.models.season_model import SeasonModel

Moves = dict[tuple[int, str], float]
"""The log of a factor on each parameter, by the number of its storm type and its name."""


class Pathway(Schema):
    """The degrees of `warming` in some `years`, which is steady before and after them.

    `per_degree` has, by season and storm type, the log of the factor on each parameter.
    """

    years: tuple[float, ...]
    warming: tuple[float, ...]
    per_degree: dict[str, tuple[dict[str, float], ...]] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 0 < len(self.years) == len(self.warming) or (np.diff(self.years) <= 0).any():
            raise ValueError("it needs years in order, and one warming for each")
        return self

    def warming_in(self, years: ArrayLike) -> Floats:
        """Give the degrees in any calendar years."""
        return np.asarray(np.interp(np.asarray(years, float), self.years, self.warming))

    def seasons_at(
        self, seasons: Mapping[str, SeasonModel], degrees: float
    ) -> dict[str, SeasonModel]:
        """Warm the seasons of the records' climate."""
        return {
            name: moved(
                season,
                {
                    (rank, parameter): degrees * move
                    for rank, own in enumerate(self.per_degree.get(name, ()))
                    for parameter, move in own.items()
                },
            )
            for name, season in seasons.items()
        }


def moved(season: SeasonModel, moves: Moves) -> SeasonModel:
    """Apply moves, to every gauge's value of a parameter alike."""
    storm_types = []
    for rank, storms in enumerate(season.storm_types):
        changes = {}
        for name, spec, value in storms.parameters():
            if move := moves.get((rank, name)):
                scaled = np.clip(np.exp(move) * np.array(values_of(value)), *spec.possible).tolist()
                changes[name] = (
                    dict(zip(value, scaled, strict=True)) if isinstance(value, dict) else scaled[0]
                )
        storm_types.append(storms.unchecked(changes).feasible())
    return season.model_copy(update={"storm_types": tuple(storm_types)})


def values_of(value: float | dict[str, float]) -> list[float]:
    """List a parameter's values, whether or not each gauge has its own."""
    return list(value.values()) if isinstance(value, dict) else [value]
