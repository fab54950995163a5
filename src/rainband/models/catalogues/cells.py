"""The cells of moving storms."""

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np
import pandas as pd

from rainband.core.arrays import Flags, Floats, Integers, ratio
from rainband.core.compiling import compiled, inlined
from rainband.models.catalogues.catalogue import Catalogue, Steps
from rainband.models.catalogues.coverage import Coverage, edges_of, outline_strips
from rainband.models.catalogues.rectangles import add_rectangle
from rainband.models.parts.motion import Motion
from rainband.models.parts.parameter import PerSite
from rainband.network.layout import AddRain
from rainband.network.places import Domain, Patch, Places
from rainband.network.plane import compass_bearing

Timing = tuple[Floats, Floats, Floats, Floats, Integers]
"""Cells' starts, lives, intensities, slownesses and directions, as compiled code takes them."""

# Bounds the table of which cell hits which place.
_CELLS_AT_ONCE = 2**14
_OVER_A_STORM = {
    **dict.fromkeys(["heading", "speed", "direction"], "first"),
    **{"start": "min", "end": "max", "depth": "sum", "right": "min", "left": "max"},
}


@runtime_checkable
class QuickCoverage(Protocol):
    """A coverage that may know a quicker way to its places than testing each of them."""

    def lay_down(
        self, cells: "Cells", near: Integers, steps: Steps, duration: Floats, scale: Floats
    ) -> AddRain | None:
        """Do as `Cells.lay_down` for the cells that are `near`, or give None if it cannot."""


@dataclass(frozen=True)
class Cells(Catalogue):
    """Cells that keep a constant intensity as they move, and either hit a place or miss it.

    Attributes
    ----------
    start
        Hours from the beginning of the block at which each passes the plane's origin.
    life
        Each one's duration, as a multiple of a site's `cell_duration`.
    intensity
        Each one's mm/h, before a site's `intensity_scale`.
    slowness, direction
        Its storm's slowness, and position in the motion's list of directions.
    storm
        The number of its storm. A storm's cells come together.
    """

    start: Floats
    life: Floats
    intensity: Floats
    slowness: Floats
    direction: Integers
    storm: Integers
    coverage: Coverage
    motion: Motion
    cell_duration: PerSite
    intensity_scale: PerSite

    @property
    def timing(self) -> Timing:
        """The arrays that say when and how hard the cells rain."""
        return self.start, self.life, self.intensity, self.slowness, self.direction

    def lay_down(self, places: Places, steps: Steps) -> AddRain | None:
        duration = places.values_of(self.cell_duration)
        scale = places.values_of(self.intensity_scale)
        reach = self.motion.farthest(places), duration.max()
        near = _near(self.start, self.life, self.slowness, *reach, steps.begin, steps.end)
        if not near.size:
            return None

        def add_rain(depths: Floats, patch: Patch) -> None:
            at_places = self.motion.along(patch), duration[patch.rows], scale[patch.rows]
            for first in range(0, len(near), _CELLS_AT_ONCE):
                some = near[first : first + _CELLS_AT_ONCE]
                hits = np.require(self.coverage.hits(patch, some), requirements="C")
                _add_cells(depths, steps.begin, steps.hours, self.timing, some, hits, *at_places)

        if isinstance(self.coverage, QuickCoverage):
            return self.coverage.lay_down(self, near, steps, duration, scale) or add_rain
        return add_rain

    def to_frame(self, domain: Domain, begin: float, end: float, cells: bool) -> pd.DataFrame:
        table = self._tabulate(domain.gauges)
        began = table.groupby("storm")["start"].transform("min")
        table = table[(began >= begin) & (began < end)]
        if not cells:
            grouped = table.groupby("storm")
            table = grouped.agg(_OVER_A_STORM).assign(cells=grouped.size()).reset_index()
        direction, right, left = (table.pop(n).to_numpy() for n in ("direction", "right", "left"))
        return table.assign(geometry=outline_strips(direction, right, left, domain.radius))

    def _tabulate(self, gauges: Places) -> pd.DataFrame:
        every = np.arange(len(self.start))
        duration = gauges.values_of(self.cell_duration)
        scale = gauges.values_of(self.intensity_scale)
        at_gauges = (duration * scale) @ self.coverage.hits(gauges, every) / len(gauges)
        direction = self.motion.directions()[self.direction]
        heading = compass_bearing(np.cos(direction), np.sin(direction))
        moves = (self.slowness > 0) & self.motion.spatial
        right, left = edges_of(self.coverage, every)
        columns = {
            "storm": self.storm,
            "start": self.start,
            "end": self.start + self.life * duration.mean(),
            "heading": np.where(moves, heading, np.nan),
            "speed": ratio(np.ones(len(every)), self.slowness * moves),
            "intensity": self.intensity * scale.mean(),
            "depth": self.intensity * self.life * at_gauges,
        }
        return pd.DataFrame(columns | {"direction": direction, "right": right, "left": left})


@compiled
def _near(
    start: Floats,
    life: Floats,
    slowness: Floats,
    farthest: float,
    longest: float,
    begin: float,
    end: float,
) -> Integers:
    """Find the cells that might rain on some place between two times."""
    near, count = np.empty(len(start), np.intp), 0
    for cell in range(len(start)):
        travel = slowness[cell] * farthest
        if start[cell] - travel < end and start[cell] + travel + life[cell] * longest > begin:
            near[count] = cell
            count += 1
    return near[:count]


@inlined
def in_steps(
    cells: Timing, cell: int, begin: float, hours: float
) -> tuple[float, float, float, float, np.uintp]:
    """Give a cell's start, life, intensity and slowness with time in steps, and its track."""
    start, life, intensity, slowness, direction = cells
    pace = 1 / hours
    timing = (start[cell] - begin) * pace, life[cell] * pace, intensity[cell] * hours
    return (*timing, slowness[cell] * pace, np.uintp(direction[cell]))


@compiled
def _add_cells(
    depths: Floats,
    begin: float,
    hours: float,
    cells: Timing,
    chosen: Integers,
    hits: Flags | Floats,
    along: Floats,
    duration: Floats,
    scale: Floats,
) -> None:
    """Lay down cells of any footprint, given which of those chosen hit each place."""
    hitting = np.empty(len(chosen), np.intp)
    for site in range(depths.shape[0]):
        # Hits are too random to predict, so list them without branching.
        count = 0
        for column in range(len(chosen)):
            hitting[count] = column
            count += hits[site, column] != 0
        for column in hitting[:count]:
            start, life, rate, slowness, track = in_steps(cells, chosen[column], begin, hours)
            arrival, rate = start + slowness * along[site, track], rate * hits[site, column]
            add_rectangle(
                depths, site, arrival, arrival + life * duration[site], rate * scale[site]
            )
