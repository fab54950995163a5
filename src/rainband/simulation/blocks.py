"""Drawing storms by calendar decade, each from its own random stream.

A decade's storms depend only on the model, the seed, the realization and the decade, so any
stretch of time can be simulated without those before it.
"""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from rainband.core.arrays import Integers
from rainband.models.catalogue import Block, Catalogue, Periods
from rainband.models.rainfall_model import RainfallModel

BLOCK_YEARS = 10
LEAST_REACH = 87_648
"""The hours after its birth for which a storm is surely followed: the shortest block."""

_HOUR = np.timedelta64(1, "h")
# Block 0 lies before year 1, since a stream's key cannot be negative.
_FIRST_YEAR = np.datetime64("-0019", "Y")


@dataclass(frozen=True)
class Storms:
    """The cells of the storms born in one decade, timed from its start."""

    start: np.datetime64
    catalogues: list[Catalogue]


def block_of(time: np.datetime64) -> int:
    """Give the number of the block that holds a time."""
    return int((time.astype("datetime64[Y]") - _FIRST_YEAR).astype(int)) // BLOCK_YEARS


def block_start(number: int) -> np.datetime64:
    """Give the time at which a block begins."""
    return np.datetime64(f"{_FIRST_YEAR + number * BLOCK_YEARS}-01-01T00:00:00")


def draw_block(model: RainfallModel, seed: int, realization: int, number: int) -> Storms:
    """Draw the storms of every season and type."""
    start = block_start(number)
    edges = (start.astype("datetime64[M]") + np.arange(12 * BLOCK_YEARS + 1) - start) / _HOUR
    origin, lengths = float((start - block_start(0)) / _HOUR), np.diff(edges)

    def stream(*purpose: int) -> np.random.Generator:
        key = (realization, number, *purpose)
        return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=key)))

    climate = stream(0, 0)
    yearly = climate.standard_normal(BLOCK_YEARS).repeat(12)
    monthly = climate.standard_normal(len(yearly))
    catalogues = []
    for season in model.seasons.values():
        own, slow = _months_in_block(season.months), season.slow_factor
        factors = slow.values(monthly[own], yearly[own]) if slow else np.ones(len(own))
        for rank, storms in enumerate(season.storm_types):
            purpose = min(season.months), rank
            block = Block(origin, edges[-1], _lasting_key(seed, realization, *purpose))
            periods = Periods(edges[own], lengths[own], factors, block)
            catalogues.append(storms.draw(stream(*purpose), periods, model.domain))
    return Storms(start, catalogues)


@cache
def _months_in_block(months: tuple[int, ...]) -> Integers:
    return np.flatnonzero(np.isin(np.arange(12 * BLOCK_YEARS) % 12 + 1, months))


@lru_cache(maxsize=64)
def _lasting_key(seed: int, *purpose: int) -> int:
    return int(np.random.SeedSequence(seed, spawn_key=purpose).generate_state(1, np.uint64)[0])
