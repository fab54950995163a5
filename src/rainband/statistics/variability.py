"""How rain varies from one year to the next, from a table's monthly rates."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view

from rainband.core.arrays import Floats, ratio
from rainband.core.durations import MONTH_HOURS
from rainband.statistics.table import Statistics

_FEWEST_YEARS = 5


def monthly_variance(statistics: Statistics, season: str) -> tuple[Floats, Floats]:
    """Give each gauge's variance of a season's calendar-month totals, and its standard error."""
    anomalies = _anomalies(statistics)[:, np.subtract(statistics.seasons[season], 1)]
    squares = (MONTH_HOURS * anomalies) ** 2
    count = np.isfinite(squares).sum(axis=(0, 1)).astype(float)
    variance = ratio(np.nansum(squares, axis=(0, 1)), count)
    sum_of_squares = np.nansum((squares - variance) ** 2, axis=(0, 1))
    return variance, np.sqrt(ratio(sum_of_squares, count * (count - 1)))


def annual_spread(statistics: Statistics) -> Floats:
    """Give each gauge's standard deviation of annual totals, from its nearly whole years."""
    anomalies = _anomalies(statistics)
    months = np.isfinite(anomalies).sum(axis=1)
    squares = (12 * MONTH_HOURS * ratio(np.nansum(anomalies, axis=1), months * (months >= 10))) ** 2
    years = np.isfinite(squares).sum(axis=0)
    return np.sqrt(ratio(np.nansum(squares, axis=0), years * (years >= _FEWEST_YEARS)))


def spread_of_runs(statistics: Statistics, runs: Sequence[int]) -> tuple[Floats, int]:
    """Give the mean square of the relative anomaly of runs of so many years, and the years in all.

    Every year counts once, however few gauges recorded it, so long records have their full say.
    Runs of more than a third of the years give NaN.
    """
    rates = _rates(statistics)
    normals = np.where(np.isfinite(rates), _normals(rates), np.nan)
    whole = np.isfinite(normals).sum(axis=1) >= 11
    annual = ratio(np.nansum(rates - normals, axis=1), np.nansum(normals, axis=1) * whole)
    years, spreads = int(np.isfinite(annual).any(axis=1).sum()), np.full(len(runs), np.nan)
    for index, run in enumerate(runs):
        if years >= max(3 * run, _FEWEST_YEARS):
            squares = sliding_window_view(annual, run, axis=0).mean(axis=-1) ** 2
            by_run = ratio(np.nansum(squares, axis=1), np.isfinite(squares).sum(axis=1) * 1.0)
            spreads[index] = np.nansum(by_run) / max(np.isfinite(by_run).sum(), 1)
    return np.where(spreads > 0, spreads, np.nan), years


def yearly_variation(statistics: Statistics) -> float:
    """Estimate the s.d. of a factor that a year's months share, shrunk towards 0 by its error."""
    anomalies = _anomalies(statistics)
    normals = np.where(np.isfinite(anomalies), _normals(_rates(statistics)), np.nan)

    def between_months(values: Floats) -> Floats:
        products = np.nansum(values, axis=1) ** 2 - np.nansum(values**2, axis=1)
        return np.asarray(products.sum(axis=1))

    shared, possible = between_months(anomalies), between_months(normals)
    years = np.count_nonzero(possible)
    if years < _FEWEST_YEARS or shared.sum() <= 0:
        return 0.0
    variance = shared.sum() / possible.sum()
    error = np.sum((shared - variance * possible) ** 2) / possible.sum() ** 2 * years / (years - 1)
    return float(np.sqrt(variance * variance**2 / (variance**2 + error)))


def _rates(statistics: Statistics) -> Floats:
    """Give mm/h by year, month and gauge."""
    if "monthly_rate" not in statistics:
        return np.full((1, 12, len(statistics.network)), np.nan)
    rates: xr.DataArray = statistics["monthly_rate"]
    before = int(rates["month"].dt.month[0]) - 1
    padding = (before, -(before + len(rates)) % 12), (0, 0)
    return np.pad(rates.values, padding, constant_values=np.nan).reshape(-1, 12, rates.shape[1])


def _normals(rates: Floats) -> Floats:
    years = np.isfinite(rates).sum(axis=0)
    return ratio(np.nansum(rates, axis=0), np.where(years >= _FEWEST_YEARS, years, 0.0))


def _anomalies(statistics: Statistics) -> Floats:
    """Give departures from each month's normal, widened to make up for having estimated that."""
    rates = _rates(statistics)
    years = np.isfinite(rates).sum(axis=0).astype(float)
    return np.asarray((rates - _normals(rates)) * np.sqrt(ratio(years, years - 1)))
