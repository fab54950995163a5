"""Reading a grid of rain as the records of a sample of its cells."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
import xarray as xr

from rainband.core.arrays import Flags, Floats, Integers
from rainband.core.clock import Clock
from rainband.core.cube import cube_header, make_cube, times_of
from rainband.core.datasets import opened
from rainband.core.errors import InputError, counted, listing
from rainband.core.files import PathLike
from rainband.core.notes import keep_notes, note
from rainband.network.coordinates import site_coordinates
from rainband.network.network import Gauge, Network
from rainband.records.files import find_files
from rainband.records.period import select_period
from rainband.records.radar.cells import Cells
from rainband.records.radar.maps import Maps, MapSource, Window, maps_in
from rainband.records.radar.sampling import CLUSTER_SIZE, cell_sums, choose_cells
from rainband.records.radar.series import read_cells
from rainband.records.radar.settings import RadarSettings
from rainband.records.regular.assembly import check_size
from rainband.records.regular.zones import offset_of_dataset
from rainband.records.screening import world_record

Radar = PathLike | xr.Dataset | xr.DataArray

CELL_SIZE, IS_PLACED, IS_CUMULATIVE = "radar_cell_km", "radar_is_placed", "radar_is_cumulative"
"""The attributes that mark a cube as a sample of radar."""

_MOST_CLUSTERS, _FEWEST_CLUSTERS = 48, 6
# A longer record has more storms, so fewer cells serve, and its sample stays within this size.
_MOST_VALUES = 4e7
_MARGIN_KM = 50.0
_LEAST_COVERAGE = 0.5
# Where most cells have this many wet steps, one with none is hidden from the radar.
_SURELY_WET = 100


def read_radar(
    source: Radar | Sequence[Radar],
    *,
    near: Network | None = None,
    period: str | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Read a grid of rain, from radar, a satellite or a reanalysis, as the records of 288 cells.

    The maps are read a few hours at a time, so the files may be larger than the memory. The cells
    are spread over the grid in clusters, and chosen so that their moments match the whole grid's.
    Give the result to `explore`, `fit` or `validate` in place of the records of gauges.

    Parameters
    ----------
    source
        A NetCDF file, a folder, a pattern such as ``"radar/*.nc"``, or an xarray object; or a list
        of those. All must have the same grid.
    near
        A network from `read_network`. Only cells within 50 km of its domain are then used.
    period
        The years or days to read, such as ``"2018-05-10/2018-05-15"``. By default, all.
    **settings
        Any of those below. They are also the keys of [radar] in catchment.toml.

    Returns
    -------
    xarray.Dataset
        ``precipitation(site, time)`` in mm, NaN where missing. A cell's id gives its row and
        column in the file, counted from 0, as in ``"r12c40"``.

    Other Parameters
    ----------------
    variable
        The variable that holds the rain, if its name does not tell.
    crs
        The coordinate system, such as ``"EPSG:32632"``, of a file that names none.
    kind, units
        ``"totals"``, ``"intensities"`` or ``"cumulative"``, in units as for `read_records`. By
        default they are what the file says, or else totals in mm.
    missing
        More numbers that mean no data. Negative and impossibly large ones always do.
    dry
        ``[""]`` if cells with no value had no rain.
    stamps
        Whether a stamp marks the ``"start"`` of its step or the ``"end"``. By default it is as
        the file says, or else the start.

    Examples
    --------
    >>> import rainband as rb
    >>> maps = rb.simulate(rb.load_model("model.json"), years=1, seed=1, grid="5km")
    >>> radar = rb.read_radar(maps, period="2001-06/2001-06")
    >>> radar["precipitation"].dims, radar.sizes["time"]
    (('site', 'time'), 720)
    """
    how, sources = RadarSettings(**settings), map_sources(source)
    files = [each for each in sources if isinstance(each, Path)]
    with keep_notes() as notes:
        with opened(sources[0]) as dataset:
            cells = Cells.of(dataset, maps_in(dataset, how.variable)[0], how.crs)
            about = dict(dataset.attrs)
        maps = Maps.of(sources, how)
        steps = _steps(maps, period)
        network, window, chosen = _sample(maps, cells, steps, near)
        start, depths, is_cumulative = read_cells(maps, steps, window, chosen)
    attributes = {
        "title": "A sample of the cells of a grid of rain",
        "source": listing(file.name for file in files) or "memory",
        "notes": "\n".join(notes),
        CELL_SIZE: round(float(np.sqrt(cells.sides().prod())), 3),
        IS_PLACED: int(cells.placed),
        IS_CUMULATIVE: int(is_cumulative),
    }
    # A bare array may have been cut from a cube on any clock.
    clock = Clock(maps.step, offset_of_dataset(about, maps.step) if files or about else None)
    return make_cube(cube_header(site_coordinates(network), clock, attributes), start, depths)


