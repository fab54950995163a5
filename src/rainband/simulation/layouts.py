"""From what a user asks for, be it gauges, points, lines, a grid or areas, to a layout."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyproj
import shapely

from rainband.core.arrays import Floats
from rainband.core.errors import InputError, listing
from rainband.core.notes import note
from rainband.models.rainfall_model import RainfallModel
from rainband.network.areas import Areas
from rainband.network.grid import MASK_NAMES, MOST_CELLS, Grid, _read_spacing, is_spacing
from rainband.network.layers import Shapes, Sites, opened_shapes, opened_sites
from rainband.network.layout import Layout, Points
from rainband.network.lines import Lines, spacing_km
from rainband.network.network import Network
from rainband.network.places import Places
from rainband.network.plane import Plane
from rainband.network.positions import to_crs
from rainband.network.raster import Raster, RasterSource, in_km, open_raster
from rainband.network.reading import read_points
from rainband.network.transects import read_lines

_ELEVATION_NAMES = ("elev", "dem(?!and)", "dtm", "altitude", "orog", "topo", "elv", "height", "z$")
# Metres. Beyond these, a value is a code for no data.
_LOWEST, _HIGHEST = -500, 9000


def lay_out(
    model: RainfallModel,
    check_cells: Callable[[float], None] = lambda cells: None,
    *,
    gauges: Sequence[str] | None = None,
    points: Sites | Network | None = None,
    grid: RasterSource | None = None,
    areas: Shapes | None = None,
    elevation: RasterSource | None = None,
    crs: str | int | pyproj.CRS | None = None,
    clip: Shapes | None = None,
    lines: Shapes | None = None,
    spacing: str | None = None,
) -> Layout:
    """Find the places wanted, and check that the model rains there. Arguments are as `simulate`.

    `check_cells` is told roughly how many cells a grid has, before any work is done on them.
    """
    wanted = {"gauges": gauges, "points": points, "grid": grid, "areas": areas, "lines": lines}
    if len(given := [name for name, value in wanted.items() if value is not None]) > 1:
        raise InputError(
            f"Choose only one of {listing(given)}. Separate runs with one seed share their storms."
        )
    if clip is not None and grid is None:
        raise InputError(
            "clip cuts a grid to polygons. Ask for a grid, or for their mean as areas."
        )
    if spacing is not None and lines is None:
        raise InputError("spacing is that of points on lines. For a grid, write as in grid='1km'.")
    if given in ([], ["gauges"]):
        if elevation is not None or crs is not None:
            raise InputError(
                "elevation and crs are for points, lines, a grid or areas. Ask for one."
            )
        ids = [gauges] if isinstance(gauges, str) else gauges
        return Points.of(model.network if ids is None else model.network.select(ids))

    model.check_spatial()
    system, network = None if crs is None else to_crs(crs), model.network
    layout: Layout
    if lines is not None:
        drawn = {own.name: own.line for own in read_lines(lines, network, None, system)}
        check_lines(model, drawn)
        layout = Lines.along(drawn, network.plane, spacing_km(spacing))
    elif grid is None:
        smooth_km = min((storms.smooth_km for storms in model.storm_types), default=0)
        layout = read_layout(network.plane, system, points, areas, smooth_km)
    else:
        outline = None if clip is None else read_layout(network.plane, system, None, clip).network
        layout = _grid(grid, model, system, check_cells, outline)
        layout = layout.within(outline) if outline else layout
    return on_ground(model, layout, elevation, system)


def on_ground(
    model: RainfallModel,
    layout: Layout,
    elevation: RasterSource | None,
    crs: str | int | pyproj.CRS | None,
) -> Layout:
    """Give a layout's places their heights, and their rain from between the gauges."""
    system, network = None if crs is None else to_crs(crs), model.network
    model.check_domain(layout.places)
    if elevation is not None:
        with open_raster(elevation, system, _ELEVATION_NAMES, guess=False) as terrain:
            layout, network = _on_terrain(terrain, layout, network)
    else:
        _warn_of_missing_elevations(layout.elevation, "There is")
    places = model.between_gauges(layout.places, layout.elevation, network)
    model.check(places)
    return replace(layout, places=places)


