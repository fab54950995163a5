"""Design rainfall over catchments."""

import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
import numpy as np
import shapely

import rainband as rb
from scripts.benchmarks.measuring import FRANCONIA, afresh, peak_gb, timed


def design(setting) -> None:
    """Design Franconia's three catchments from 5,000 years on two cores, with every file."""
    areas = setting.data / FRANCONIA / "catchments.shp"
    seconds, cpu, memory = afresh(_design, setting.model(FRANCONIA), areas, 5000)
    print(f"Design of 3 catchments: {seconds:.0f} s, {cpu:.0f} CPU s, {memory:.2f} GB")


def design_memory(setting) -> None:
    """Design 50 squares of 2 km from a short run and a very long one."""
    model = setting.model(FRANCONIA)
    x, y = 2000.0 * np.mgrid[:10, :5].reshape(2, -1)
    squares = shapely.box(x, y, x + 2000, y + 2000)
    areas = gpd.GeoDataFrame({"id": range(1, 51)}, geometry=squares, crs=model.network.plane.crs)
    for years in (3000, 100_000):
        seconds, _, memory = afresh(_design, model, areas, years)
        print(f"Design of 50 areas from {years:,} years: {seconds:,.0f} s, {memory:.2f} GB")


def design_line(setting) -> None:
    """Design a line of 100 km from two lengths of run, with a threshold and every file."""
    model = setting.model(FRANCONIA)
    line = shapely.LineString([(-30_000, -40_000), (30_000, 40_000)])
    lines = gpd.GeoSeries([line], crs=model.network.plane.crs)
    for years in (1000, 5000):
        _, cpu, memory = afresh(partial(_design, lines=lines, thresholds="10y"), model, None, years)
        print(f"Design of 100 km from {years:,} years: {cpu:.0f} CPU s, {memory:.2f} GB")


def _design(model, areas, years: int, **more) -> tuple[float, float, float]:
    search = partial(rb.design, model, areas=areas, years=years, seed=1, workers=2, **more)
    began = time.process_time()
    with TemporaryDirectory() as folder:
        seconds = timed(lambda: rb.save_design(search(), Path(folder)), time.perf_counter)
    return seconds, time.process_time() - began, peak_gb()
