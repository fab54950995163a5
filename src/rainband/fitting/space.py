"""The free parameters of a season, as a vector that an optimiser can move."""

from collections.abc import Collection, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Self, TypeVar

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.errors import InputError, ModelError, listing, unknown
from rainband.fitting.settings import FitSettings
from rainband.models.component import Parameter
from rainband.models.quadrature import QUICK
from rainband.models.season_model import SeasonModel
from rainband.models.storm_type import StormType
from rainband.network.places import Domain, Places

Value = TypeVar("Value")

# Stands in for a bound of 0 on a log scale, as a share of the upper bound.
_NEARLY_ZERO = 1e-9


@dataclass(frozen=True)
class Coordinate:
    """One free number: a parameter of some storm types, perhaps at one gauge.

    `as_seen` marks one that is searched in terms of what a single site sees.
    """

    name: str
    spec: Parameter
    types: tuple[int, ...]
    gauge: str | None
    as_seen: bool

    def to_axis(self, value: Any) -> Floats:
        """Put values on the scale that is searched."""
        if self.spec.scale == "compass":
            return np.asarray(np.radians(value))
        return np.asarray(np.log(value) if self.spec.scale == "log" else value, dtype=float)

    def to_value(self, position: float) -> float:
        """Undo `to_axis`."""
        if self.spec.scale == "compass":
            return float(np.degrees(position) % 360)
        value = float(np.exp(position) if self.spec.scale == "log" else position)
        return min(max(value, self.spec.possible[0]), self.spec.possible[1])

    @property
    def bounds(self) -> Floats:
        """The limits of the search."""
        return self.to_axis(self.spec.search) if self.spec.search else np.array([-np.inf, np.inf])

    @property
    def typical(self) -> Floats:
        """The range that starts are spread over."""
        usual = np.clip(self.to_axis(self.spec.typical or self.spec.search), *self.bounds)
        return usual if usual[0] < usual[1] else self.bounds


