"""A season's storm types added up, and how those sums follow each parameter.

Means, covariances, third moments and the logs of dry chances all add over storm types. So a nudge
changes only the shares of the types that it touches, and many of those by a known power. All the
nudges can then go through the rest of a season's formulae together, as rows of one array.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, cast

import numpy as np

from rainband.core.arrays import Floats
from rainband.models.parts.storm_type import StormType
from rainband.models.season_model import SeasonModel, mean_delay
from rainband.network.places import Places

Request = tuple[Any, ...]
"""The name of a storm type's statistic, and then its arguments."""

# A share that is this far below a type's largest is as good as none, and scales no derivative.
_NEGLIGIBLE = 1e-4


class StormSums:
    """Stands in for all the storm types of a season, whose rain is seen at some `sites`."""

    def __init__(self, season: SeasonModel, sites: Places) -> None:
        self.season, self.has_transform = season, season.has_transform
        self.delay = mean_delay(season.storm_types, sites) if season.dry_spells else 0.0
        self._shares: dict[Request, Floats] = {}

    def shares(self, request: Request) -> Floats:
        """Give a statistic by storm type."""
        if request not in self._shares:
            self._shares[request] = np.array([_ask(s, request) for s in self.season.storm_types])
        return self._shares[request]

    def scales(self, request: Request) -> Floats:
        """Give the sizes to which the changes in those shares are about in proportion."""
        sizes = np.abs(self.shares(request))
        return np.asarray(sizes + _NEGLIGIBLE * sizes.max(axis=1, keepdims=True) + 1e-300)

    def as_season(
        self, like: SeasonModel | None = None, nudges: "Nudges | None" = None, later: float = 0
    ) -> SeasonModel:
        """Make a season of the sums, with the rate factors of another and rain that comes `later`.

        With `nudges`, each statistic has a first axis: the sum as it is, and then after each.
        """
        season, one = like or self.season, _StandIn(self, nudges, self.delay + later)
        return season.model_copy(update={"storm_types": (one,), "cycles": season.cycles[:1]})


class Nudges:
    """How each storm type's share changes from some `sums` to each of some nearby seasons.

    The changes are kept in proportion to the shares, so they still serve some way off.
    """

    def __init__(self, sums: StormSums, seasons: Sequence[SeasonModel]) -> None:
        self._sums, self._rows = sums, 1 + len(seasons)
        self._moved = [
            (rank, row, after, before.ratios_to(after))
            for row, season in enumerate(seasons, start=1)
            for rank, (before, after) in enumerate(
                zip(sums.season.storm_types, season.storm_types, strict=True)
            )
            if after is not before
        ]
        self._changes: dict[Request, Floats] = {}

    def changes(self, request: Request) -> Floats:
        """Give the relative changes by storm type and row. The first row has none."""
        if request not in self._changes:
            shares = self._sums.shares(request)
            changes = np.zeros((len(shares), self._rows, *shares.shape[1:]))
            for rank, row, storms, ratios in self._moved:
                factor = storms.factor_on(request[0], ratios)
                after = _ask(storms, request) if factor is None else factor * shares[rank]
                changes[rank, row] = after - shares[rank]
            self._changes[request] = changes / self._sums.scales(request)[:, None]
        return self._changes[request]


class _StandIn:
    def __init__(self, sums: StormSums, nudges: Nudges | None, delay: float) -> None:
        self._sums, self._nudges = sums, nudges
        self.delays, self.has_transform = (delay,), sums.has_transform
        self._totals: dict[Request, Floats] = {}

    def __getattr__(self, statistic: str) -> Any:
        return partial(self._total, statistic)

    def _total(self, *request: Any) -> Floats:
        if request not in self._totals:
            total = self._sums.shares(request).sum(axis=0)
            if self._nudges:
                scales = self._sums.scales(request)[:, None]
                total = total + (scales * self._nudges.changes(request)).sum(axis=0)
            self._totals[request] = total
        return self._totals[request]


def _ask(storms: StormType, request: Request) -> Floats:
    return cast(Floats, getattr(storms, request[0])(*request[1:]))
