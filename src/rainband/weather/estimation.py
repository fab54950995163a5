"""Estimating a generator's parameters from daily weather and rain."""

from typing import Any

import numpy as np
from scipy.optimize import least_squares

from rainband.core.arrays import Floats, Integers
from rainband.weather.days import SERIES
from rainband.weather.generator import MOST_PERSISTENCE, as_table
from rainband.weather.year import MONTH_OF_DAY, monthly_means, through_the_year

_LEAST_DEVIATION = 1e-3
_MOST_SKEWNESS = 1.0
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


def skewness_of(anomalies: Floats, days: Integers) -> Floats:
    """Give each series' skewness by month, over all the stations."""
    cubes = monthly_means(
        anomalies.reshape(len(anomalies), -1) ** 3, np.tile(days, anomalies.shape[1])
    )
    return _with_neighbours(cubes.T).T.clip(-_MOST_SKEWNESS, _MOST_SKEWNESS)


def effects_of(
    anomalies: Floats, predictors: Floats, days: Integers
) -> tuple[Floats, Floats, Floats]:
    """Give the rain's shared effects, each station's own effect of wetness, and the residuals.

    Arrays are by series or predictor, station and day.
    """
    shared, _ = _regress(anomalies, predictors, days)
    residuals, own = anomalies - _applied(shared, predictors, days), []
    for left, wetness in zip(residuals.swapaxes(0, 1), predictors[0], strict=True):
        own.append(_regress(left, wetness[None], days)[0][:, 0])
        left -= through_the_year(own[-1])[:, days] * wetness
    return shared, np.stack(own, axis=1), residuals


def dynamics_of(residuals: Floats, days: Integers, km: Floats) -> dict[str, Any]:
    """Estimate the persistence, the innovations and the correlation between stations."""
    persistence, covariance = _regress(residuals[..., 1:], residuals[..., :-1], days[1:])
    slowest = np.abs(np.linalg.eigvals(np.moveaxis(persistence, -1, 0))).max(axis=1)
    persistence *= MOST_PERSISTENCE / np.maximum(slowest, MOST_PERSISTENCE)
    levels = _cholesky(_regress(residuals, residuals[:0], days)[1])
    parts = _applied(np.moveaxis(np.linalg.inv(levels), 0, -1), residuals, days)
    return {
        "persistence": as_table(persistence, SERIES, SERIES),
        "innovations": as_table(np.moveaxis(_cholesky(covariance), 0, -1), SERIES, SERIES),
        "correlation": {
            name: _decay(own, days, km) for name, own in zip(SERIES, parts, strict=True)
        },
    }


def _regress(targets: Floats, causes: Floats, days: Integers) -> tuple[Floats, Floats]:
    """Give each month's coefficients and the covariance of what is left, by least squares."""
    both, count = np.concatenate([causes, targets]), len(causes)
    moments = np.zeros((12, len(both), len(both)))
    for month in range(12):
        rows = both[..., MONTH_OF_DAY[days] == month].reshape(len(both), -1)
        rows = rows[:, np.isfinite(rows).all(axis=0)]
        moments[month] = rows @ rows.T / max(rows.shape[1], 1)
    moments[:] = _with_neighbours(moments)
    cross = moments[:, :count, count:]
    slopes = np.linalg.solve(moments[:, :count, :count] + _RIDGE * np.eye(count), cross).mT
    left = moments[:, count:, count:] - slopes @ cross
    return np.moveaxis(slopes, 0, -1), np.moveaxis(left, 0, -1)


def _cholesky(covariance: Floats) -> Floats:
    """Factorise each month's matrix, and put the months first."""
    return np.linalg.cholesky(np.moveaxis(covariance, -1, 0) + _RIDGE * np.eye(len(covariance)))


def _with_neighbours(monthly: Floats) -> Floats:
    """Steady each month, along a first axis, with a quarter as much of those on either side."""
    return (4 * monthly + np.roll(monthly, 1, axis=0) + np.roll(monthly, -1, axis=0)) / 6


def _applied(coefficients: Floats, causes: Floats, days: Integers) -> Floats:
    return np.asarray(np.einsum("ijt,jst->ist", through_the_year(coefficients)[..., days], causes))


def _decay(series: Floats, days: Integers, km: Floats) -> dict[str, float]:
    """Fit ``nearby * exp(-d / range)`` to the correlations of the pairs that share enough days."""
    shared, products, squares = np.zeros((3, *km.shape))
    for month in range(12):
        # Two stations may share only some years, so each pair has monthly means of its own.
        own = series[:, MONTH_OF_DAY[days] == month]
        known, values = np.isfinite(own).astype(float), np.nan_to_num(own)
        count, sums = known @ known.T, values @ known.T
        shared += count
        products += values @ values.T - sums * sums.T / count.clip(1)
        squares += values**2 @ known.T - sums**2 / count.clip(1)
    pairs = np.triu(shared >= _FEWEST_SHARED_DAYS, 1) & (squares * squares.T > 0)
    correlations = products[pairs] / np.sqrt((squares * squares.T)[pairs])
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
