"""Working out each of a season's statistics once, however many targets rest on it."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np

from rainband.core.arrays import Floats, Integers
from rainband.models.parts.storm_type import Windows
from rainband.models.season_model import SeasonModel


class _Request(NamedTuple):
    """A method of a season, with all its arguments but the windows."""

    method: str
    where: Any
    options: tuple[Any, ...]


@dataclass
class Gathering:
    """Remembers the windows that were asked of each statistic, to work them out together.

    A fit asks the same of thousands of seasons, and most of a call's cost does not grow with its
    windows.
    """

    windows: dict[_Request, Windows] = field(default_factory=dict)
    columns: dict[tuple[_Request, Windows], Integers] = field(default_factory=dict)

    def of(self, season: SeasonModel) -> SeasonModel:
        """Give a stand-in for a season, which has only its statistics."""
        return cast(SeasonModel, _Gathered(self, season))

    def add(self, request: _Request, windows: Windows) -> None:
        """Make room for some windows among those of a request."""
        known = self.windows.get(request, Windows.of([]))
        wanted = list(zip(windows.hours, windows.lags, strict=True))
        every = list(dict.fromkeys([*zip(known.hours, known.lags, strict=True), *wanted]))
        self.windows[request] = Windows.of(*np.transpose(every))
        self.columns[request, windows] = np.array([every.index(each) for each in wanted])


class _Gathered:
    def __init__(self, gathering: Gathering, season: SeasonModel) -> None:
        self._gathering, self._season = gathering, season
        self._values: dict[_Request, Floats] = {}

    def __getattr__(self, method: str) -> Any:
        return partial(self._answer, method)

    def _answer(self, method: str, where: Any, windows: Windows, *options: Any) -> Floats:
        request, gathering = _Request(method, where, options), self._gathering
        if (request, windows) not in gathering.columns:
            gathering.add(request, windows)
            self._values.pop(request, None)
        if request not in self._values:
            every = gathering.windows[request]
            self._values[request] = getattr(self._season, method)(where, every, *options)
        return self._values[request][..., gathering.columns[request, windows]]