def check_lines(model: RainfallModel, lines: Mapping[str, shapely.LineString]) -> None:
    """Refuse lines that leave a model's domain. Their farthest points are among their corners."""
    corners, owner = shapely.get_coordinates([*lines.values()], return_index=True)
    model.check_domain(Places(tuple(np.array([*lines])[owner].tolist()), *corners.T))


def read_layout(
    plane: Plane,
    crs: pyproj.CRS | None,
    points: Sites | Network | None,
    areas: Shapes | None,
    smooth_km: float = 0,
) -> Points | Areas:
    """Read the points, or else the areas, and put them on a plane."""
    if points is not None:
        return _points(points, plane, crs)
    with opened_shapes(areas, "areas", crs) as source:
        return Areas.read(source, plane, crs, smooth_km)


def _points(points: Sites | Network, plane: Plane, crs: pyproj.CRS | None) -> Points:
    if not isinstance(points, Network):
        with opened_sites(points, "points", crs) as source:
            points = read_points(source, crs)
    if wrong := [p.id for p in points.gauges if not _is_on_land(p.elevation or 0)]:
        raise InputError(
            f"These points have an elevation that no land has: {listing(wrong)}. Give metres, or "
            "leave it empty."
        )
    return Points.of(Network(points.gauges, plane))


def _is_on_land(elevation: float) -> bool:
    return not (elevation < _LOWEST or elevation > _HIGHEST)


def _grid(
    grid: RasterSource,
    model: RainfallModel,
    crs: pyproj.CRS | None,
    check_cells: Callable[[float], None],
    outline: Network | None,
) -> Grid:
    plane = model.network.plane
    if isinstance(grid, int | float):
        grid = str(grid)
    if is_spacing(grid):
        extent = outline.extent() if outline else model.extent or model.network.extent()
        km = in_km(*_read_spacing(str(grid), crs, plane))
        west, south, east, north = extent
        cells = (east - west) * (north - south) / km**2
        if cells <= MOST_CELLS:  # More are refused for their own sake.
            check_cells(cells)
        # Polygons that leave the domain are refused, and not cut short in silence.
        radius = np.inf if outline else model.domain_radius
        return Grid.covering(extent, str(grid), plane, crs, radius, outline)
    with open_raster(grid, crs, MASK_NAMES) as template:
        if template.values.size <= MOST_CELLS:
            check_cells(float(np.count_nonzero(np.nan_to_num(template.read()))))
        return Grid.like(template, plane)


def _warn_of_missing_elevations(heights: Floats, lead: str) -> None:
    if 0 < (missing := np.isnan(heights).sum()) < heights.size:
        note(
            f"{lead} no elevation at {missing:,} of {heights.size:,} places, so rain is "
            "interpolated there without it."
        )


def _on_terrain(terrain: Raster, layout: Layout, network: Network) -> tuple[Layout, Network]:
    """Give a height from the map to each place and gauge that has none."""
    metres = terrain.metres_per_unit()

    def completed(own: Floats, x: Floats, y: Floats) -> Floats:
        mapped = terrain.sample(1000 * x, 1000 * y, network.plane.crs) * metres
        mapped[(mapped < _LOWEST) | (mapped > _HIGHEST)] = np.nan
        return np.where(np.isnan(own), mapped, own)

    heights = completed(layout.elevation, layout.places.x, layout.places.y)
    if np.isnan(heights).all():
        raise InputError("It has no elevation at any place wanted. Check its coordinate system.")
    _warn_of_missing_elevations(heights, "The map has")
    known = completed(network.elevations, network.places.x, network.places.y).tolist()
    gauges = (replace(g, elevation=z) for g, z in zip(network.gauges, known, strict=True))
    return replace(layout, elevation=heights), replace(network, gauges=tuple(gauges))
