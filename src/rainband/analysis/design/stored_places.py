"""Finding the places of a design among the gauges or cells of stored rain."""

from typing import Any

import numpy as np
import pyproj
import xarray as xr
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from rainband.core.arrays import Flags, Floats, Integers
from rainband.core.errors import InputError, listing
from rainband.core.notes import note
from rainband.network.areas import Areas
from rainband.network.averaging import Averaging, Weights
from rainband.network.coordinates import network_of
from rainband.network.grid import GridAxis
from rainband.network.network import Gauge, Network
from rainband.network.overlap import cell_shares
from rainband.network.plane import Plane
from rainband.network.positions import to_crs, to_degrees
from rainband.simulation.events import ALL_GAUGES
from rainband.simulation.layouts import read_layout

WHOLE_GRID = "mean of the grid"

# Cells whose centres lie inside an outline may leave a rim of it bare.
_MOST_UNCOVERED = 0.1


def places_in(
    cube: xr.Dataset, points: Any, areas: Any, crs: str | int | None, pooled: bool
) -> tuple[Network, Averaging]:
    """Give the places wanted, and how their rain comes from the cube's sites or cells.

    Without points or areas, they are the sites, or if `pooled` or on a grid, the mean of all.
    """
    on_grid = "site" not in cube.dims
    if not on_grid and points is None and areas is None and not pooled:
        count = cube.sizes["site"]
        return network_of(cube), Averaging.of_points(np.arange(count), count)
    plane, x, y, usable = _cells(cube) if on_grid else _gauges(cube)
    if points is None and areas is None:
        whole = Gauge(WHOLE_GRID if on_grid else ALL_GAUGES, plane.longitude, plane.latitude)
        rows = np.zeros(len(usable), np.intp)
        even = csr_array((np.full(len(usable), 1 / len(usable)), (rows, usable)), (1, len(x)))
        return Network((whole,), plane), Averaging.of_areas(even, x, y)
    if "area" in cube.coords:
        raise InputError("This rain is already the mean over areas. Leave out the places.")

    layout = read_layout(plane, None if crs is None else to_crs(crs), points, areas)
    if isinstance(layout, Areas) and on_grid:
        weights = _over_cells(cube, layout.network, np.isin(np.arange(len(x)), usable))
        return layout.network, Averaging.of_areas(weights, x, y)
    tree = KDTree(np.column_stack([x, y])[usable])
    km, nearest = map(np.asarray, tree.query(np.column_stack([layout.places.x, layout.places.y])))
    # A cell speaks for the ground up to the next, and gauges for as far as they are spread.
    reach = np.max(tree.query(tree.data[0], 2)[0]) if on_grid else np.hypot(x, y).max() + 10
    sources, beyond = usable[nearest], (km > reach).astype(float)
    if isinstance(layout, Areas):
        _check_covered(layout.network, layout.weights @ beyond)
        tiles = csr_array((np.ones(len(km)), (np.arange(len(km)), sources)), (len(km), len(x)))
        note(
            "Recorded rain over each area is the mean of the gauges, weighted by Thiessen's "
            "polygons. A few gauges overstate its short maxima and its areal reduction factors."
        )
        return layout.network, Averaging.of_areas(csr_array(layout.weights @ tiles), x, y)
    _check_covered(layout.network, beyond)
    if not on_grid:
        note(f"Each point has the rain of its nearest gauge, which is up to {km.max():.1f} km off.")
    return layout.network, Averaging.of_points(sources, len(x))


def _gauges(cube: xr.Dataset) -> tuple[Plane, Floats, Floats, Integers]:
    """Place the gauges, and number those that have the cube's own step."""
    network = network_of(cube)
    places = network.places
    coarse = cube["coarse_step"].values if "coarse_step" in cube else np.zeros(len(places))
    return network.plane, places.x, places.y, np.flatnonzero(coarse == 0)


def _cells(cube: xr.Dataset) -> tuple[Plane, Floats, Floats, Integers]:
    """Place a grid's cells row by row, and number those that are not masked."""
    east, north = (part.ravel() for part in np.meshgrid(cube["x"].values, cube["y"].values))
    longitude, latitude = to_degrees(east, north, pyproj.CRS.from_cf(cube["crs"].attrs))
    plane = Plane.centred_on(longitude, latitude)
    active = cube["active"].transpose("y", "x").values if "active" in cube else np.ones(len(east))
    return plane, *plane.project(longitude, latitude), np.flatnonzero(active)


def _over_cells(cube: xr.Dataset, areas: Network, active: Flags) -> Weights:
    """Weigh the cells that are not masked by how much of each area they cover."""
    edges = []
    for axis in "xy":
        centres = cube[axis].values
        if len(centres) > 1:
            edges.append(GridAxis(centres, float(np.diff(centres).mean())).edges)
        else:
            edges.append(cube[f"{axis}_bounds"].values)
    crs = pyproj.CRS.from_cf(cube["crs"].attrs)
    shares = cell_shares(areas.boundaries, edges[0], edges[1], crs) * active
    covered: Floats = shares.sum(axis=1)
    _check_covered(areas, 1 - covered)
    if (covered < 0.99).any():
        partly = listing(np.array(areas.ids)[covered < 0.99])
        note(f"The grid leaves a little of these areas bare, so the rest stands for it: {partly}.")
    weights: Weights = (shares / covered[:, None]).astype(np.float64).tocsr()
    weights.eliminate_zeros()
    return weights


def _check_covered(places: Network, uncovered: Floats) -> None:
    if outside := [
        i for i, share in zip(places.ids, uncovered, strict=True) if share > _MOST_UNCOVERED
    ]:
        raise InputError(
            f"The rain does not cover these places: {listing(outside)}. Check their coordinate "
            "system, or leave them out."
        )
