"""Named points on the local plane, alone and in pairs. This is all that models see of a network."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rainband.core.arrays import Flags, Floats, Integers
from rainband.core.errors import ModelError

PATCH_SIZE = 128


@dataclass(frozen=True, eq=False)
class Places:
    """Points with ids, `x` km east and `y` km north of the plane's origin."""

    ids: tuple[str, ...]
    x: Floats
    y: Floats

    def __len__(self) -> int:
        return len(self.ids)

    def take(self, index: Integers) -> "Places":
        """Pick places by position."""
        return Places(tuple(self.ids[i] for i in index), self.x[index], self.y[index])

    def pairs(self, first: Integers, second: Integers) -> "Pairs":
        """Pair up places by position."""
        return Pairs(self.take(first), self.take(second))

    def values_of(self, parameter: float | Mapping[str, float]) -> Floats:
        """Give each place's value of a parameter that is either shared or given by gauge."""
        if not isinstance(parameter, Mapping):
            return np.full(len(self), float(parameter))
        try:
            return np.fromiter(map(parameter.__getitem__, self.ids), float, len(self.ids))
        except KeyError as error:
            raise ModelError(f"A parameter given by gauge has no value for {error}.") from None

    def by_id(self, values: Floats) -> dict[str, float]:
        """Turn each place's value into a parameter given by gauge."""
        return dict(zip(self.ids, values.tolist(), strict=True))

    def along(self, direction: Floats) -> Floats:
        """Give km along tracks at angles anticlockwise from east, by place and track."""
        return np.outer(self.x, np.cos(direction)) + np.outer(self.y, np.sin(direction))

    def across(self, direction: Floats) -> Floats:
        """Give km to the left of tracks through the origin, by place and track."""
        return np.outer(self.y, np.cos(direction)) - np.outer(self.x, np.sin(direction))

    @cached_property
    def radius(self) -> Floats:
        """Each place's distance from the origin."""
        return np.asarray(np.hypot(self.x, self.y))

    @cached_property
    def farthest(self) -> float:
        """The greatest distance of a place from the origin."""
        return float(self.radius.max())

    @cached_property
    def patches(self) -> list["Patch"]:
        """The places in runs whose rain fits in a processor's cache."""
        runs = (slice(first, first + PATCH_SIZE) for first in range(0, len(self), PATCH_SIZE))
        return [Patch(self.ids[rows], self.x[rows], self.y[rows], self, rows) for rows in runs]

    @cached_property
    def spots(self) -> list[tuple[str, float, float]]:
        """Each place's id and position, which together tell it from any other."""
        return list(zip(self.ids, self.x.tolist(), self.y.tolist(), strict=True))

    @cached_property
    def median_place(self) -> "Places":
        """The one place whose distance from the origin is the median."""
        return self.take(np.argsort(self.radius)[[len(self) // 2]])

    @cached_property
    def with_themselves(self) -> "Pairs":
        """Each place paired with itself."""
        return Pairs(self, self)


@dataclass(frozen=True, eq=False)
class Patch(Places):
    """Some `rows` of a larger set of places."""

    whole: Places
    rows: slice
    _tracks: dict[bytes, tuple[Integers, Floats, Floats]] = field(default_factory=dict, repr=False)

    def values_of(self, parameter: float | Mapping[str, float]) -> Floats:
        return self.whole.values_of(parameter)[self.rows]

    def across_tracks(self, directions: Floats) -> tuple[Integers, Floats, Floats]:
        """Give, by track, the places' order from right to left, and their km across and along."""
        if (key := directions.tobytes()) not in self._tracks:
            across, along = self.across(directions).T, self.along(directions).T
            order = np.ascontiguousarray(np.argsort(across))
            across, along = (np.take_along_axis(part, order, 1) for part in (across, along))
            self._tracks[key] = order.astype(np.uint8), across.copy(), along.copy()
        return self._tracks[key]


@dataclass(frozen=True, eq=False)
class Pairs:
    """Ordered pairs of places. A place may be paired with itself."""

    first: Places
    second: Places

    def __len__(self) -> int:
        return len(self.first)

    def take(self, index: Integers) -> "Pairs":
        """Pick pairs by position."""
        return Pairs(self.first.take(index), self.second.take(index))

    def values_of(self, parameter: float | Mapping[str, float]) -> Floats:
        """Give a parameter's values at the first places, and in a second row at the others."""
        return np.array([self.first.values_of(parameter), self.second.values_of(parameter)])

    def product_of(self, statistic: Callable[[Places], Floats]) -> Floats:
        """Multiply a statistic by place and window at the two ends of each pair."""
        places, index = self.ends
        return np.asarray(statistic(places).take(index, axis=-2).prod(axis=-3))

    @cached_property
    def ends(self) -> tuple[Places, Integers]:
        """Each place once, and the positions among those of the first and second places."""
        if self.first is self.second:
            return self.first, np.tile(np.arange(len(self)), (2, 1))
        spots = self.first.spots, self.second.spots
        number = {spot: n for n, spot in enumerate(dict.fromkeys(spots[0] + spots[1]))}
        ids, x, y = zip(*number, strict=True)
        index = np.array([[number[spot] for spot in end] for end in spots])
        return Places(ids, np.array(x), np.array(y)), index

    @cached_property
    def distance(self) -> Floats:
        """The kilometres between the two places of each pair."""
        return np.asarray(np.hypot(self.first.x - self.second.x, self.first.y - self.second.y))

    @cached_property
    def identical(self) -> Flags:
        """Whether each pair is one place twice, and not merely two at the same spot."""
        return np.array([a == b for a, b in zip(self.first.ids, self.second.ids, strict=True)])


@dataclass(frozen=True, eq=False)
class Domain:
    """Where a model rains: a disc of `radius` km about the origin, and the gauges in it."""

    radius: float
    gauges: Places

    @classmethod
    def nowhere(cls) -> "Domain":
        """Give a domain of one gauge, for models that have no geometry."""
        return cls(1.0, Places(("",), np.zeros(1), np.zeros(1)))
