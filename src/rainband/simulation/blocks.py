"""Drawing storms by calendar decade, each from its own random stream.

A decade's storms depend only on the model, the seed, the realization and the decade, so any
stretch of time can be simulated without those before it.
"""

from dataclasses import dataclass

import numpy as np

from rainband.core.seasons import month_of
from rainband.models.catalogue import Cells, Periods
from rainband.models.rainfall_model import RainfallModel

BLOCK_YEARS = 10

_HOUR = np.timedelta64(1, "h")
# Block 0 lies before year 1, since a stream's key cannot be negative.
_FIRST_YEAR = np.datetime64("-0019", "Y")


@dataclass(frozen=True)
class Block:
    """The cells of the storms born in one decade, timed from its start."""

    start: np.datetime64
    catalogues: list[Cells]


def block_of(time: np.datetime64) -> int:
    """Give the number of the block that holds a time."""
    return int((time.astype("datetime64[Y]") - _FIRST_YEAR).astype(int)) // BLOCK_YEARS


def block_start(number: int) -> np.datetime64:
    """Give the time at which a block begins."""
    return np.datetime64(f"{_FIRST_YEAR + number * BLOCK_YEARS}-01-01T00:00:00")


def draw_block(model: RainfallModel, seed: int, realization: int, number: int) -> Block:
    """Draw the storms of every season and type."""
    start = block_start(number)
    months = start.astype("datetime64[M]") + np.arange(12 * BLOCK_YEARS + 1)
    edges = (months - start) / _HOUR

    def stream(*purpose: int) -> np.random.Generator:
        key = (realization, number, *purpose)
        return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))

    climate = stream(0, 0)
    yearly = climate.standard_normal(BLOCK_YEARS).repeat(12)
    monthly = climate.standard_normal(len(yearly))
    catalogues = []
    for season in model.seasons.values():
        own = np.isin(month_of(months[:-1]), season.months)
        slow = season.slow_factor
        factors = slow.values(monthly, yearly) if slow else np.ones(len(own))
        periods = Periods(edges[:-1][own], np.diff(edges)[own], factors[own])
        for rank, storms in enumerate(season.storm_types):
            catalogues.append(storms.draw(stream(min(season.months), rank), periods, model.domain))
    return Block(start, catalogues)
