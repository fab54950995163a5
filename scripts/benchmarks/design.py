"""Design rainfall over catchments."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
import shapely

import rainband as rb
from scripts.benchmarks.measuring import FRANCONIA, afresh, peak_gb, timed


def design_memory(setting) -> None:
    """Design Franconia's three catchments from a usual run and a very long one, with every file."""
    areas = setting.data / FRANCONIA / "catchments.shp"
    for years in (5000, 100_000):
        cpu, memory = afresh(_design, setting.model(FRANCONIA), areas, years)
        print(f"Design from {years:,} years: {cpu:.0f} CPU s, {memory:.2f} GB", flush=True)


def design_line(setting) -> None:
    """Design a line of 100 km from two lengths of run, with a threshold and every file."""
    model = setting.model(FRANCONIA)
    line = shapely.LineString([(-30_000, -40_000), (30_000, 40_000)])
    lines = gpd.GeoSeries([line], crs=model.network.plane.crs)
    for years in (1000, 5000):
        cpu, memory = afresh(partial(_design, lines=lines, thresholds="10y"), model, None, years)
        print(f"Design of 100 km from {years:,} years: {cpu:.0f} CPU s, {memory:.2f} GB")


def _design(model, areas, years: int, **more) -> tuple[float, float]:
    search = partial(rb.design, model, areas=areas, years=years, seed=1, **more)
    with TemporaryDirectory() as folder:
        seconds = timed(lambda: rb.save_design(search(), Path(folder)))
    return seconds, peak_gb()
