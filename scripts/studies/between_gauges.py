"""Measure rain between the gauges.

python scripts/studies/between_gauges.py CATCHMENT [MAP]

It predicts each gauge's seasonal mean from the others. If the catchment has boundaries, it also
compares their mean rain with that of a fine grid. A MAP of mean rain is tried as well.
"""

import sys
import warnings
from dataclasses import replace
from itertools import product

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import rainband as rb
from rainband.catchment.catchment import Catchment
from rainband.fitting.gauges.variogram import fit_variogram
from rainband.models.parts.storm_type import Windows
from rainband.network.plane import Extent


def left_out_errors(model, observed, with_height: bool) -> pd.DataFrame:
    """Give, by gauge and season, the relative error of the mean kriged from the other gauges."""
    network, hours, rows = model.network, Windows.of(observed.table["duration"].values[0]), []
    for name in network.ids:
        others, alone = (
            network.select([i for i in network.ids if i != name]),
            network.select([name]),
        )
        height = alone.elevations if with_height else np.array([np.nan])
        variogram = fit_variogram(others, model.seasons, model.mean_rain)
        place = replace(model, variogram=variogram).between_gauges(alone.places, height, others)
        rows.append([season.mean(place, hours).item() for season in model.seasons.values()])
    recorded = observed["mean"].isel(duration=0).transpose("site", "season").values
    return pd.DataFrame(rows / recorded - 1, columns=list(model.seasons))


def area_errors(model, boundaries) -> pd.DataFrame:
    """Compare a year of each polygon's hours with the mean of the 250 m cells inside it."""
    areas = gpd.GeoSeries(boundaries, crs=4326).to_crs(model.network.plane.crs).to_frame()
    means, rows = rb.simulate(model, years=1, seed=1, areas=areas), []
    for shape, series in zip(areas.geometry, means["precipitation"].values, strict=True):
        near = replace(model, extent=Extent(*np.array(shape.bounds) / 1000))
        grid = rb.simulate(near, years=1, seed=1, grid="250m")
        inside = shapely.contains_xy(shape, *np.meshgrid(grid["x"], grid["y"]))
        fine = grid["precipitation"].values[:, inside].mean(axis=1, dtype=float)
        hourly = np.linalg.norm(series - fine) / np.linalg.norm(fine)
        rows.append([shape.area / 1e6, 100 * (series.sum() / fine.sum() - 1), 100 * hourly])
    return pd.DataFrame(rows, columns=["km²", "total, %", "hourly RMS, %"])


if __name__ == "__main__":
    warnings.simplefilter("ignore", rb.RainbandWarning)
    statistics = Catchment.open(sys.argv[1]).observe()
    mapped = rb.fit(statistics, mean_rain=next(iter(sys.argv[2:]), None), uncertainty=False).model
    fitted = replace(mapped, mean_rain=None)
    for model, use_height in product([fitted, mapped][: len(sys.argv) - 1], (True, False)):
        errors = 100 * left_out_errors(model, statistics, use_height).abs()
        errors = pd.concat([errors, errors.stack().rename("all").reset_index(drop=True)], axis=1)
        print(f"Absolute error in %, {'with' if use_height else 'without'} elevation", end="")
        print(", and with the map" if model.mean_rain else "")
        print(errors.agg(["median", "mean"]).round(1))
    if statistics.network.boundaries:
        print(area_errors(fitted, statistics.network.boundaries).round(2))
