"""Joining the fitted seasons into a year."""

from collections.abc import Collection
from dataclasses import replace

from rainband.fitting.checks.thin_seasons import borrow_season
from rainband.fitting.cycles.annual import with_cycles
from rainband.fitting.cycles.wet_years import with_wet_years
from rainband.fitting.stages.draft import Draft, Seasons, Stage
from rainband.models.season_model import SeasonModel


def whole_year(draft: Draft, fitted: Seasons) -> Seasons:
    """Add the seasons that were dry or had no data, and what runs through the whole year."""
    observed, settings = draft.observed, draft.settings
    year = every_season(fitted, draft.dry, observed.seasons)
    year = with_cycles(year, observed, settings.follows_months(observed), settings.daily_cycle)
    return with_wet_years(year, observed, settings)


def every_season(
    fitted: Seasons, dry: Collection[str], calendar: dict[str, tuple[int, ...]]
) -> Seasons:
    """Give the `dry` seasons no storms, and those with no data the storms of their neighbours."""
    known = {**fitted, **{name: SeasonModel(months=calendar[name], storm_types=()) for name in dry}}
    return {
        name: known[name] if name in known else borrow_season(name, months, known)
        for name, months in calendar.items()
    }


COMPLETE_YEAR = Stage(
    "add cycles and wet years", lambda draft: replace(draft, year=whole_year(draft, draft.fitted))
)
