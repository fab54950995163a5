"""A map of mean rain, which sets the pattern of a model's rain between its gauges."""

from functools import lru_cache
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.ndimage import map_coordinates

from rainband.core.arrays import Floats
from rainband.core.errors import ModelError
from rainband.core.schema import Schema
from rainband.network.places import Places

YEAR = ""
"""The name of a layer that serves every season."""


class MeanRain(Schema):
    """Square grids on the local plane, whose outer points lie `radius` km from its origin.

    Attributes
    ----------
    source
        The name of the map's file.
    layers
        By season, rows from south to north. Each is a text of numbers, from west to east, which
        are in proportion to the mean rain.
    """

    error_type = ModelError

    source: str = ""
    radius: Annotated[float, Field(gt=0)]
    layers: dict[str, tuple[str, ...]]

    @classmethod
    def of(cls, source: str, radius: float, grids: dict[str, Floats]) -> Self:
        """Keep some grids to a thousandth of their means."""
        whole = {name: np.maximum(np.rint(1000 * g / g.mean()), 1) for name, g in grids.items()}
        layers = {
            n: tuple(" ".join(f"{v:.0f}" for v in row) for row in g) for n, g in whole.items()
        }
        return cls(source=source, radius=radius, layers=layers)

    def logs(self, season: str, places: Places) -> Floats:
        """Give the log of a season's pattern at some places."""
        grid = _logs(self.layers[season if season in self.layers else YEAR])
        cells = (np.array([places.y, places.x]) / self.radius + 1) / 2 * (len(grid) - 1)
        return np.asarray(map_coordinates(grid, cells, order=1, mode="nearest"))

    @model_validator(mode="after")
    def _check_grids(self) -> Self:
        for grid in map(_logs, self.layers.values()):
            if grid.ndim != 2 or len(grid) != len(grid.T) or not np.isfinite(grid).all():
                raise ModelError("Each layer of mean_rain must be a square of positive numbers.")
        return self


@lru_cache(maxsize=24)
def _logs(rows: tuple[str, ...]) -> Floats:
    with np.errstate(all="ignore"):
        return np.asarray(np.log(np.array([row.split() for row in rows], float)))