def detection_limit(depths: Floats) -> float:
    """Give the least depth that a radar reports, which acts much as the tip of a bucket does."""
    wet = depths[depths > 0]
    return float(f"{np.quantile(wet, 0.01, method='lower'):.2g}") if wet.size else 0.0


def map_sources(source: Radar | Sequence[Radar]) -> list[MapSource]:
    """List the files and datasets that some names, patterns and xarray objects stand for."""
    found: list[MapSource] = []
    for each in source if isinstance(source, list | tuple) else [source]:
        if isinstance(each, xr.Dataset | xr.DataArray):
            found.append(each if isinstance(each, xr.Dataset) else each.to_dataset(name="rain"))
        elif isinstance(each, str | Path):
            found += find_files(each)
    if not found:
        raise InputError("Give the radar as NetCDF files, or as xarray objects.")
    return found


def _steps(maps: Maps, period: str | None) -> range:
    times = maps.times
    if period is None:
        return range(len(times))
    kept = times_of(select_period(xr.Dataset(coords={"time": times}), period))
    first = int(np.searchsorted(times, kept[0]))
    return range(first, first + len(kept))


def _sample(
    maps: Maps, cells: Cells, steps: range, near: Network | None
) -> tuple[Network, Window, Integers]:
    """Read the maps to choose some cells, by their rows and columns in a window."""
    wanted = _within_reach(cells, near)
    rows, columns = (slice(int(at.min()), int(at.max()) + 1) for at in np.nonzero(wanted))
    window = rows, columns
    clusters = _MOST_VALUES // (CLUSTER_SIZE * len(steps))
    clusters = int(np.clip(clusters, _FEWEST_CLUSTERS, _MOST_CLUSTERS))
    check_size(clusters * CLUSTER_SIZE * len(steps))
    most = np.inf if maps.settings.kind == "cumulative" else float(world_record(maps.step))
    sums = cell_sums(maps.pieces(steps, window), maps.step, most)
    usable = _usable(sums, wanted[window], len(steps))
    chosen = choose_cells(sums, usable, cells.sides(), clusters)
    return _network(cells, window, chosen, usable), window, chosen


def _within_reach(cells: Cells, near: Network | None) -> Flags:
    if near is None or not cells.placed:
        return np.ones(cells.longitude.shape, dtype=bool)
    km = np.hypot(*near.plane.project(cells.longitude.ravel(), cells.latitude.ravel()))
    if not (wanted := km <= near.domain_radius() + _MARGIN_KM).any():
        raise InputError(
            f"The grid comes no nearer than {km.min():,.0f} km to the gauges' middle. Check the "
            "coordinate systems of both, or give radar that covers the catchment."
        )
    return np.asarray(wanted.reshape(cells.longitude.shape))


def _usable(sums: Floats, wanted: Flags, steps: int) -> Flags:
    """Tell which cells to choose from, and warn of the others."""
    if not (sums.ndim and sums[1, wanted].any()):
        raise InputError("No cell of the grid recorded any rain, so there is nothing to fit.")
    recorded, wet = sums[:2]
    best = recorded[wanted].max()
    usable = wanted & (recorded >= _LEAST_COVERAGE * best)
    if np.median(wet[wanted & (wet > 0)]) >= _SURELY_WET:
        usable &= wet > 0
    if left := int(np.count_nonzero(wanted & ~usable)):
        note(f"Left out {counted(left, 'cell')} of the grid with little data, or stuck at zero.")
    if absent := steps - int(best):
        note(f"Every cell lacks {counted(absent, 'step')} or more. Those count as missing.")
    return np.asarray(usable)


def _network(cells: Cells, window: Window, chosen: Integers, usable: Flags) -> Network:
    """Make gauges of the chosen cells, with the outline of the usable ones as their boundary."""
    longitude, latitude = cells.longitude[window], cells.latitude[window]
    longitude = (longitude + 180) % 360 - 180
    network = Network.of(
        [
            Gauge(
                f"r{row + window[0].start}c{column + window[1].start}",
                round(float(longitude[row, column]), 7),
                round(float(latitude[row, column]), 7),
            )
            for row, column in chosen.T
        ]
    )
    rows = np.flatnonzero(usable.any(axis=1))
    ends = np.append(usable[rows].argmax(axis=1), -1 - usable[rows, ::-1].argmax(axis=1))
    edge = np.tile(rows, 2), ends
    # Measured from the middle, so that an outline may cross the antimeridian.
    middle = network.plane.longitude
    east = middle + (longitude[edge] - middle + 180) % 360 - 180
    outline = shapely.MultiPoint(np.column_stack([east, latitude[edge]])).convex_hull
    return replace(network, boundaries=(outline.simplify(1e-3),) if outline.area else ())
