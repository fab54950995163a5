"""Synthetic lines among the synthetic gauges."""

import geopandas as gpd
import shapely

LINES = gpd.GeoDataFrame(
    {"name": ["=rail <b>", "$road$"]},
    geometry=[
        shapely.LineString([(9.9, 49.95), (10.0, 50.0), (10.1, 50.0)]),
        shapely.LineString([(10.0, 49.95), (10.0, 49.98)]),
    ],
    crs=4326,
)
