"""The free parameters of a season, as a vector that an optimiser can move."""

from collections.abc import Collection, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Self, TypeVar

import numpy as np

from rainband.core.arrays import Flags, Floats
from rainband.core.errors import InputError, ModelError, listing, unknown
from rainband.fitting.recipes.tuning import Stepping, Typical
from rainband.fitting.settings import FitSettings
from rainband.models.integrals.quadrature import QUICK
from rainband.models.parts.component import Component
from rainband.models.parts.cycles import Cycles
from rainband.models.parts.dry_spells import DrySpells
from rainband.models.parts.parameter import Parameter, PerSite
from rainband.models.parts.persistence import Persistence
from rainband.models.parts.storm_type import StormType
from rainband.models.season_model import SeasonModel
from rainband.network.places import Domain, Places
from rainband.statistics.table import Statistics
from rainband.statistics.variability import yearly_variation

Value = TypeVar("Value")

# Stands in for a bound of 0 on a log scale, as a share of the upper bound.
_NEARLY_ZERO = 1e-5


@dataclass(frozen=True)
class Coordinate:
    """One free number: a parameter of some storm types or of a rate factor, perhaps at one gauge.

    `at_site` marks one that is searched in terms of what a single site sees.
    """

    name: str
    spec: Parameter
    parts: tuple[int, ...]
    gauge: str | None
    at_site: bool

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
        return self.to_axis(self.spec.typical or self.spec.search)


