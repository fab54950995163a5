"""Fitting the variation and the memory of wet and dry years, once the seasons are fitted."""

from collections.abc import Mapping
from itertools import product

import numpy as np
from scipy.linalg import toeplitz

from rainband.core.arrays import Floats
from rainband.core.durations import MONTH_HOURS
from rainband.fitting.recipes.tuning import WetYears
from rainband.fitting.settings import FitSettings
from rainband.models.integrals.quadrature import QUICK
from rainband.models.parts.persistence import Persistence
from rainband.models.parts.storm_type import Windows
from rainband.models.season_model import SeasonModel
from rainband.statistics.table import Statistics
from rainband.statistics.variability import spread_of_runs

_VARIATIONS, _MEMORIES = np.linspace(0, 0.8, 81), 2 ** np.linspace(-1, 3, 9)
_MONTHS_APART = Windows.of(MONTH_HOURS, np.arange(12))
_A_MONTH = Windows.of(MONTH_HOURS)


def with_wet_years(
    seasons: Mapping[str, SeasonModel], observed: Statistics, settings: FitSettings
) -> dict[str, SeasonModel]:
    """Give the seasons the likeliest `yearly_variation` and `memory`, keeping monthly variances."""
    factors = {n: f for n, s in seasons.items() if isinstance(f := s.slow_factor, Persistence)}
    spreads, years = spread_of_runs(observed, WetYears.run_years)
    if not (factors and np.isfinite(spreads).any()):
        return dict(seasons)
    fitted = next(iter(factors.values()))
    variations = [fitted.yearly_variation] if settings.governs("yearly_variation") else _VARIATIONS
    memories = [fitted.memory] if settings.governs("memory") else _MEMORIES
    within = _variance_within_years(seasons, observed)
    # A run's mean is measured from that of the whole record, which takes away some variance.
    lengths = np.array([*WetYears.run_years, years], dtype=float)

    def deviance(choice: tuple[float, float]) -> float:
        variation, memory = choice
        x = lengths / memory
        expected = within / lengths + variation**2 * 2 * (x + np.expm1(-x)) / x**2
        ratios = spreads / np.maximum(expected[:-1] - expected[-1], 1e-12)
        misfit = np.nansum(years / lengths[:-1] * (ratios - np.log(ratios))) / WetYears.overlap
        usual = zip(
            (variation + 0.01, memory),
            (WetYears.usual_variation, WetYears.usual_memory),
            strict=True,
        )
        return float(
            misfit + sum((np.log(v / median) / spread) ** 2 for v, (median, spread) in usual)
        )

    variation, memory = min(product(variations, memories), key=deviance)
    held = settings.governs("monthly_variation")
    changed = {
        name: _changed(f, float(variation), float(memory), held) for name, f in factors.items()
    }
    return {
        name: season.model_copy(update={"slow_factor": changed.get(name, season.slow_factor)})
        for name, season in seasons.items()
    }


def _variance_within_years(seasons: Mapping[str, SeasonModel], observed: Statistics) -> float:
    """Give the variance of annual totals, over their squared mean, with no factor on years."""
    place, means = observed.network.places.median_place, np.zeros(12)
    variances, links = np.zeros(12), np.zeros((12, 12))
    for season in seasons.values():
        factor = season.slow_factor and season.slow_factor.unchecked({"yearly_variation": 0.0})
        for month in season.months:
            alone = season.model_copy(update={"months": (month,), "slow_factor": factor})
            means[month - 1] = alone.mean(place, _A_MONTH, QUICK).item()
            variances[month - 1] = alone.autocovariance(place, _A_MONTH, QUICK).item()
            lagged: Floats = sum(
                (f.covariance(_MONTHS_APART) for f in alone.rate_factors), np.zeros(12)
            )
            links[month - 1] = toeplitz(lagged)[month - 1]
    np.fill_diagonal(links, 0)
    return float((variances.sum() + means @ links @ means) / means.sum() ** 2)


def _changed(factor: Persistence, variation: float, memory: float, held: bool) -> Persistence:
    changed = factor.replace(yearly_variation=variation, memory=memory)
    months = changed.replace(yearly_variation=0.0).covariance(_A_MONTH).item()
    if held or months <= 0:
        return changed
    excess = (changed.covariance(_A_MONTH) - factor.covariance(_A_MONTH)).item()
    kept = np.sqrt(np.clip(1 - excess / months, 0, 4))
    return changed.replace(monthly_variation=min(float(factor.monthly_variation * kept), 3.0))
