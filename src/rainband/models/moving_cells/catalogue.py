"""Storms drawn by regions of the plane, so that only those near the wanted places cost anything."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rainband.core.arrays import Floats
from rainband.models.catalogues.catalogue import Catalogue, Steps
from rainband.models.catalogues.periods import Periods
from rainband.models.integrals.cell_overlap import OLDEST
from rainband.models.moving_cells.form import CellStorms
from rainband.models.moving_cells.kernel import Shapes, Sites, add_storms
from rainband.models.moving_cells.listing import tabulate
from rainband.models.moving_cells.profiles import CellSizes
from rainband.models.moving_cells.tiles import CHANCES, STORM
from rainband.models.parts.intensities import Intensity
from rainband.network.layout import AddRain
from rainband.network.places import Domain, Patch, Places

Storms = NDArray[np.void]

# A region is so many storms and so many km across and along, so that one serves most networks.
_STORMS_ACROSS, _MARGIN_KM = 1.2, 300.0
# Places are rounded to this to find the regions near them.
_ROUNDING_KM = 10.0


@dataclass(frozen=True)
class StormRegions(Catalogue):
    """The storms of a block, on the whole plane. Those of each region have their own stream.

    Regions are rectangles in the storms' own frame: km across and along their direction.
    """

    kind: CellStorms
    periods: Periods
    key: int
    _drawn: dict[Places, Storms] = field(default_factory=dict, repr=False, compare=False)

    def lay_down(self, places: Places, steps: Steps) -> AddRain | None:
        kind, storms = self.kind, self._near(places)
        margin = storms["slowness"] * places.farthest + kind.cell_sizes().half_duration.max()
        ended = storms["birth"] + margin + OLDEST * kind.cell_delay
        storms = storms[(storms["birth"] - margin < steps.end) & (ended > steps.begin)]
        if not storms.size:
            return None
        directions, own = kind.motion.directions(), kind.values_at(places)

        def add_rain(depths: Floats, patch: Patch) -> None:
            sites = Sites(*patch.across_tracks(directions), *(part[patch.rows] for part in own))
            add_storms(depths, steps.begin, steps.hours, storms, self._shapes, sites)

        return add_rain

    def to_frame(self, domain: Domain, begin: float, end: float, cells: bool) -> pd.DataFrame:
        reach = np.sqrt(domain.gauges.values_of(self.kind.rate_scale).max())
        storms = self._within(np.zeros((1, 2)), domain.radius, reach)
        return tabulate(self.kind, self._shapes, storms, domain, (begin, end), cells)

    @cached_property
    def _shapes(self) -> Shapes:
        kind = self.kind
        delays = np.minimum(-np.log(CHANCES), OLDEST) * kind.cell_delay
        halves = float(kind.storm_width / 2), float(kind.storm_track / 2)
        sizes, mean = kind.cell_sizes(), kind.intensity.intensity_mean
        intensities = mean + np.outer(sizes.spread, _quantiles(kind.intensity) - mean)
        return Shapes(*halves, float(kind.streak_width), CellSizes(*sizes), delays, intensities)

    def _near(self, places: Places) -> Storms:
        if places not in self._drawn:
            spots = _in_frames(places, tuple(self.kind.motion.directions()))
            reach = np.sqrt(places.values_of(self.kind.rate_scale).max())
            self._drawn[places] = self._within(spots, _ROUNDING_KM, reach)
        return self._drawn[places]

    def _within(self, spots: Floats, km: float, reach: float) -> Storms:
        """Draw, in order of birth, the storms of each region that can come so near to any spot."""
        storm = np.array([self.kind.storm_width, self.kind.storm_track])
        sides, near = _STORMS_ACROSS * storm + _MARGIN_KM, km + reach * storm / 2
        ends = np.rint(np.hstack([spots - near, spots + near]) / np.tile(sides, 2)).astype(int)
        regions = {
            (column, row)
            for right, rear, left, front in set(map(tuple, ends.tolist()))
            for column in range(right, left + 1)
            for row in range(rear, front + 1)
        }
        box = spots.min(axis=0) - near, spots.max(axis=0) + near
        storms = np.concatenate([self._draw(*region, sides, *box) for region in sorted(regions)])
        storms["birth"] = self.periods.with_daily_cycle(storms["birth"])
        return storms.take(np.argsort(storms["birth"], kind="stable"))

    def _draw(self, column: int, row: int, sides: Floats, low: Floats, high: Floats) -> Storms:
        """Draw all the storms of a region, and keep those that are centred between two corners."""
        kind = self.kind
        rng = np.random.default_rng([self.key, column % 2**32, row % 2**32])
        area = np.pi * kind.storm_width * kind.storm_track / 4
        births = self.periods.even_arrivals(rng, kind.storm_rate * sides.prod() / area)
        count, variance = len(births), kind.count_variance
        across = sides[0] * (rng.random(count) + column - 0.5)
        along = sides[1] * (rng.random(count) + row - 0.5)
        drawn = {
            "birth": births,
            "across": across,
            "along": along,
            "direction": kind.motion.draw_directions(rng, count),
            "slowness": kind.motion.draw_slowness(rng, count),
            "strength": kind.strength.draw(kind.strength_variation, rng, count),
            "activity": rng.gamma(1 / variance, variance, count),
            "key": rng.integers(2**64, size=count, dtype=np.uint64),
        }
        [kept] = np.nonzero(
            (low[0] < across) & (across < high[0]) & (low[1] < along) & (along < high[1])
        )
        storms = np.empty(len(kept), STORM)
        for name, values in drawn.items():
            storms[name] = values[kept]
        return storms


def storms_drawn(kind: CellStorms, domain: Domain) -> float:
    """Give about how many storms are drawn for a network, for each that passes over a point."""
    storm = np.array([kind.storm_width, kind.storm_track])
    sides = _STORMS_ACROSS * storm + max(_MARGIN_KM, 2 * domain.gauges.farthest)
    return float(sides.prod() / (np.pi * storm.prod() / 4))


@lru_cache(maxsize=4)
def _in_frames(places: Places, directions: tuple[float, ...]) -> Floats:
    """Give the rounded km across and along each direction at which there are places."""
    spots = np.unique(np.round((places.x + 1j * places.y) / _ROUNDING_KM * 2)) / 2
    turned = np.unique(np.round(np.outer(spots, np.exp(-1j * np.array(directions)))))
    return np.asarray(_ROUNDING_KM * np.column_stack([turned.imag, turned.real]))


@lru_cache(maxsize=64)
def _quantiles(law: Intensity) -> Floats:
    return law.exceeded(CHANCES)
