"""Estimating a generator's parameters from daily weather and rain."""

from typing import Any

import numpy as np
from scipy.optimize import least_squares

from rainband.core.arrays import Floats, Integers
from rainband.weather.days import SERIES
from rainband.weather.generator import MOST_PERSISTENCE, as_table
from rainband.weather.rain_effects import PREDICTORS
from rainband.weather.year import MONTH_OF_DAY, monthly_means, through_the_year

_LEAST_DEVIATION = 1e-3
# Keeps a regression solvable where a month never has rain, or two series are the same.
_RIDGE = 1e-4
_USUAL_RANGE_KM = 500.0
_FEWEST_SHARED_DAYS = 100


def climate_of(series: Floats, days: Integers) -> tuple[Floats, Floats, Floats]:
    """Give monthly means and deviations, and the anomalies in deviations. Days are last."""
    mean = monthly_means(series, days)
    anomalies = series - through_the_year(mean)[..., days]
    deviation = np.sqrt(monthly_means(anomalies**2, days)).clip(_LEAST_DEVIATION)
    return mean, deviation, anomalies / np.exp(through_the_year(np.log(deviation)))[..., days]


def dynamics_of(
    anomalies: Floats, predictors: Floats, days: Integers, km: Floats
) -> dict[str, Any]:
    """Estimate what all stations share. Arrays are by series or predictor, station and day."""
    effects, _ = _regress(anomalies, predictors, days)
    residuals = anomalies - _applied(effects, predictors, days)
    today, yesterday, days = residuals[..., 1:], residuals[..., :-1], days[1:]
    persistence, covariance = _regress(today, yesterday, days)
    slowest = np.abs(np.linalg.eigvals(np.moveaxis(persistence, -1, 0))).max(axis=1)
    persistence *= MOST_PERSISTENCE / np.maximum(slowest, MOST_PERSISTENCE)
    innovations = np.linalg.cholesky(np.moveaxis(covariance, -1, 0) + _RIDGE * np.eye(len(SERIES)))
    unmixing = np.moveaxis(np.linalg.inv(innovations), 0, -1)
    shocks = _applied(unmixing, today - _applied(persistence, yesterday, days), days)
    return {
        "rain_effects": as_table(effects, SERIES, PREDICTORS),
        "persistence": as_table(persistence, SERIES, SERIES),
        "innovations": as_table(np.moveaxis(innovations, 0, -1), SERIES, SERIES),
        "correlation": {name: _decay(own, km) for name, own in zip(SERIES, shocks, strict=True)},
    }


def _regress(targets: Floats, causes: Floats, days: Integers) -> tuple[Floats, Floats]:
    """Give each month's coefficients and the covariance of what is left, by least squares.

    The months on either side count too, a quarter as much.
    """
    both, count = np.concatenate([causes, targets]), len(causes)
    moments = np.zeros((12, len(both), len(both)))
    for month in range(12):
        rows = both[..., MONTH_OF_DAY[days] == month].reshape(len(both), -1)
        rows = rows[:, np.isfinite(rows).all(axis=0)]
        moments[month] = rows @ rows.T / max(rows.shape[1], 1)
    moments = (4 * moments + np.roll(moments, 1, axis=0) + np.roll(moments, -1, axis=0)) / 6
    cross = moments[:, :count, count:]
    slopes = np.linalg.solve(moments[:, :count, :count] + _RIDGE * np.eye(count), cross).mT
    left = moments[:, count:, count:] - slopes @ cross
    return np.moveaxis(slopes, 0, -1), np.moveaxis(left, 0, -1)


def _applied(coefficients: Floats, causes: Floats, days: Integers) -> Floats:
    return np.asarray(np.einsum("ijt,jst->ist", through_the_year(coefficients)[..., days], causes))


def _decay(shocks: Floats, km: Floats) -> dict[str, float]:
    """Fit ``nearby * exp(-d / range)`` to the correlations of the pairs that share enough days."""
    known, values = np.isfinite(shocks).astype(float), np.nan_to_num(shocks)
    shared, squares = known @ known.T, values**2 @ known.T
    pairs = np.triu(shared >= _FEWEST_SHARED_DAYS, 1) & (squares * squares.T > 0)
    correlations = (values @ values.T)[pairs] / np.sqrt((squares * squares.T)[pairs])
    weights, usual = (
        np.sqrt(shared[pairs] / shared.max()),
        np.array([0.95, np.log(_USUAL_RANGE_KM)]),
    )

    def misfit(trial: Floats) -> Floats:
        errors = trial[0] * np.exp(-km[pairs] / np.exp(trial[1])) - correlations
        # A slight pull to usual values settles what one pair, or none, cannot.
        return np.append(weights * errors, 0.003 * (trial - usual))

    nearby, log_range = least_squares(misfit, usual, bounds=([0, 0], [0.999, 12])).x
    return {"nearby": round(float(nearby), 4), "range": round(float(np.exp(log_range)), 1)}
