"""Fitting the times of day at which storms are born."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.optimize import least_squares

from rainband.core.arrays import Floats
from rainband.fitting.recipes.tuning import DailyCycle
from rainband.models.parts.cycles import FREQUENCIES, HARMONICS, harmonics_of
from rainband.models.season_model import SeasonModel
from rainband.statistics.cycles import pooled_cycle
from rainband.statistics.table import Statistics

_ANGLES = np.outer(FREQUENCIES[:3], np.arange(24) + 0.5)
_WAVES = np.vstack([np.cos(_ANGLES), np.sin(_ANGLES)])
_WAVES *= np.tile(DailyCycle.usual_amplitudes, 2)[:, None]
_NEIGHBOURS = np.array(DailyCycle.month_weights)
_EMPHASIS = np.array([[DailyCycle.weight_of_amount], [DailyCycle.weight_of_frequency]])


class Harmonics(NamedTuple):
    """The daily harmonics of the amount of rain, and in a second row those of its frequency."""

    values: Floats
    errors: Floats


def daily_harmonics(observed: Statistics) -> dict[int, Harmonics]:
    """Give the harmonics of each month that shows any, shrunk by their sampling errors."""
    if "cycle_rate" not in observed or observed.table.sizes["hour"] < 3:
        return {}
    fine = observed["cycle_wet_fraction"].notnull().any(["calendar_month", "hour"])
    table, found = observed.table.isel(site=fine.values, other_site=fine.values), {}
    hours, first = 24 / table.sizes["hour"], table["hour"][0].item()
    # Totals damp a harmonic once, and so does drawing them as steps.
    gain = (HARMONICS * hours < 12) / np.maximum(np.sinc(HARMONICS * hours / 24), 0.1) ** 2
    cycles = table[["cycle_hours", "cycle_rate", "cycle_wet_fraction"]]
    for name, months in observed.seasons.items():
        noise = _noise(table.sel(season=name).sel(duration=hours, method="nearest"), hours)
        for month in months:
            near = cycles.isel(calendar_month=np.arange(month - 2, month + 1) % 12)
            recorded = near["cycle_hours"].sum("hour").mean("site").values / hours
            near["cycle_hours"] = near["cycle_hours"] * _NEIGHBOURS[:, None, None]
            means = [pooled_cycle(near, n, "hour") for n in ("cycle_rate", "cycle_wet_fraction")]
            if not (np.isfinite(means).all() and np.isfinite(noise).all()):
                continue
            values = harmonics_of(np.array(means), hours) * gain * np.exp(-1j * FREQUENCIES * first)
            variances = noise * (recorded @ _NEIGHBOURS**2) / (recorded @ _NEIGHBOURS) ** 2
            power = np.abs(values) ** 2
            errors = np.maximum(np.sqrt(variances / 2), DailyCycle.least_error)
            found[month] = Harmonics(values * power / np.maximum(power + variances, 1e-300), errors)
    return found


def births_by_hour(
    season: SeasonModel, shares: Floats, observed: Statistics, seen: Harmonics
) -> Floats:
    """Give the factors by storm type and hour that best make some harmonics.

    `shares` has each type's part in the amount of rain, and in a second row in its frequency.
    """
    places, shares = observed.network.places, shares / shares.sum(axis=1, keepdims=True)
    responses = np.array([s.response(places, FREQUENCIES).mean(axis=0) for s in season.storm_types])

    def births(vector: Floats) -> Floats:
        factors = np.exp(vector.reshape(-1, len(_WAVES)) @ _WAVES)
        return np.asarray(factors / factors.mean(axis=1, keepdims=True))

    def residuals(vector: Floats) -> Floats:
        made = shares @ (harmonics_of(births(vector), 1) * responses)
        misfit = ((made - seen.values) / seen.errors * _EMPHASIS).ravel()
        return np.concatenate([misfit.real, misfit.imag, vector])

    return births(least_squares(residuals, np.zeros(len(responses) * len(_WAVES)), ftol=1e-3).x)


def _noise(table: xr.Dataset, hours: float) -> Floats:
    """Give the harmonics' sampling variances, times the number of intervals recorded.

    They follow from the spectrum of the network's mean rain, taken to be autoregressive.
    """
    follows = float(table["autocorrelation"].sel(lag=1).mean().fillna(0).clip(0, 0.95))
    spectrum = (1 - follows**2) / (1 - 2 * follows * np.cos(FREQUENCIES * hours) + follows**2)
    shared = float(table["cross_correlation"].sel(lag=0).mean().fillna(1).clip(0.01, 1))
    mean, wet = table["mean"].mean(), 1 - table["dry_probability"].mean()
    variances = [
        table["variance"].mean() / mean.where(mean > 0) ** 2,
        (1 - wet) / wet.where(wet > 0),
    ]
    return np.outer(np.multiply(variances, [shared, np.sqrt(shared)]), spectrum)
