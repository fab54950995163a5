"""A network as the CF coordinates of a dataset, and back again."""

import json
from dataclasses import replace

import numpy as np
import shapely
import xarray as xr

from rainband.core.errors import InputError
from rainband.network.network import Gauge, Network
from rainband.network.plane import Plane

ATTRIBUTES = {
    "site_id": {"long_name": "site identifier", "cf_role": "timeseries_id"},
    "site_name": {"long_name": "site name"},
    "lon": {"standard_name": "longitude", "units": "degrees_east"},
    "lat": {"standard_name": "latitude", "units": "degrees_north"},
    "x": {"standard_name": "projection_x_coordinate", "units": "m"},
    "y": {"standard_name": "projection_y_coordinate", "units": "m"},
    "elevation": {"standard_name": "surface_altitude", "units": "m"},
}


def site_coordinates(network: Network) -> xr.Dataset:
    """Describe a network along a `site` dimension."""
    values = {
        "site_id": np.array(network.ids, dtype=object),
        "site_name": np.array([gauge.name for gauge in network.gauges], dtype=object),
        "lon": np.array([gauge.longitude for gauge in network.gauges], dtype=float),
        "lat": np.array([gauge.latitude for gauge in network.gauges], dtype=float),
        "x": network.places.x * 1000,
        "y": network.places.y * 1000,
        "elevation": network.elevations.copy(),
    }
    sites = xr.Dataset(
        {"crs": ((), np.int32(0), network.plane.crs.to_cf())},
        coords={name: ("site", column, ATTRIBUTES[name]) for name, column in values.items()},
    )
    if network.boundaries:
        polygons = [shapely.to_wkt(polygon, rounding_precision=7) for polygon in network.boundaries]
        sites.attrs["catchment_boundaries"] = json.dumps(polygons)
    return sites


def network_of(dataset: xr.Dataset) -> Network:
    """Recover the network that a cube or a table of statistics belongs to."""
    for name in ("site_id", "lon", "lat"):
        if name not in dataset.variables:
            raise InputError(f"The dataset has no {name}(site), so its gauges cannot be placed.")
    count = dataset.sizes["site"]
    heights = dataset["elevation"].values if "elevation" in dataset else np.full(count, np.nan)
    names = dataset["site_name"].values if "site_name" in dataset else [""] * count
    columns = dataset["site_id"].values, dataset["lon"].values, dataset["lat"].values
    network = Network.of(
        [
            Gauge(str(id_), float(lon), float(lat), None if np.isnan(z) else float(z), str(name))
            for id_, lon, lat, z, name in zip(*columns, heights, names, strict=True)
        ]
    )
    mapping = dataset["crs"].attrs if "crs" in dataset else {}
    if mapping.get("grid_mapping_name") == "azimuthal_equidistant":
        origin = (mapping[f"{axis}_of_projection_origin"] for axis in ("longitude", "latitude"))
        network = replace(network, plane=Plane(*(round(float(part), 9) for part in origin)))
    polygons = json.loads(dataset.attrs.get("catchment_boundaries", "[]"))
    return replace(network, boundaries=tuple(shapely.from_wkt(text) for text in polygons))
