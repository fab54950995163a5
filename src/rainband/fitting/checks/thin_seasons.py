"""Seasons that cannot be fitted: those that were always dry, and those with no data."""

from collections.abc import Mapping

import numpy as np

from rainband.core.errors import InputError, listing
from rainband.core.notes import note
from rainband.core.seasons import months_apart
from rainband.fitting.recipes.tuning import Enough
from rainband.models.season_model import SeasonModel
from rainband.statistics.table import Statistics

_DAYS_OF_A_YEAR = 365


def sort_seasons(observed: Statistics) -> tuple[list[str], list[str]]:
    """Name the seasons that can be fitted, and those that were always dry."""
    wet: list[str] = []
    dry: list[str] = []
    # Gauges that ran only for a campaign can be fitted with the help of radar.
    brief = all(recorded_days(observed, name) < Enough.days_of_gauges for name in observed.seasons)
    helped = observed.is_radar or (brief and observed.radar is not None)
    fewest = Enough.days_of_radar if helped else Enough.days_of_gauges
    for name in observed.seasons:
        means = observed["mean"].sel(season=name).isel(duration=0).values
        if np.isnan(means).all() or recorded_days(observed, name) < fewest:
            continue
        (wet if (means > 0).any() else dry).append(name)
    if not wet:
        raise InputError(
            f"No season has both rain and {fewest} days of records, so there is nothing to "
            "fit. Give longer records."
        )
    if dry:
        note(f"No gauge recorded rain in {listing(dry)}, so no storms are born then.")
    return wet, dry


def check_year_is_covered(observed: Statistics, recorded: list[str]) -> None:
    """Refuse long records that always stop for months, as they would pass for a whole climate."""
    seen = [month for name in recorded for month in observed.seasons[name]]
    unseen = [
        name
        for name, months in observed.seasons.items()
        if any(months_apart([month], seen) > 1 for month in months)
    ]
    days = sum(recorded_days(observed, name) for name in recorded)
    if unseen and not observed.is_radar and days >= _DAYS_OF_A_YEAR:
        raise InputError(
            f"No gauge has {Enough.days_of_gauges} days of records in {listing(unseen)}, so the "
            "rain then is unknown, and so are the year's total and extremes. Add a gauge that "
            "recorded then, or write zeros if it never rains then. To use only the recorded "
            "months' rain, name the seasons, as in --seasons quarterly: the others then copy "
            "their neighbours."
        )


def recorded_days(observed: Statistics, season: str) -> float:
    """Give the days of a season that its best gauge recorded, or infinity if that is not known."""
    if "count" not in observed:
        return np.inf
    counts = observed["count"].sel(season=season).isel(duration=0)
    return float(counts.max() * counts["duration"]) / 24


def borrow_season(
    name: str, months: tuple[int, ...], known: Mapping[str, SeasonModel]
) -> SeasonModel:
    """Give a season with no data an equal share of the storms of each nearest season."""
    gaps = {other: months_apart(months, season.months) for other, season in known.items()}
    lenders = [other for other, gap in gaps.items() if gap == min(gaps.values())]
    note(
        f"{name} has under {Enough.days_of_gauges} days of records, so it borrows its storms from "
        f"{' and '.join(lenders)}. Its rain is a guess."
    )
    storm_types = [
        storms.thinned(1 / len(lenders))
        for lender in lenders
        for storms in known[lender].storm_types
    ]
    lender = max((known[lender] for lender in lenders), key=lambda season: len(season.rate_factors))
    return lender.model_copy(
        update={"months": months, "storm_types": tuple(storm_types), "cycles": ()}
    )
