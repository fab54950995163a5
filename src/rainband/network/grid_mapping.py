"""A coordinate system as the attributes of a CF grid mapping."""

import warnings
from typing import Any

import pyproj

_PARAMETERS = {
    "Latitude of natural origin": "latitude_of_projection_origin",
    "Longitude of natural origin": "longitude_of_projection_origin",
    "Scale factor at natural origin": "scale_factor_at_projection_origin",
    "False easting": "false_easting",
    "False northing": "false_northing",
}


def grid_mapping(crs: pyproj.CRS) -> dict[str, Any]:
    """Describe a system, giving CF's nearest projection for two that it has no name for.

    CF's stereographic lies within 10 m of the oblique one across the Netherlands. The exact system
    is always in `crs_wkt`.
    """
    # pyproj warns of parameters that CF has no name for, which `crs_wkt` keeps.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        attributes = crs.to_cf()
    projection, earth = crs.coordinate_operation, crs.ellipsoid
    if "grid_mapping_name" in attributes or projection is None or earth is None:
        return attributes
    given = {_PARAMETERS[p.name]: p.value for p in projection.params if p.name in _PARAMETERS}
    if projection.method_name == "Oblique Stereographic":
        axes = {
            "semi_major_axis": earth.semi_major_metre,
            "semi_minor_axis": earth.semi_minor_metre,
        }
        return attributes | given | axes | {"grid_mapping_name": "stereographic"}
    if projection.method_name == "Popular Visualisation Pseudo Mercator":
        given["standard_parallel"] = given.pop("latitude_of_projection_origin")
        sphere = {"earth_radius": earth.semi_major_metre}
        return attributes | given | sphere | {"grid_mapping_name": "mercator"}
    return attributes
