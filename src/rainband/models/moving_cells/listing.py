"""The storms and cells that wet a domain, as the rows of `storm_catalogue`."""

import math

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from rainband.core.arrays import Floats
from rainband.core.compiling import compiled, inlined
from rainband.core.lanes import LANES, converted, load, store
from rainband.models.integrals.cell_overlap import OLDEST
from rainband.models.moving_cells.form import CellStorms
from rainband.models.moving_cells.kernel import Shapes, Sites
from rainband.models.moving_cells.profiles import PULSE_AREA
from rainband.models.moving_cells.streaks import streak_factor
from rainband.models.moving_cells.tiles import (
    OFFSETS,
    CellLaws,
    Counts,
    cells_in,
    delays_and_depths,
    position_in_tile,
    room_for_counts,
    set_counts,
    tile_key,
)
from rainband.network.places import Domain
from rainband.network.plane import compass_bearing

_OUTLINE = np.exp(2j * np.pi * np.arange(32) / 32)
_COLUMNS = ["start", "end", "intensity", "depth", "across", "along", "half_width", "half_track"]
_ELLIPSE = _COLUMNS[4:]


def tabulate(
    kind: CellStorms,
    shapes: Shapes,
    storms: NDArray[np.void],
    domain: Domain,
    hours: tuple[float, float],
    cells: bool,
) -> pd.DataFrame:
    """Give the table of `Catalogue.to_frame`, from all the storms that may reach the domain."""
    gauges, directions = domain.gauges, kind.motion.directions()
    intensity, rate, contrast = kind.values_at(gauges)
    across, along = gauges.across(directions).T, gauges.along(directions).T
    sites = Sites(np.arange(len(gauges)), across, along, intensity, rate, contrast)
    reach = math.sqrt(rate.max())
    longest = OLDEST * kind.cell_delay + shapes.cells.sizes.half_duration.max()
    counts = room_for_counts(shapes.cells.sizes.number, storms["activity"].max(initial=0))
    rows: list[Floats] = [np.empty((0, len(_COLUMNS)))]
    owners = [np.empty(0, np.intp)]
    for number in np.flatnonzero(
        np.abs(storms["birth"] - np.mean(hours)) < np.ptp(hours) / 2 + longest
    ):
        own = _cells_of(storms[number], shapes, sites, counts, domain.radius, reach)
        if not (len(own) and hours[0] <= own[:, 0].min() < hours[1]):
            continue
        if not cells:
            centre = storms[number]["across"], storms[number]["along"]
            halves = reach * shapes.half_width, reach * shapes.half_track
            totals = own[:, 0].min(), own[:, 1].max(), len(own), own[:, 3].sum()
            own = np.array([[*totals, *centre, *halves]])
        rows.append(own)
        owners.append(np.full(len(own), number))
    table, storm = pd.DataFrame(np.concatenate(rows), columns=_COLUMNS), np.concatenate(owners)
    direction = directions[storms["direction"][storm]]
    outlines = _ellipses(direction, *(table.pop(name).to_numpy() for name in _ELLIPSE))
    table.insert(0, "storm", storm)
    table.insert(3, "heading", compass_bearing(np.cos(direction), np.sin(direction)))
    table.insert(4, "speed", 1 / storms["slowness"][storm])
    if not cells:
        table["cells"] = table.pop("intensity").astype(int)
    return table.assign(geometry=outlines)


def _ellipses(
    direction: Floats, across: Floats, along: Floats, half_width: Floats, half_track: Floats
) -> NDArray[np.object_]:
    edge = np.outer(half_track, _OUTLINE.real) + 1j * np.outer(half_width, _OUTLINE.imag)
    edge = (edge + (along + 1j * across)[:, None]) * np.exp(1j * direction)[:, None]
    return np.asarray(shapely.polygons(np.stack([edge.real, edge.imag], axis=-1)))


@compiled
def _cells_of(
    storm: np.void, shapes: Shapes, sites: Sites, counts: Counts, radius: float, reach: float
) -> Floats:
    """Give the `_COLUMNS` of a storm's cells that come near both it and a disc about the origin."""
    sizes, track, birth = shapes.cells.sizes, storm["direction"], storm["birth"]
    across, along, x, y = sites.across[track], sites.along[track], storm["across"], storm["along"]
    weight, drawn = np.empty(len(across)), np.empty((2, counts.most + LANES))
    for gauge in range(len(weight)):
        n, s = across[gauge], along[gauge]
        distance = ((n - x) / shapes.half_width) ** 2 + ((s - y) / shapes.half_track) ** 2
        profile = max(1 - distance / sites.rate_scale[gauge], 0.0) * sites.intensity_scale[gauge]
        streak = streak_factor(storm["key"], n / shapes.streak_width, sites.contrast[gauge])
        weight[gauge] = profile * streak * storm["strength"] / len(weight)
    wide, long = reach * shapes.half_width, reach * shapes.half_track
    right, left = max(x - wide, -radius), min(x + wide, radius)
    rear, front = max(y - long, -radius), min(y + long, radius)
    # numba cannot make an array of an empty list, so the first row is a dummy.
    rows = [(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)]
    set_counts(counts, sizes.number, storm["activity"])
    for size in range(len(sizes.number) if right < left and rear < front else 0):
        a, b, half = sizes.half_width[size], sizes.half_track[size], sizes.half_duration[size]
        for i in range(math.floor((right / a - 1) / 2), math.floor((left / a + 1) / 2) + 1):
            for j in range(math.floor((rear / b - 1) / 2), math.floor((front / b + 1) / 2) + 1):
                tile = tile_key(storm["key"], size, i, j)
                for cell in range(_draw_tile(drawn, tile, size, shapes.cells, counts)):
                    u, v = position_in_tile(tile + np.uint64(cell))
                    n, s = a * (2 * i + u), b * (2 * j + v)
                    # Measured from the box about the cell, so that no cell that rains is missed.
                    in_disc = math.hypot(max(abs(n) - a, 0), max(abs(s) - b, 0)) < radius
                    beside, before = max(abs(n - x) - a, 0), max(abs(s - y) - b, 0)
                    if not (in_disc and math.hypot(beside / wide, before / long) < 1):
                        continue
                    middle, depth, at_gauges = birth + drawn[0, cell], drawn[1, cell], 0.0
                    for gauge in range(len(weight)):
                        inside = 1 - ((across[gauge] - n) / a) ** 2 - ((along[gauge] - s) / b) ** 2
                        at_gauges += weight[gauge] * max(inside, 0.0) ** 3
                    peak = depth * storm["strength"] / (PULSE_AREA * half)
                    rows.append((middle - half, middle + half, peak, depth * at_gauges, n, s, a, b))
    return np.array(rows)[1:]


@inlined
def _draw_tile(drawn: Floats, tile: np.uint64, size: int, laws: CellLaws, counts: Counts) -> int:
    """Set out the delays and the depths of a tile's cells, and count them."""
    cells = cells_in(tile, counts, size)
    for first in range(0, cells, LANES):
        keys = load(OFFSETS, 0) + (tile + np.uint64(first))
        delay, depth = delays_and_depths(keys, laws, size)
        store(drawn[0], first, delay)
        store(drawn[1], first, converted(depth, np.float64))
    return cells
