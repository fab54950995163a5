"""Cells that are endless strips along their storm's track."""

from dataclasses import dataclass

import numpy as np

from rainband.core.arrays import Flags, Floats, Integers
from rainband.core.compiling import compiled
from rainband.models.catalogues.catalogue import Steps
from rainband.models.catalogues.cells import Cells, Timing, in_steps
from rainband.models.catalogues.rectangles import add_rectangle
from rainband.network.layout import AddRain
from rainband.network.places import Patch, Places


@dataclass(frozen=True)
class Bands:
    """Cells that are endless strips along their tracks, as a footprint's `draw` may give them.

    A cell covers the point x km east and y km north of the origin if

        |y cos(direction) - x sin(direction) - axis| < half_width

    Parameters
    ----------
    direction
        Each cell's direction of travel, in radians anticlockwise from east.
    axis
        The km by which its middle line passes to the left of the origin.
    half_width
        The km from that line to either edge.

    Examples
    --------
    >>> import rainband as rb
    >>> import numpy as np
    >>> bands = rb.models.Bands(np.zeros(1), axis=np.array([5.0]), half_width=np.array([2.0]))
    >>> bands.edges(np.array([0]))
    (array([3.]), array([7.]))
    """

    direction: Floats
    axis: Floats
    half_width: Floats

    def hits(self, places: Places, cells: Integers) -> Flags:
        """Tell, by place and chosen cell, whether the place is inside the strip."""
        return _inside(places.x, places.y, cells, self.direction, self.axis, self.half_width)

    def edges(self, cells: Integers) -> tuple[Floats, Floats]:
        """Give the right and left edges of the chosen cells."""
        return self.axis[cells] - self.half_width[cells], self.axis[cells] + self.half_width[cells]

    def lay_down(
        self, cells: Cells, near: Integers, steps: Steps, duration: Floats, scale: Floats
    ) -> AddRain | None:
        """Sort the places across each track, so that a strip covers one run of them."""
        directions = cells.motion.directions()
        if not (
            cells.motion.spatial and _all_match(near, self.direction, directions, cells.direction)
        ):
            return None

        def add_rain(depths: Floats, patch: Patch) -> None:
            order, across, along = patch.across_tracks(directions)
            runs = _runs(near, cells.direction, self.axis, self.half_width, across)
            at_places = order, along, duration[patch.rows], scale[patch.rows]
            _add_bands(depths, steps.begin, steps.hours, cells.timing, runs, *at_places)

        return add_rain


@compiled
def _inside(
    x: Floats, y: Floats, cells: Integers, direction: Floats, axis: Floats, half_width: Floats
) -> Flags:
    cosine, sine = np.empty(len(cells)), np.empty(len(cells))
    for column, cell in enumerate(cells):
        # The cells of a storm come together, and share its direction.
        if column and direction[cell] == direction[cells[column - 1]]:
            cosine[column], sine[column] = cosine[column - 1], sine[column - 1]
        else:
            cosine[column], sine[column] = np.cos(direction[cell]), np.sin(direction[cell])
    middle, reach = axis[cells], half_width[cells]
    hits = np.empty((len(x), len(cells)), dtype=np.bool_)
    for site in range(len(x)):
        for column in range(len(cells)):
            across = y[site] * cosine[column] - x[site] * sine[column]
            hits[site, column] = abs(across - middle[column]) < reach[column]
    return hits


@compiled
def _all_match(near: Integers, angles: Floats, directions: Floats, direction: Integers) -> bool:
    matches = 0
    for cell in near:
        matches += angles[cell] == directions[direction[cell]]
    return matches == len(near)


@compiled
def _runs(
    near: Integers, direction: Integers, axis: Floats, half_width: Floats, across: Floats
) -> Integers:
    """List the strips that cover any places, each with its run of them across the track."""
    runs, count = np.empty((len(near), 3), np.uint32), 0
    for cell in near:
        right, left = axis[cell] - half_width[cell], axis[cell] + half_width[cell]
        # Counting is done many places at a time, and so beats a search.
        track, first, last = np.uintp(direction[cell]), 0, 0
        for place in range(across.shape[1]):
            first += across[track, place] < right
            last += across[track, place] < left
        runs[count, 0], runs[count, 1], runs[count, 2] = cell, first, last
        count += first < last
    return runs[:count]


@compiled
def _add_bands(
    depths: Floats,
    begin: float,
    hours: float,
    cells: Timing,
    runs: Integers,
    order: Integers,
    along: Floats,
    duration: Floats,
    scale: Floats,
) -> None:
    for run in range(len(runs)):
        start, life, rate, slowness, track = in_steps(cells, runs[run, 0], begin, hours)
        for rank in range(runs[run, 1], runs[run, 2]):
            site, arrival = order[track, rank], start + slowness * along[track, rank]
            add_rectangle(
                depths, site, arrival, arrival + life * duration[site], rate * scale[site]
            )
