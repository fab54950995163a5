"""Fitting each storm type's cycles through the year and the day.

A cycle hardly changes a season's other statistics, so it is fitted after them. Storm types differ
in how much they rain in a wet hour. So shifting the balance between them lets the amount of rain
and its frequency follow cycles of their own.
"""

from collections.abc import Mapping

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.durations import HOUR
from rainband.fitting.cycles.daily import births_by_hour, daily_harmonics
from rainband.fitting.recipes.tuning import AnnualCycle, Enough
from rainband.models.catalogues.periods import PENTADS
from rainband.models.integrals.quadrature import QUICK
from rainband.models.parts.cycles import Cycles
from rainband.models.parts.storm_type import Windows
from rainband.models.season_model import SeasonModel
from rainband.statistics.cycles import pooled_cycle
from rainband.statistics.table import Statistics

_DIGITS = 3
_TILTS = np.linspace(-AnnualCycle.greatest_tilt, AnnualCycle.greatest_tilt, 201)


def monthly_steps(observed: Statistics, season: str) -> Cycles:
    """Give the factors for whole months with which a season's storms are first fitted."""
    months = observed.seasons[season]
    amounts = _by_month(observed, months)[0]
    # Rounded, so that a fit does not depend on how the table lies in memory.
    factors = (amounts / amounts.mean()).round(2 * _DIGITS).tolist()
    return Cycles(by_pentad={m: (f,) * PENTADS for m, f in zip(months, factors, strict=True)})


def with_cycles(
    seasons: Mapping[str, SeasonModel], observed: Statistics, annual: bool, daily: bool
) -> dict[str, SeasonModel]:
    """Give each season's storm types the observed cycles, of the kinds that are wanted."""
    shares = {name: _contributions(season, observed) for name, season in seasons.items()}
    curves = _annual_curves(seasons, shares, observed)
    harmonics, fitted = daily_harmonics(observed) if daily else {}, dict(seasons)
    for name, season in seasons.items():
        if not (season.storm_types and shares[name].sum(axis=1).all()):
            continue
        own = curves[:, np.subtract(season.months, 1)].reshape(2, -1)
        pentads = _balanced(own, shares[name]).reshape(len(season.storm_types), -1, PENTADS)
        pentads = pentads if annual else np.ones_like(pentads)
        hours = {}
        for month, factors in zip(season.months, pentads.mean(axis=2).T, strict=True):
            if month in harmonics and factors.any():
                hours[month] = births_by_hour(
                    season, shares[name] * factors, observed, harmonics[month]
                )
        cycles = [
            Cycles(
                by_pentad=dict(zip(season.months, factors.tolist(), strict=True)) if annual else {},
                by_hour={m: births[rank].round(_DIGITS).tolist() for m, births in hours.items()},
            )
            for rank, factors in enumerate(pentads.round(_DIGITS))
        ]
        if annual or hours:
            fitted[name] = season.model_copy(update={"cycles": tuple(cycles)})
    return fitted


def _contributions(season: SeasonModel, observed: Statistics) -> Floats:
    """Give each storm type's mean rain, and in a second row minus the log of its dry chance."""
    places, window = observed.network.places, Windows.of(min(observed.main_durations) / HOUR)
    tip, parts = float(np.median(observed.resolution)), []
    for storms in season.storm_types:
        alone = SeasonModel(months=season.months, storm_types=(storms,))
        dry = alone.dry_probability(places.median_place, window, QUICK, tip).item()
        parts.append([storms.mean_rate(places, QUICK).mean(), -np.log(max(dry, 1e-12))])
    return np.reshape(parts, (-1, 2)).T


def _by_month(observed: Statistics, months: tuple[int, ...]) -> Floats:
    """Give the months' amounts and frequencies of rain over their season's, or 1 if unknown."""
    if "cycle_rate" not in observed:
        return np.ones((2, len(months)))
    table = observed.table.sel(calendar_month=list(months))
    recorded = table["cycle_hours"].sum("hour").max("site").values >= 24 * Enough.days_of_gauges
    names = "cycle_rate", "cycle_wet_fraction"
    ratios = np.array([pooled_cycle(table, name, "calendar_month") for name in names])
    # Wet intervals fill up: the rate of storms goes with minus the log of the dry chance.
    wet = min(float(table["cycle_wet_fraction"].fillna(0).mean()), 0.99)
    ratios[1] = np.log1p(-np.minimum(wet * ratios[1], 0.99)) / np.log1p(-max(wet, 1e-12))
    ratios[1] = np.where(np.isnan(ratios[1]), ratios[0], ratios[1])
    known = np.where(recorded & np.isfinite(ratios), ratios, 1)
    return known if known[0].any() else np.ones_like(known)


def _annual_curves(
    seasons: Mapping[str, SeasonModel], shares: Mapping[str, Floats], observed: Statistics
) -> Floats:
    """Give smooth amounts and frequencies by month and pentad, which keep each month's mean.

    This is Tobler's (1979) method: smooth, put back each month's mean, and repeat.
    """
    means = np.zeros((2, 12, 1))
    for name, season in seasons.items():
        totals = shares[name].sum(axis=1, keepdims=True)
        means[:, np.subtract(season.months, 1), 0] = totals * _by_month(observed, season.months)
    curves = means.repeat(PENTADS, axis=2)
    for _ in range(AnnualCycle.smoothings):
        year = curves.reshape(2, -1)
        curves = (np.roll(year, 1, 1) + 2 * year + np.roll(year, -1, 1)).reshape(curves.shape)
        curves *= means / np.maximum(curves.mean(axis=2, keepdims=True), 1e-300)
    return curves


def _balanced(curves: Floats, shares: Floats) -> Floats:
    """Give factors by storm type and pentad that meet the amounts, and near the frequencies."""
    amounts, rain = curves[0], shares[0]
    intensity = np.log(np.maximum(shares, 1e-300)).T @ [1, -1]
    favour = np.exp(np.outer(_TILTS, intensity - intensity.min()) / max(np.ptp(intensity), 1e-9))
    offered = np.log(favour @ rain / (favour @ shares[1]))
    wanted = np.log(np.maximum(curves, 1e-300)).T @ [1, -1]
    misfit = ((wanted[:, None] - offered) / AnnualCycle.error_of_frequency) ** 2 + (
        _TILTS / AnnualCycle.usual_tilt
    ) ** 2
    factors = favour[misfit.argmin(axis=1)].T
    # Each type must also keep its share of the season, on which the other statistics rest.
    for _ in range(AnnualCycle.smoothings):
        factors /= np.maximum(factors.mean(axis=1, keepdims=True), 1e-300)
        factors *= amounts / np.maximum(rain @ factors, 1e-300)
    return np.asarray(factors)