class Space:
    """Turns vectors into seasons, honouring what the user fixed, bounded or freed by gauge."""

    def __init__(self, settings: FitSettings, domain: Domain) -> None:
        template = settings.template(domain)
        self._count = settings.storm_types
        _check_names(settings, template)
        self.templates = [
            template.replace(**_for_type(settings.fixed, rank)) for rank in range(self._count)
        ]
        for storms in self.templates:
            storms.check(domain.gauges)
        self.coordinates = list(self._free(settings, domain.gauges))
        by_gauge = any(isinstance(v, dict) for t in self.templates for *_, v in t.parameters())
        self.alike = not by_gauge and not settings.per_gauge
        self._reference = domain.gauges.take(
            np.argsort(domain.gauges.radius)[[len(domain.gauges) // 2]]
        )
        self._members = [
            np.flatnonzero([rank in c.types for c in self.coordinates])
            for rank in range(self._count)
        ]
        self._storms = lru_cache(maxsize=16)(self._build_storms)
        self.lower, self.upper = np.reshape([c.bounds for c in self.coordinates], (-1, 2)).T
        self.low, self.high = np.reshape([c.typical for c in self.coordinates], (-1, 2)).T

    def season(self, vector: Floats, months: tuple[int, ...] = ()) -> SeasonModel:
        """Build the season that a vector stands for."""
        storm_types = tuple(
            self._storms(rank, tuple(vector[members].tolist()))
            for rank, members in enumerate(self._members)
        )
        return SeasonModel.model_construct(months=months, storm_types=storm_types)

    def with_mean(self, vector: Floats, mean_rate: float) -> Floats:
        """Move a start's intensities so that its storm types share the observed mean equally."""
        moved = vector.copy()
        storm_types = self.season(vector).storm_types
        for index, coordinate in enumerate(self.coordinates):
            if coordinate.name == "intensity_mean":
                rate = storm_types[coordinate.types[0]].mean_rate(self._reference, QUICK).item()
                moved[index] += np.log(mean_rate / self._count / max(rate, 1e-300))
        return np.asarray(np.clip(moved, self.lower, self.upper))

    def holding(self, names: Collection[str], vector: Floats) -> Self:
        """Give the same space with some parameters held where a vector has them."""
        held, narrower = [c.name in names for c in self.coordinates], copy(self)
        narrower.lower = np.where(held, vector, self.lower)
        narrower.upper = np.where(held, vector, self.upper)
        return narrower

    def oddness(self, vector: Floats) -> Floats:
        """Give how far each parameter is from typical, in halves of its typical range."""
        counted = [c.spec.scale != "compass" for c in self.coordinates]
        return np.asarray(counted * (2 * vector - self.low - self.high) / (self.high - self.low))

    def _build_storms(self, rank: int, positions: tuple[float, ...]) -> StormType:
        coordinates = [self.coordinates[index] for index in self._members[rank]]
        values: dict[str, Any] = {}
        for coordinate, position in zip(coordinates, positions, strict=True):
            value = coordinate.to_value(position)
            if coordinate.gauge is None:
                values[coordinate.name] = value
            else:
                values.setdefault(coordinate.name, {})[coordinate.gauge] = value
        storms = self.templates[rank].unchecked(values).feasible()
        factors = storms.seen_from(self._reference)
        seen = {c.name for c in coordinates if c.as_seen} & factors.keys()
        return storms.unchecked({name: values[name] / factors[name] for name in seen})

    def _free(self, settings: FitSettings, gauges: Places) -> Iterator[Coordinate]:
        ranks = range(self._count)
        of_motion = {name for name, *_ in self.templates[0].motion.parameters()}
        for name, spec, start in self.templates[0].parameters():
            free = [rank for rank in ranks if name not in _for_type(settings.fixed, rank)]
            limits = {rank: _for_type(settings.bounds, rank).get(name) for rank in free}
            # Storm types ride the same winds, unless their bounds set them apart.
            shared = name in of_motion and len(set(limits.values())) == 1
            for types in [tuple(free)] if shared else [(rank,) for rank in free]:
                bounds = limits[types[0]]
                if not (spec.typical or bounds or name in settings.per_gauge):
                    continue
                own = spec if bounds is None else _bounded(name, spec, bounds)
                keys: list[str | None] = [None]
                if name in settings.per_gauge or isinstance(start, dict):
                    keys = list(start if isinstance(start, dict) else gauges.ids)
                for key in keys:
                    yield Coordinate(name, own, types, key, as_seen=bounds is None)


def _for_type(choices: Mapping[str, Value], rank: int) -> dict[str, Value]:
    """Pick the choices for one storm type: 'name' is for all, and 'name:2' for the second."""
    suffix = f":{rank + 1}"
    general = {name: value for name, value in choices.items() if ":" not in name}
    return general | {n.removesuffix(suffix): v for n, v in choices.items() if n.endswith(suffix)}


def _bounded(name: str, spec: Parameter, bounds: tuple[float, float]) -> Parameter:
    low, high = bounds
    if spec.scale == "compass":
        # Bounds run clockwise, so they may pass north.
        arc = (low, low + ((high - low) % 360 or 360))
        return replace(spec, search=arc, typical=arc)
    if not spec.possible[0] <= low < high <= spec.possible[1]:
        raise ModelError(
            f"The bounds of {name}, {low:g} and {high:g}, are impossible. They must rise, and lie "
            f"between {spec.possible[0]:g} and {spec.possible[1]:g}."
        )
    return replace(
        spec, search=(max(low, high * _NEARLY_ZERO) if spec.scale == "log" else low, high)
    )


def _check_names(settings: FitSettings, template: StormType) -> None:
    names = [name for name, *_ in template.parameters()]
    for key in (*settings.fixed, *settings.bounds, *settings.per_gauge):
        name, _, rank = key.partition(":")
        if name not in names:
            raise InputError(unknown(f"parameter of {settings.model}", name, names))
        if rank and rank not in [str(n + 1) for n in range(settings.storm_types)]:
            raise InputError(
                f"{key} names storm type {rank}, but there are {settings.storm_types}."
            )
    if both := sorted(settings.fixed.keys() & {*settings.bounds, *settings.per_gauge}):
        raise InputError(f"{listing(both)} cannot be both fixed and fitted. Choose one.")
    for name in settings.per_gauge:
        if name not in template.site_parameters():
            raise InputError(
                f"{name} cannot differ by gauge. These can: {listing(template.site_parameters())}."
            )
