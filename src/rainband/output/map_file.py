"""Maps of design depths as GeoTIFF."""

from pathlib import Path

import numpy as np
import rasterio
import xarray as xr

from rainband.core.durations import HOUR, format_duration


def save_depth_map(maps: xr.Dataset, draft: Path) -> None:
    """Write a band of mm for each duration and return period, with north at the top."""
    bands = maps["depth"].sortby("x").sortby("y", ascending=False)
    bands = bands.stack(band=["duration_hours", "return_period"]).transpose("band", "y", "x")
    (west, east), (south, north) = (np.quantile(maps[f"{axis}_bounds"], [0, 1]) for axis in "xy")
    count, height, width = bands.shape
    place = rasterio.Affine((east - west) / width, 0, west, 0, (south - north) / height, north)
    about = {"crs": maps["crs"].attrs["crs_wkt"], "transform": place, "nodata": np.nan}
    with rasterio.open(draft, "w", "GTiff", width, height, count, dtype="float32", **about) as file:
        file.write(bands.values)
        file.units = ["mm"] * count
        file.descriptions = [
            f"{format_duration(round(hours * HOUR))}, {period:g} years"
            for hours, period in bands["band"].values
        ]
