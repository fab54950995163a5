"""Bringing positions from any coordinate system to WGS 84, and checking that they are likely."""

import re

import numpy as np
import pyproj
import shapely

from rainband.core.arrays import Floats
from rainband.core.errors import InputError, listing
from rainband.core.notes import note
from rainband.network.network import Network

WGS84 = pyproj.CRS.from_epsg(4326)
HOW_TO_NAME_CRS = (
    "name the system, as in crs = 'EPSG:32632' (under [gauges] in catchment.toml, or with --crs)"
)

WIDEST_SHAPE_KM = 5000
"""Far beyond any catchment. Further out, a local plane stops being of any use."""

# About a centimetre: enough to make the same gauges equal whichever system they came in.
_DECIMALS = 7
_FARTHEST_GAUGE_KM = 1500.0
_FAR_BOUNDARY_KM = 200.0
# Norway, for one, uses a single UTM zone up to 13 degrees beyond its edge.
_AREA_OF_USE_MARGIN_DEGREES = 15.0


def to_crs(name: str | int | pyproj.CRS) -> pyproj.CRS:
    """Look up a coordinate system that can place points on the Earth."""
    try:
        crs = pyproj.CRS.from_user_input(name)
    except pyproj.exceptions.CRSError:
        crs = None
    if crs is None or not (crs.is_geographic or crs.is_projected):
        raise InputError(
            f"Unknown coordinate system {name!r:.80}. Give an EPSG code, such as 'EPSG:32632'."
        )
    return crs


def to_degrees(x: Floats, y: Floats, crs: pyproj.CRS) -> tuple[Floats, Floats]:
    """Convert eastings and northings, or longitudes and latitudes, to WGS 84."""
    if crs.is_geographic:
        _check_degrees(x, y)
    else:
        _check_not_degrees(x, y, crs)
    transformer = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True)
    longitude, latitude = np.array(transformer.transform(x.tolist(), y.tolist()))
    if not np.isfinite([longitude, latitude]).all():
        raise InputError(f"Some positions are impossible in {crs.name}. Check the crs.")
    if crs.is_projected:
        _check_area_of_use(longitude, latitude, crs)
    return ((longitude + 180) % 360 - 180).round(_DECIMALS), latitude.round(_DECIMALS)


def check_layout(network: Network) -> None:
    """Refuse gauges that lie implausibly far from each other or from their catchment."""
    places = network.places
    from_middle = np.hypot(places.x - np.median(places.x), places.y - np.median(places.y))
    if (strays := np.flatnonzero(from_middle > _FARTHEST_GAUGE_KM)).size:
        raise InputError(
            f"These gauges are over {_FARTHEST_GAUGE_KM:,.0f} km from the middle of the network: "
            f"{listing(places.take(strays).ids)}. Check whether their longitude and latitude "
            "are swapped, or a sign is wrong."
        )
    if network.boundaries:
        gauges = shapely.multipoints(np.column_stack([places.x, places.y]))
        gap = min(shapely.distance(gauges, outline) for outline in network.outlines())
        if gap > _FAR_BOUNDARY_KM:
            raise InputError(
                f"The nearest gauge is {gap:,.0f} km from the catchment boundary. Check whether "
                "longitude and latitude are swapped, or a coordinate system is wrong."
            )
        if (
            reach := np.hypot(*shapely.get_coordinates(network.outlines()).T).max()
        ) > WIDEST_SHAPE_KM:
            raise InputError(
                f"The catchment boundary reaches {reach:,.0f} km from the gauges. Keep only the "
                "polygons of their region."
            )


def check_against_projected(degrees: Floats, projected: Floats) -> None:
    """Refuse longitudes and latitudes that are the mirror image of the same table's x and y.

    Every map projection keeps handedness, so this needs no coordinate system. Each argument
    has one row for each gauge.
    """
    known = np.isfinite(degrees).all(axis=1) & np.isfinite(projected).all(axis=1)
    if known.sum() < 3 or np.ptp(degrees[known, 0]) > 180:
        return
    angles, lengths = (part[known] - part[known].mean(axis=0) for part in (degrees, projected))
    # A change of axes alone would also mirror them, so demand that longitude follows y.
    with np.errstate(invalid="ignore", divide="ignore"):
        match = np.corrcoef(angles.T, lengths.T)[:2, 2:]
    mirrored = np.linalg.det(angles.T @ lengths) < 0 and min(match[0, 1], match[1, 0]) > 0.9
    if mirrored and min(match[0, 0], match[1, 1]) < 0.9:
        raise InputError(
            "Longitude follows the y column and latitude follows x, so one pair is swapped. "
            "Mend it, or delete the x and y columns if longitude and latitude are right."
        )


def _check_degrees(longitude: Floats, latitude: Floats) -> None:
    widest, highest = np.abs(longitude).max(), np.abs(latitude).max()
    if highest > 90 and highest <= 360 and widest <= 90:
        raise InputError(
            f"A latitude reaches {highest:g} degrees, but none can pass 90. "
            "Longitude and latitude look swapped: exchange them."
        )
    if highest > 90 or widest > 360:
        raise InputError(
            f"The positions reach {max(widest, highest):,.0f}, so they are not degrees. Name "
            "their coordinate system, as in crs = 'EPSG:32632', and in a table call them x and y."
        )


def _check_not_degrees(x: Floats, y: Floats, crs: pyproj.CRS) -> None:
    """Refuse numbers that would all lie within metres of a map's origin, unless that is local."""
    if not x.size or max(np.abs(x).max(), np.abs(y).max()) > 360:
        return
    has_false_origin = re.search(r'"False \w+ing",-?[1-9]\d{3}', crs.to_wkt())
    if (crs.area_of_use or has_false_origin) and crs.axis_info[0].unit_conversion_factor < 1000:
        raise InputError(
            f"The positions look like degrees, but are said to be in {crs.name}, whose unit is "
            f"the {crs.axis_info[0].unit_name}. If they are degrees, call them lon and lat in a "
            "table, or assign EPSG:4326 to a GIS file without reprojecting it."
        )


def _check_area_of_use(longitude: Floats, latitude: Floats, crs: pyproj.CRS) -> None:
    if crs.area_of_use is None:
        return
    west, south, east, north = crs.area_of_use.bounds
    margin = _AREA_OF_USE_MARGIN_DEGREES
    width = (east - west) % 360 or 360
    inside = ((longitude - west + margin) % 360 <= width + 2 * margin) & (
        (south - margin <= latitude) & (latitude <= north + margin)
    )
    if inside.size and not inside.any():
        raise InputError(
            f"The positions lie near longitude {longitude[0]:.0f} and latitude {latitude[0]:.0f}, "
            f"far outside the region that {crs.name} is meant for. Check the crs, and whether x "
            "and y are swapped. If they do lie there, use a system that is meant for that region."
        )
    if not inside.all():
        note(
            f"Some positions lie far outside the region that {crs.name} is meant for. "
            "Check the crs, and whether x and y are swapped."
        )
