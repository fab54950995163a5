"""What radar sees best: the shape of cells and the motion of storms.

Beside gauges, the radar is fitted first, and the gauges' fit then holds those parameters. They do
not depend on the radar's calibration, so its amounts play no part.
"""

from copy import copy

import numpy as np
import xarray as xr

from rainband.core.errors import InputError, listing
from rainband.core.notes import note, without_notes
from rainband.core.progress import Progress
from rainband.core.seasons import months_apart
from rainband.fitting.headings import spread_evenly, times_storms
from rainband.fitting.radar.choices import CELL_SHAPE
from rainband.fitting.season_fit import SeasonFit
from rainband.fitting.settings import FitSettings, is_single_site
from rainband.fitting.space import Space
from rainband.fitting.thin_seasons import FEWEST_RADAR_DAYS, recorded_days, sort_seasons
from rainband.network.places import Domain
from rainband.statistics.estimation import estimate_statistics
from rainband.statistics.table import Statistics

_INHERITED = {"model", "motion", "intensity", "sectors", "starts"}
_WIDENING = 1.5
_STORM_SIZE = "storm_width", "storm_track"


def open_to_radar(space: Space) -> Space:
    """Widen the typical ranges of a cell's shape and a storm's size, to yield to the radar.

    Some pull stays, because moments hardly tell many small cells from a few larger ones.
    """
    seen, wider = [c.name in (*CELL_SHAPE, *_STORM_SIZE) for c in space.coordinates], copy(space)
    margin = (space.high - space.low) * (_WIDENING - 1) / 2 * seen
    wider.low = np.maximum(space.low - margin, space.lower)
    wider.high = np.minimum(space.high + margin, space.upper)
    return wider


def held_by_radar(
    observed: Statistics,
    settings: FitSettings,
    seasons: list[str],
    untimed: list[str],
    progress: Progress,
) -> dict[str, FitSettings]:
    """Give each season's settings, with what any radar beside the gauges shows held fixed.

    In the `untimed` seasons, the gauges cannot show the motion.
    """
    if observed.radar is None:
        return dict.fromkeys(seasons, settings)
    if is_single_site(settings.model):
        note(f"{settings.model} is a model of one gauge, so the radar is not used.")
        return dict.fromkeys(seasons, settings)
    storms = settings.template(Domain(observed.network.domain_radius(), observed.network.places))
    free = [n for n, spec, _ in storms.parameters() if spec.typical and not settings.governs(n)]
    moving = [name for name, *_ in storms.travel.parameters()] if storms.travel else []
    shape, motion = ([name for name in free if name in names] for names in (CELL_SHAPE, moving))
    if not shape + motion:
        note("The settings leave nothing of the cells' shape or motion for the radar to set.")
        return dict.fromkeys(seasons, settings)
    found = _fit_radar(observed.radar, observed, settings, [*CELL_SHAPE, *moving], progress)
    if others := [name for name in seasons if name not in found]:
        motions = "their motion is from the gauges"
        if blind := [name for name in others if name in untimed]:
            motions = (
                "so is their motion" if blind == others else f"so is the motion in {listing(blind)}"
            )
        note(
            f"The radar has no rain, or under {FEWEST_RADAR_DAYS} days, in {listing(others)}. The "
            f"shape of their cells is that of the nearest season with radar, and {motions}."
        )
    held = {}
    for name in seasons:
        months = observed.seasons[name]
        lender = min(found, key=lambda other: months_apart(months, observed.seasons[other]))
        names = shape + motion * (name in found or name in untimed)
        values = {n: value for n, value in found[lender].items() if n in names}
        held[name] = settings.model_copy(update={"fixed": settings.fixed | values})
    return held


def _fit_radar(
    records: xr.Dataset,
    gauges: Statistics,
    settings: FitSettings,
    structure: list[str],
    progress: Progress,
) -> dict[str, dict[str, float]]:
    """Give the parameters of each season that has radar, whose storm types share `structure`."""
    radar = estimate_statistics(records, seasons=gauges.seasons)
    domain = Domain(radar.network.domain_radius(), radar.network.places)
    own = FitSettings(
        **settings.model_dump(include=_INHERITED),
        fixed={name: value for name, value in settings.fixed.items() if name in structure},
        bounds={name: value for name, value in settings.bounds.items() if name in structure},
        shared=tuple(n for n, *_ in settings.template(domain).parameters() if n in structure),
    ).completed(radar)
    found: dict[str, dict[str, float]] = {}
    with without_notes():
        try:
            seasons = sort_seasons(radar)[0]
        except InputError as error:
            raise InputError(f"The radar cannot be used. {error}") from None
        for name in seasons:
            progress("Fitting the radar", len(found), len(seasons))
            untimed = [] if times_storms(radar, name, own) else [name]
            chosen = spread_evenly(radar, {name: own}, untimed)[name]
            space = open_to_radar(Space(chosen, domain))
            best = SeasonFit(radar, name, chosen, space).search(lambda: None)
            # What the radar cannot show is left to the gauges.
            assumed = chosen.fixed.keys() - own.fixed.keys()
            shown = space.season(best).storm_types[0].shown()
            found[name] = {n: value for n, _, value in shown if n not in assumed}
    progress("Fitting the radar", len(found), len(seasons))
    days = listing(f"{name} ({recorded_days(radar, name):,.0f} days)" for name in seasons)
    what = "shape and motion" if any("speed_mean" in each for each in found.values()) else "shape"
    note(f"The gauges set the amounts. The radar sets the cells' {what} in {days}.")
    return found
