"""Synthetic catchments among the synthetic gauges."""

import geopandas as gpd
import shapely

BASINS = gpd.GeoDataFrame(
    {"id": ["upper", "town"], "name": ["<b>Upper</b>", "Town"]},
    geometry=[shapely.box(9.88, 49.93, 10.12, 50.08), shapely.box(10.0, 49.95, 10.07, 49.986)],
    crs="EPSG:4326",
)
