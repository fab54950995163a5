"""The most general footprint: a table of which gauges are hit together."""

from dataclasses import dataclass
from itertools import combinations
from typing import Annotated, Any, Self

import numpy as np
from pydantic import field_validator

from rainband.core.arrays import Flags, Floats, Integers
from rainband.core.errors import ModelError, unknown
from rainband.models.catalogues.coverage import Coverage
from rainband.models.integrals.quadrature import Precision
from rainband.models.multi_site.footprints.footprint import (
    Footprint,
    HitChances,
    nested_chances,
    poisson_cells,
)
from rainband.models.parts.parameter import Parameter
from rainband.network.places import Domain, Pairs, Places

MOST_GAUGES = 6
JOINER = " & "

_ROUNDING = 1e-9

Table = dict[str, float]


def _table(what: str) -> Parameter:
    meaning = f"chance that a {what} hits just these gauges"
    return Parameter("", meaning, possible=(0, 1), zero=True, typical=(0.01, 0.3), search=(1e-4, 1))


class Marked(Footprint):
    """Storms and cells each hit a set of gauges, drawn from a table (Kakou, 1997, section 4.2).

    A cell rains at the gauges that are in both its own set and its storm's, so

        P(it rains at i and j) = P(the storm's set holds both) P(the cell's set holds both)

    A table's keys name the sets, as in ``{"A": 0.1, "A & B": 0.7}``. What is left over hits none.
    The model gives no rain between gauges, and can be fitted to at most six.

    Examples
    --------
    >>> import rainband as rb
    >>> rb.models.Marked(storm_sets={"A": 0.2, "A & B": 0.8}, cell_sets={"A & B": 1}).spatial
    False
    """

    kind = "marked"
    spatial = False

    storm_sets: Annotated[Table, _table("storm")]
    cell_sets: Annotated[Table, _table("cell")]

    @classmethod
    def initial(cls, domain: Domain, **given: Any) -> Self:
        ids = domain.gauges.ids
        if len(ids) > MOST_GAUGES:
            raise ModelError(
                f"The marked model has a chance for every set of gauges, so it can be fitted to at "
                f"most {MOST_GAUGES}, not {len(ids)}. Choose some gauges, or use distance_decay, "
                "which gives the same kind of chances by a formula."
            )
        sets = [chosen for size in range(len(ids)) for chosen in combinations(ids, size + 1)]
        even = {JOINER.join(chosen): 1 / len(sets) for chosen in sets}
        return cls(**{"storm_sets": even, "cell_sets": even} | given)

    def feasible(self) -> Self:
        totals = {name: max(sum(table.values()), 1) for name, table in self}
        return self.unchecked(
            {name: {key: p / totals[name] for key, p in table.items()} for name, table in self}
        )

    def check(self, places: Places) -> None:
        for key in (*self.storm_sets, *self.cell_sets):
            for name in set(key.split(JOINER)) - set(places.ids):
                raise ModelError(f"In the set {key!r}: {unknown('gauge', name, places.ids)}")

    def hit_chances(self, pairs: Pairs, directions: Floats, precision: Precision) -> HitChances:
        return nested_chances(_chances(self.storm_sets, pairs), _chances(self.cell_sets, pairs))

    def draw(
        self, rng: np.random.Generator, directions: Floats, cells_per_storm: float, domain: Domain
    ) -> tuple[Integers, Coverage]:
        storm = poisson_cells(rng, len(directions), cells_per_storm)
        storm_set = _draw_sets(rng, self.storm_sets, len(directions))
        return storm, _Sets(self, storm_set[storm], _draw_sets(rng, self.cell_sets, len(storm)))

    @field_validator("storm_sets", "cell_sets")
    @classmethod
    def _check_total(cls, table: Table) -> Table:
        if (total := sum(table.values())) > 1 + _ROUNDING:
            raise ModelError(
                f"These chances add up to {total:g}, which no distribution can. Each is the chance "
                "of hitting just that set of gauges, so lower them to a total of 1 or less."
            )
        return table


@dataclass(frozen=True)
class _Sets:
    footprint: Marked
    storm_set: Integers
    cell_set: Integers

    def hits(self, places: Places, cells: Integers) -> Flags:
        in_storm = _members(self.footprint.storm_sets, places)[:, self.storm_set[cells]]
        return in_storm & _members(self.footprint.cell_sets, places)[:, self.cell_set[cells]]


def _members(table: Table, places: Places) -> Flags:
    """Tell, by place and set, who belongs. An empty set comes last."""
    sets = [key.split(JOINER) for key in table]
    return np.array([[name in members for members in (*sets, [])] for name in places.ids])


def _chances(table: Table, pairs: Pairs) -> Floats:
    first, second = _members(table, pairs.first), _members(table, pairs.second)
    return np.asarray(np.array([first, second, first & second]) @ [*table.values(), 0])[..., None]


def _draw_sets(rng: np.random.Generator, table: Table, count: int) -> Integers:
    return np.searchsorted(np.cumsum(list(table.values())), rng.random(count), side="right")