class Space:
    """Turns vectors into seasons, honouring what the user fixed, bounded or freed by gauge.

    Attributes
    ----------
    lower, upper
        The bounds of each coordinate.
    low, high
        Its typical range.
    depths
        The positions of the coordinates to which a storm type's depths are in proportion.
    shares
        The typical share of the rain of each of those storm types.
    alike
        Whether all the gauges have the same parameters.
    """

    def __init__(self, settings: FitSettings, domain: Domain, between_years: float = 0) -> None:
        template, gauges = settings.template(domain), domain.gauges
        slow = Persistence.initial(
            domain, yearly_variation=between_years, recovery_days=Typical.recovery_days
        )
        factors = [slow, DrySpells.initial(domain)] * settings.slow_factor
        self.roles, self._count = template.roles, settings.storm_types
        parts: list[Component] = [*[template] * self._count, *factors]
        _check_names(settings, template, [name for p in parts for name, *_ in p.parameters()])
        self._typical = [
            {name: span for name, span in ranges.items() if name not in settings.shared}
            for ranges in [*template.typical_ranges(self._count), {}, {}]
        ]
        self._parts = [
            part.replace(**self._held(settings, part, rank)) for rank, part in enumerate(parts)
        ]
        for storms in self._storm_types(self._parts):
            storms.check(gauges)
        if settings.slow_factor or settings.annual_cycle or settings.daily_cycle:
            SeasonModel(months=(), storm_types=(template,), slow_factor=slow)
        self.coordinates = list(self._free(settings, gauges))
        self.depths = [i for i, c in enumerate(self.coordinates) if c.name == self.roles.depth]
        owners, shares = (self.coordinates[i].parts for i in self.depths), template.typical_shares
        self.shares = np.array([shares(self._count)[own[0]] for own in owners], float)
        self.shares /= self.shares @ [len(self.coordinates[i].parts) for i in self.depths]
        by_gauge = any(isinstance(v, dict) for part in self._parts for *_, v in part.parameters())
        self.alike = not by_gauge and not settings.per_gauge
        self._reference = gauges.median_place
        self._members = [
            np.flatnonzero([rank in c.parts for c in self.coordinates])
            for rank in range(len(parts))
        ]
        self._part = lru_cache(maxsize=32)(self._build_part)
        self.lower, self.upper = np.reshape([c.bounds for c in self.coordinates], (-1, 2)).T
        self.low, self.high = np.reshape([c.typical for c in self.coordinates], (-1, 2)).T

    @classmethod
    def of(cls, settings: FitSettings, observed: Statistics) -> Self:
        """Make the space for some statistics' network."""
        domain = Domain(observed.network.domain_radius(), observed.network.places)
        return cls(settings, domain, yearly_variation(observed))

    @property
    def free(self) -> Flags:
        """Whether each coordinate has room to move."""
        return np.asarray(self.lower < self.upper)

    @property
    def scales(self) -> Floats:
        """The unit of a step in each free coordinate."""
        return np.asarray(np.minimum(self.high - self.low, Stepping.longest_scale)[self.free])

    def moved(self, vector: Floats, step: Floats) -> Floats:
        """Take a step in the free coordinates, as far as the bounds allow."""
        moved = vector.copy()
        moved[self.free] += step * self.scales
        return np.clip(moved, self.lower, self.upper)

    def rounded(self, vector: Floats, grain: float) -> Floats:
        """Give the nearest vector on a lattice, as far as the bounds allow."""
        return np.clip(np.round(vector / grain) * grain, self.lower, self.upper)

    def steps_between(self, start: Floats, end: Floats) -> Floats:
        """Undo `moved`."""
        return np.asarray((end - start)[self.free] / self.scales)

    def movable(self, vector: Floats, step: Floats) -> Floats:
        """Give 1 for each free coordinate, or 0 if a step would push it against its bound."""
        room = np.where(
            step > 0, (self.upper - vector)[self.free], (vector - self.lower)[self.free]
        )
        return np.asarray(room > 0, float)

    def season(
        self, vector: Floats, months: tuple[int, ...] = (), cycles: Cycles | None = None
    ) -> SeasonModel:
        """Build the season that a vector stands for, with any `cycles` for all its storm types."""
        parts = [
            self._part(rank, tuple(vector[members].tolist()))
            for rank, members in enumerate(self._members)
        ]
        slow, spells = parts[self._count :] or (None, None)
        return SeasonModel.model_construct(
            months=months,
            storm_types=self._storm_types(parts),
            slow_factor=slow,
            dry_spells=spells,
            cycles=(cycles,) * self._count if cycles else (),
        )

    def with_mean(self, vector: Floats, mean_rate: float) -> Floats:
        """Move a start's intensities so that its storm types have their `shares` of the mean."""
        moved = vector.copy()
        moved[self.depths] += np.log(mean_rate * self.shares / self.mean_rates(self.season(vector)))
        return np.asarray(np.clip(moved, self.lower, self.upper))

    def holding(self, names: Collection[str], vector: Floats) -> Self:
        """Give the same space with some parameters held where a vector has them."""
        held, narrower = [c.name in names for c in self.coordinates], copy(self)
        narrower.lower = np.where(held, vector, self.lower)
        narrower.upper = np.where(held, vector, self.upper)
        return narrower

    def with_fewer_storms(self, share: float) -> Self:
        """Give the same space, for a climate with only a share of the typical number of storms."""
        rates, rarer = np.array([c.name == "storm_rate" for c in self.coordinates]), copy(self)
        shift = np.where(rates, np.fmin(np.fmax(np.log(share), self.lower - self.low), 0), 0)
        rarer.low, rarer.high = self.low + shift, self.high + shift
        return rarer

    def widened(self, factors: Mapping[str, float]) -> Self:
        """Give the same space, with factors on the typical ranges of some parameters."""
        extra, wider = np.array([factors.get(c.name, 1) - 1 for c in self.coordinates]), copy(self)
        margin = (self.high - self.low) * extra / 2
        if factors:
            wider.low = np.maximum(self.low - margin, self.lower)
            wider.high = np.minimum(self.high + margin, self.upper)
        return wider

    def mean_rates(self, season: SeasonModel) -> Floats:
        """Give the mm/h of the storm type that each of the `depths` belongs to."""
        owners = (season.storm_types[self.coordinates[index].parts[0]] for index in self.depths)
        rates = [storms.mean_rate(self._reference, QUICK).item() for storms in owners]
        return np.maximum(rates, 1e-300)

    def _build_part(self, rank: int, positions: tuple[float, ...]) -> Component:
        coordinates = [self.coordinates[index] for index in self._members[rank]]
        values: dict[str, Any] = {}
        for coordinate, position in zip(coordinates, positions, strict=True):
            value = coordinate.to_value(position)
            if coordinate.gauge is None:
                values[coordinate.name] = value
            else:
                values.setdefault(coordinate.name, {})[coordinate.gauge] = value
        part = self._parts[rank].unchecked(values)
        if not isinstance(part, StormType):
            return part
        storms = part.feasible()
        factors = storms.factors_at_site(self._reference)
        seen = [c.name for c in coordinates if c.at_site]
        return storms.unchecked({name: values[name] / factors[name] for name in seen})

    def _held(self, settings: FitSettings, part: Component, rank: int) -> dict[str, PerSite]:
        """Give what the user fixed, and what has one typical value unless bounds ask otherwise."""
        usual: dict[str, PerSite] = {}
        for name, (low, high) in self._typical[rank].items():
            least, most = settings.bounds.get(name, (low, high))
            if least <= low == high <= most and f"{name}:{rank + 1}" not in settings.bounds:
                usual[name] = low
        return usual | _for_part(settings.fixed, part, rank)

    def _free(self, settings: FitSettings, gauges: Places) -> Iterator[Coordinate]:
        storms = self._storm_types(self._parts)[0]
        shared = {*storms.shared_parameters(), *settings.shared}
        seen = storms.factors_at_site(gauges.median_place)
        found: dict[tuple[object, ...], Coordinate] = {}
        for rank, part in enumerate(self._parts):
            fixed = self._held(settings, part, rank)
            limits = _for_part(settings.bounds, part, rank)
            for name, spec, start in part.parameters():
                bounds = limits.get(name)
                if name in fixed or not (spec.typical or bounds or name in settings.per_gauge):
                    continue
                own = replace(spec, typical=self._typical[rank].get(name, spec.typical))
                own = own if bounds is None else _bounded(name, own, bounds, name in seen)
                by_gauge = gauges.ids if name in settings.per_gauge else [None]
                for key in start if isinstance(start, dict) else by_gauge:
                    # Storm types share some parameters, unless their bounds set them apart.
                    slot = name, key, own, None if name in shared else rank
                    parts = (*found[slot].parts, rank) if slot in found else (rank,)
                    found[slot] = Coordinate(name, own, parts, key, name in seen and bounds is None)
        yield from found.values()

    @staticmethod
    def _storm_types(parts: list[Component]) -> tuple[StormType, ...]:
        return tuple(part for part in parts if isinstance(part, StormType))


