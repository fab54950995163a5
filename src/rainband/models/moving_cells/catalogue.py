"""A block's storms on the whole plane, of which only those near the wanted places are drawn."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import gammainccinv

from rainband.core.arrays import Floats
from rainband.models.catalogues.catalogue import Catalogue, Steps
from rainband.models.catalogues.periods import Periods
from rainband.models.integrals.cell_overlap import OLDEST
from rainband.models.moving_cells.arrivals import (
    CHANCES_OF_SCORES,
    TILE,
    Laws,
    draw_storms,
    months_of,
)
from rainband.models.moving_cells.form import LEAST_VARIATION, CellStorms
from rainband.models.moving_cells.grain import grain_of
from rainband.models.moving_cells.kernel import Shapes, Sites, add_storms
from rainband.models.moving_cells.listing import tabulate
from rainband.models.moving_cells.profiles import CellSizes
from rainband.models.moving_cells.tiles import CHANCES, CellLaws, room_for_counts
from rainband.network.layout import AddRain
from rainband.network.places import Domain, Patch, Places

Storms = NDArray[np.void]

_FEWEST_CELLS = 1e-30


@dataclass(frozen=True)
class StormField(Catalogue):
    """The storms of a block. Each is placed in its own frame: km across and along its direction."""

    kind: CellStorms
    periods: Periods
    key: int
    _drawn: dict[Places, Storms] = field(default_factory=dict, repr=False, compare=False)

    def lay_down(self, places: Places, steps: Steps) -> AddRain | None:
        kind, storms, shapes = self.kind, self.near(places), self.shapes
        margin = storms["slowness"] * places.farthest
        margin += shapes.cells.sizes.half_duration.max() + shapes.grain.most
        ended = storms["birth"] + margin + OLDEST * kind.cell_delay
        storms = storms[(storms["birth"] - margin < steps.end) & (ended > steps.begin)]
        if not storms.size:
            return None
        directions, own = kind.motion.directions(), kind.values_at(places)
        counts = room_for_counts(shapes.cells.sizes.number, storms["activity"].max())

        def add_rain(depths: Floats, patch: Patch) -> None:
            sites = Sites(*patch.across_tracks(directions), *(part[patch.rows] for part in own))
            add_storms(depths, steps.begin, steps.hours, storms, shapes, sites, counts)

        return add_rain

    def to_frame(self, domain: Domain, begin: float, end: float, cells: bool) -> pd.DataFrame:
        boxes = np.tile([-1.0, 1, -1, 1], (len(self.kind.motion.directions()), 1)) * domain.radius
        storms = self._touching(boxes, domain.gauges)
        return tabulate(self.kind, self.shapes, storms, domain, (begin, end), cells)

    @property
    def shapes(self) -> Shapes:
        """What all its storms share."""
        return _shapes(self.kind)

    def near(self, places: Places) -> Storms:
        """Draw, in order of birth, the storms that may pass over any of some places."""
        if places not in self._drawn:
            boxes = _boxes(places, tuple(self.kind.motion.directions()))
            self._drawn[places] = self._touching(boxes, places)
        return self._drawn[places]

    def _touching(self, boxes: Floats, places: Places) -> Storms:
        kind, months = self.kind, months_of(self.periods, self.kind.storm_rate)
        reach = np.sqrt(places.values_of(kind.rate_scale).max())
        storms = draw_storms(np.uint64(self.key), months, _laws(kind), boxes, reach)
        storms["birth"] = self.periods.with_daily_cycle(storms["birth"])
        return storms.take(np.argsort(storms["birth"], kind="stable"))


def storms_drawn(kind: CellStorms, domain: Domain) -> float:
    """Give about how many storms are drawn for a network, for each that passes over a point."""
    sides = 2 + TILE + 4 * domain.gauges.farthest / np.array([kind.storm_width, kind.storm_track])
    return float(sides.prod() / np.pi)


@lru_cache(maxsize=4)
def _boxes(places: Places, directions: tuple[float, ...]) -> Floats:
    frames = places.across(np.array(directions)), places.along(np.array(directions))
    return np.column_stack([end(km, axis=0) for km in frames for end in (np.min, np.max)])


@lru_cache(maxsize=64)
def _laws(kind: CellStorms) -> Laws:
    variation, variance = max(kind.strength_variation, LEAST_VARIATION), kind.count_variance
    return Laws(
        float(kind.storm_width / 2),
        float(kind.storm_track / 2),
        np.cumsum(kind.motion.chances()),
        kind.motion.slowness_exceeded(CHANCES_OF_SCORES),
        kind.strength.exceeded(variation, CHANCES_OF_SCORES),
        np.maximum(variance * gammainccinv(1 / variance, CHANCES_OF_SCORES), _FEWEST_CELLS),
    )


@lru_cache(maxsize=64)
def _shapes(kind: CellStorms) -> Shapes:
    sizes, mean = kind.cell_sizes(), kind.intensity.intensity_mean
    intensities = mean + np.outer(sizes.spread, kind.intensity.exceeded(CHANCES) - mean)
    delays = np.minimum(-np.log(CHANCES), OLDEST) * kind.cell_delay
    depths = intensities * sizes.depth[:, None]
    return Shapes(
        float(kind.storm_width / 2),
        float(kind.storm_track / 2),
        float(kind.streak_width),
        CellLaws(CellSizes(*sizes), delays, depths.astype(np.float32)),
        grain_of(kind.grain, kind.motion.speed_mean),
    )
