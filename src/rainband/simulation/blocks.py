"""Drawing storms by blocks of calendar years, each from its own random stream.

A block's storms depend only on the model, the seed, the realization and the block, so any
span of time can be simulated without those before it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np

from rainband.core.times import later, successive
from rainband.models.catalogues.catalogue import Catalogue
from rainband.models.catalogues.periods import Block, Periods, Spans
from rainband.models.rainfall_model import RainfallModel
from rainband.models.season_model import SeasonModel

_HOUR = np.timedelta64(1, "h")


@dataclass(frozen=True)
class DrawnStorms:
    """The cells of the storms born in one block, timed from its start.

    They are followed for `horizon` hours, to the end of the next block. Each season and storm type
    has a catalogue, or one for each year if the climate changes.
    """

    start: np.datetime64
    horizon: float
    catalogues: list[Catalogue]


@dataclass(frozen=True)
class StormCalendar:
    """How time is divided for a model, and whether motion can bring its rain `early`."""

    years: int
    early: bool

    @classmethod
    def of(cls, model: RainfallModel) -> Self:
        """Choose long blocks for one site, whose few cells would not repay short ones."""
        return cls(50, early=False) if model.single_site else cls(10, early=True)

    def number(self, time: np.datetime64) -> int:
        """Give the number of the block that holds a time."""
        return int((time.astype("datetime64[Y]") - self._first_year).astype(int)) // self.years

    def start(self, number: int) -> np.datetime64:
        """Give the time at which a block begins."""
        return np.datetime64(f"{later(self._first_year, number * self.years)}-01-01T00:00:00")

    def reaching(self, begin: np.datetime64, end: np.datetime64) -> range:
        """Number the blocks whose storms can rain between two times."""
        return range(self.number(begin) - 1, self.number(end) + 1 + self.early)

    def draw(self, model: RainfallModel, seed: int, realization: int, number: int) -> DrawnStorms:
        """Draw the storms of every season and type."""
        start = self.start(number)
        edges = (successive(start.astype("datetime64[M]"), 12 * self.years + 1) - start) / _HOUR
        whole = Block(float((start - self.start(0)) / _HOUR), edges[-1])

        def stream(*purpose: int) -> np.random.Generator:
            key = (realization, number, *purpose)
            return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=key)))

        def keyed(periods: Periods, *purpose: int) -> Periods:
            key = _lasting_key(seed, realization, *purpose)
            return replace(periods, block=Block(whole.origin, whole.hours, key))

        catalogues, month_edges = [], tuple(edges.tolist())
        climates = _climates(
            model, int(start.astype("datetime64[Y]").astype(int)) + 1970, self.years
        )
        for name, season in model.seasons.items():
            spans = _spans_of(season.months, month_edges)
            periods = Periods(spans, np.ones(len(spans.start)), whole)
            for factor in season.rate_factors:
                periods = factor.draw(stream(0, factor.stream), keyed(periods, 0, factor.stream))
            for rank in range(len(season.storm_types)):
                purpose = min(season.months), rank
                births = season.cycles[rank].applied(periods) if season.cycles else periods
                births = keyed(births, *purpose)
                for year, seasons in enumerate(climates):
                    draw = (
                        (stream(*purpose), births)
                        if len(climates) == 1
                        else (
                            stream(*purpose, year),
                            births.within(*edges[[12 * year, 12 * year + 12]]),
                        )
                    )
                    catalogues.append(seasons[name].storm_types[rank].draw(*draw, model.domain))
        return DrawnStorms(start, float((self.start(number + 2) - start) / _HOUR), catalogues)

    @property
    def _first_year(self) -> np.datetime64:
        # Block 0 lies before year 1, since a stream's key cannot be negative.
        return np.datetime64(1 - 1970 - 2 * self.years, "Y")


def _climates(model: RainfallModel, first: int, years: int) -> list[Mapping[str, SeasonModel]]:
    """Give the seasons of each year of a block, or only once if they are all alike."""
    if model.pathway is None:
        return [model.seasons]
    warming = model.pathway.warming_in(first + np.arange(years))
    return [
        model.pathway.seasons_at(model.seasons, w)
        for w in (warming if np.ptp(warming) else warming[:1])
    ]


@lru_cache(maxsize=48)
def _spans_of(months: tuple[int, ...], month_edges: tuple[float, ...]) -> Spans:
    edges = np.array(month_edges)
    own = np.flatnonzero(np.isin(np.arange(len(edges) - 1) % 12 + 1, months))
    return Spans(edges[own], np.diff(edges)[own], month_edges)


@lru_cache(maxsize=64)
def _lasting_key(seed: int, *purpose: int) -> int:
    return int(np.random.SeedSequence(seed, spawn_key=purpose).generate_state(1, np.uint64)[0])
