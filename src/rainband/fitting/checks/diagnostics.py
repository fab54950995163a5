"""Reasons to distrust a fit, each said once for all the seasons."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from rainband.core.arrays import Flags, Floats
from rainband.core.durations import HOUR, format_duration
from rainband.core.errors import listing
from rainband.core.notes import note
from rainband.fitting.checks.thin_seasons import recorded_days
from rainband.fitting.recipes.tuning import Doubts, Enough
from rainband.fitting.search.season_fit import SeasonFit
from rainband.fitting.settings import FitSettings, is_single_site
from rainband.fitting.terms.targets import Target
from rainband.network.places import Domain
from rainband.statistics.table import Statistics


def warn_of_records(observed: Statistics, seasons: list[str]) -> None:
    """Warn of records that are too coarse, short or few to determine a model."""
    if observed.durations[0] > HOUR:
        note(
            f"The finest statistics are for totals over {format_duration(observed.durations[0])}, "
            "so they do not determine the model's hourly rain. Do not rely on finer steps."
        )
    if observed.is_radar:
        _warn_of_radar(observed)
        return
    years = {s: recorded_days(observed, s) / (30 * len(observed.seasons[s])) for s in seasons}
    if short := [
        f"{season} ({count:.1f})"
        for season, count in years.items()
        if count < Enough.years_for_a_climate
    ]:
        note(
            f"The record is short, with under {Enough.years_for_a_climate} years of "
            f"{listing(short)}. The model copies those years, and its extremes and its wet and "
            "dry years are uncertain."
        )
    means = observed["mean"].isel(duration=0)
    idle = {
        gauge: [season for season in seasons if means.sel(season=season, site=gauge) == 0]
        for gauge in observed.network.ids
    }
    if idle := {gauge: found for gauge, found in idle.items() if found}:
        note(
            f"These gauges recorded no rain when others did: {_by_season(idle)}. That is weak "
            "evidence, so they get some. If they were stuck, mark those steps as missing."
        )


def _warn_of_radar(observed: Statistics) -> None:
    days = sum(recorded_days(observed, season) for season in observed.seasons)
    if days < 360 * Enough.years_for_a_climate:
        note(
            f"The radar covers {days:,.0f} days. The model repeats the weather of those days, "
            "which is not a climate, so do not take annual totals or design rain from it. Add "
            "gauges to set the amounts."
        )
    if (km := float(observed["radar_cell_size"])) > Doubts.widest_cell_km:
        note(
            f"The grid's cells are {km:.3g} km wide, so the model's rain at a point stands for a "
            "mean over such a cell. A gauge would record sharper peaks."
        )


def warn_of_model(observed: Statistics, settings: FitSettings) -> None:
    """Warn of what the model cannot take from the records."""
    storms = settings.template(Domain(observed.network.domain_radius(), observed.network.places))
    alone = len(observed.network) == 1 and observed.radar is None
    if alone and not is_single_site(settings.model):
        note(
            "One gauge cannot show the size of storms or their cells, so those have typical values."
        )
    if settings.through_bucket and observed.resolution.any() and not storms.has_transform:
        note(
            f"{settings.model} has no formula for a tipping bucket, so its chance of no rain at "
            "all stands for the gauge's chance of no tip."
        )


def warn_of_parameters(fits: Mapping[SeasonFit, Floats]) -> None:
    """Warn of parameters that are on a bound, or that the records hardly constrain."""
    bounded: dict[str, list[str]] = {}
    loose: dict[str, list[str]] = {}
    for fit, vector in fits.items():
        for label in _labels(fit, vector, _on_a_bound(fit, vector)):
            bounded.setdefault(label, []).append(fit.name)
        if (minimum := fit.minimum(vector)).misfit.is_in_errors and fit.space.free.any():
            compass = [c.spec.scale == "compass" for c in fit.space.coordinates]
            limits = np.where(
                compass,
                np.radians(Doubts.degrees_of_heading),
                Doubts.share_of_typical_range * (fit.space.high - fit.space.low) / 2,
            )
            for label in _labels(fit, vector, minimum.spreads() > limits):
                loose.setdefault(label, []).append(fit.name)
    if bounded:
        note(
            f"These parameters are on a bound of the search: {_by_season(bounded)}. Widen their "
            "bounds, or try another model."
        )
    if loose:
        note(
            f"These parameters are poorly determined, and lean on typical values: "
            f"{_by_season(loose)}. Other values would give much the same statistics."
        )


def warn_of_misfit(summary: pd.DataFrame) -> None:
    """Warn of targets that the model misses by much more than sampling could explain."""
    gap, error = (summary["fitted"] - summary["observed"]).abs(), summary["standard_error"]
    limit = (Doubts.standard_errors * error).where(
        error.notna(), Doubts.share_without_errors * summary["observed"].abs()
    )
    limit = limit.where(
        limit == 0, np.maximum(limit, Doubts.least_share * summary["observed"].abs())
    )
    missed: dict[str, list[str]] = {}
    for season, statistic, duration, lag in summary.index[(gap > limit) & (limit > 0)]:
        label = Target(statistic=statistic, duration=duration, lag=lag).label
        missed.setdefault(label, []).append(season)
    if missed:
        note(f"The fit is poor for: {_by_season(missed)}. Try more storm types or another model.")


def _on_a_bound(fit: SeasonFit, vector: Floats) -> Flags:
    # A spread of 0 is a simpler model, and no sign of a search that was cut short.
    floors = [c.spec.scale == "linear" and c.bounds[0] == 0 for c in fit.space.coordinates]
    low = (vector - fit.space.lower < Doubts.distance_from_bound) & ~np.array(floors, dtype=bool)
    return np.asarray(low | (fit.space.upper - vector < Doubts.distance_from_bound))


def _labels(fit: SeasonFit, vector: Floats, chosen: Flags) -> Iterator[str]:
    """Name some coordinates as the settings do: 'name:2' is that of the second storm type."""
    order, labels = fit.order(vector), []
    for index in np.flatnonzero(chosen):
        coordinate = fit.space.coordinates[index]
        rank, *others = coordinate.parts
        numbered = len(order) > 1 and not others and rank in order
        labels.append(coordinate.name + (f":{order.index(rank) + 1}" if numbered else ""))
    yield from dict.fromkeys(labels)


def _by_season(found: Mapping[str, list[str]]) -> str:
    return listing(f"{label} ({', '.join(seasons)})" for label, seasons in found.items())