def _for_part(choices: Mapping[str, Value], part: Component, rank: int) -> dict[str, Value]:
    """Pick the choices for one part: 'name' is for all, and 'name:2' for the second storm type."""
    keys = [(name, key) for name, *_ in part.parameters() for key in (name, f"{name}:{rank + 1}")]
    return {name: choices[key] for name, key in keys if key in choices}


def _bounded(name: str, spec: Parameter, bounds: tuple[float, float], at_site: bool) -> Parameter:
    """Search within a user's bounds. They become the typical range unless they hold the usual one.

    A usual range that is `at_site` by one site says nothing about the parameter itself.
    """
    low, high = bounds
    if spec.scale == "compass":
        # Bounds run clockwise, so they may pass north.
        high = low + ((high - low) % 360 or 360)
    elif not spec.possible[0] <= low < high <= spec.possible[1]:
        raise ModelError(
            f"The bounds of {name}, {low:g} and {high:g}, are impossible. They must rise, and lie "
            f"between {spec.possible[0]:g} and {spec.possible[1]:g}."
        )
    elif spec.scale == "log" and low == 0:
        low = high * _NEARLY_ZERO
    holds = spec.typical and not at_site and low <= spec.typical[0] < spec.typical[1] <= high
    return replace(spec, search=(low, high), typical=spec.typical if holds else (low, high))


def _check_names(settings: FitSettings, template: StormType, names: list[str]) -> None:
    for key in (*settings.fixed, *settings.bounds, *settings.per_gauge, *settings.shared):
        name, _, rank = key.partition(":")
        if name not in names:
            found = unknown(f"parameter of {settings.model}", name, dict.fromkeys(names))
            raise InputError(f"{found} For another model's, set model, as to stationary_bands.")
        if rank and name in Persistence.model_fields | DrySpells.model_fields:
            raise InputError(f"{name} belongs to all the storm types, so remove the ':{rank}'.")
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
