"""Synthetic radar: maps of a known model's rain."""

from dataclasses import replace
from functools import cache

import numpy as np
import xarray as xr

import rainband as rb
from rainband.simulation.request import Simulation
from support.synthetic import NETWORK, model_of

HEADING, SPEED = 200, 30

SHOWERS = rb.models.MovingCells(
    storm_rate=0.06,
    storm_width=200,
    storm_track=400,
    cells_per_storm=12,
    cell_delay=1.5,
    cell_width=12,
    cell_life=1.2,
    count_exponent=0.7,
    intensity_exponent=0.6,
    intensity=rb.models.Exponential(intensity_mean=10),
    motion=rb.models.VonMises(heading=HEADING, speed_mean=SPEED, speed_sd=6, concentration=12),
)


def radar_maps(days=8, rows=24, columns=30):
    """Maps of 10-minute totals on 2 km cells about the usual network, from 1 June."""
    return _maps(days, rows, columns).copy(deep=True)


@cache
def _maps(days, rows, columns):
    y, x = (2000 * (np.arange(count) - (count - 1) / 2) for count in (rows, columns))
    template = xr.DataArray(np.ones((rows, columns)), {"y": y, "x": x})
    model, crs = model_of(SHOWERS, domain_radius=100), NETWORK.plane.crs
    run = Simulation.of(model, years=1, seed=1, step="10min", grid=template, crs=crs)
    run = replace(run, start=np.datetime64("2001-06-01", "s"), steps=144 * days)
    times = run.start + np.arange(run.steps) * np.timedelta64(600, "s")
    rain = ("time", "y", "x"), run.rain(slice(0, run.steps)).round(2), {"units": "mm"}
    axes = {"y": ("y", y, {"units": "m"}), "x": ("x", x, {"units": "m"})}
    return xr.Dataset({"rain": rain}, {"time": times, **axes}, {"crs": crs.to_wkt()})
