"""Compare heavy hourly rain over areas in a radar file with that of a model fitted to it.

python scripts/studies/radar_extremes.py MODEL.json RADAR.nc

The file holds rain(time, y, x) in mm on 1 km cells, for whole days. The radar's standard errors
come from resampling its days.
"""

import sys
import warnings

import numpy as np
import xarray as xr

import rainband as rb
from rainband.models.rainfall_model import RainfallModel

SIDES_KM, SHARE = (1, 5, 20), 0.999
YEARS, SQUARE_KM, RESAMPLES = 10, 60, 200


def over_squares(hours: np.ndarray, side: int) -> np.ndarray:
    """Average maps over squares that do not overlap. One with a missing cell is missing."""
    rows, columns = (size // side for size in hours.shape[1:])
    whole = hours[:, : rows * side, : columns * side]
    return whole.reshape(len(hours), rows, side, columns, side).mean(axis=(2, 4))


def observed(file: str) -> list[tuple[float, float]]:
    """Give the percentile for each size of square, and its standard error."""
    with xr.open_dataset(file) as radar:
        hours = radar["rain"].resample(time="1h").sum(skipna=False).values
    found, rng = [], np.random.default_rng(0)
    for side in SIDES_KM:
        days = over_squares(hours, side).reshape(len(hours) // 24, -1)
        days = days[:, np.isfinite(days).all(axis=0)]
        again = [np.quantile(rng.choice(days, len(days)), SHARE) for _ in range(RESAMPLES)]
        found.append((np.quantile(days, SHARE), np.std(again)))
    return found


def simulated(model: RainfallModel) -> np.ndarray:
    """Give the percentiles by year and size of square."""
    metres = 1000 * (np.arange(SQUARE_KM) - (SQUARE_KM - 1) / 2)
    where = {"grid": xr.Dataset(coords={"y": metres, "x": metres}), "crs": model.network.plane.crs}
    years = (
        rb.simulate(model, years=1, seed=seed, step="1h", **where)["precipitation"].values
        for seed in range(YEARS)
    )
    return np.array([[np.quantile(over_squares(y, s), SHARE) for s in SIDES_KM] for y in years])


if __name__ == "__main__":
    warnings.simplefilter("ignore", rb.RainbandWarning)
    ours = simulated(rb.load_model(sys.argv[1])).mean(axis=0)
    for side, (radar, error), model in zip(SIDES_KM, observed(sys.argv[2]), ours, strict=True):
        print(f"{side**2:4} km²: radar {radar:.1f} ± {error:.1f} mm, model {model:.1f} mm")
