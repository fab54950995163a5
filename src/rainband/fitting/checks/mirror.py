"""Whether the gauges can tell a heading from its mirror image.

Gauges on one line time a storm along that line, and are blind to the side from which it crosses.
How far from a line they must stand depends on how well they time storms. So the test is whether
two headings that mirror each other would give leads that differ by more than their errors.
"""

from collections.abc import Mapping

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.durations import HOUR
from rainband.core.notes import note
from rainband.fitting.checks.headings import HOW_TO_GIVE_A_HEADING
from rainband.fitting.recipes.tuning import Mirrors
from rainband.fitting.settings import FitSettings
from rainband.models.exact import Formulae
from rainband.models.parts.storm_type import Windows
from rainband.models.season_model import SeasonModel
from rainband.network.network import COLOCATED_KM
from rainband.network.places import Pairs
from rainband.network.plane import compass_bearing
from rainband.statistics.table import Statistics


def mirror_lines(
    observed: Statistics, seasons: Mapping[str, SeasonModel], settings: Mapping[str, FitSettings]
) -> dict[str, float]:
    """Give the bearing of the gauges' line, for each season whose heading may be mirrored in it."""
    lines = {
        name: _blind_line(observed, name, season)
        for name, season in seasons.items()
        if any(storms.travel and storms.travel.has_heading for storms in season.storm_types)
    }
    return {
        name: line
        for name, line in lines.items()
        if line is not None and _is_allowed(_mirrored(seasons[name], line), settings[name])
    }


def on_both_sides(
    seasons: Mapping[str, SeasonModel], lines: Mapping[str, float]
) -> dict[str, SeasonModel]:
    """Give half of the storms the mirror image of their heading, in each season with a line."""
    changed = dict(seasons)
    for name, line in lines.items():
        both = tuple(
            storms.unchecked({"mirror_line": line}) for storms in seasons[name].storm_types
        )
        changed[name] = seasons[name].model_copy(update={"storm_types": both})
    return changed


def warn_of_mirrors(lines: Mapping[str, float], seasons: Mapping[str, SeasonModel]) -> None:
    """Name the headings that the gauges cannot tell apart, and say how to give one."""
    if not lines:
        return
    choices = ", ".join(
        f"{_headings(seasons[name])[0]:.0f} or "
        f"{_headings(_mirrored(seasons[name], line))[0]:.0f} degrees in {name}"
        for name, line in lines.items()
    )
    note(
        "The gauges that share rain lie too nearly on one line to tell a heading from its mirror "
        f"image: {choices}. So half of the model's storms take each. {HOW_TO_GIVE_A_HEADING} Or "
        "add radar, or a gauge well off that line."
    )


def _mirrored(season: SeasonModel, line: float) -> SeasonModel:
    return _heading(season, [2 * line - heading for heading in _headings(season)])


def _headings(season: SeasonModel) -> list[float]:
    return [storms.travel.heading for storms in season.storm_types if storms.travel]


def _heading(season: SeasonModel, headings: list[float]) -> SeasonModel:
    turned = tuple(
        storms.unchecked({"heading": float(heading % 360)})
        for storms, heading in zip(season.storm_types, headings, strict=True)
    )
    return season.model_copy(update={"storm_types": turned})


def _is_allowed(season: SeasonModel, settings: FitSettings) -> bool:
    """Tell whether the user's settings leave room for a season's headings."""
    if any(key.partition(":")[0] == "heading" for key in settings.fixed):
        return False
    for number, heading in enumerate(_headings(season), start=1):
        usual = settings.bounds.get("heading", (0, 360))
        low, high = settings.bounds.get(f"heading:{number}", usual)
        if (heading - low) % 360 > ((high - low) % 360 or 360):
            return False
    return True


def _blind_line(observed: Statistics, name: str, season: SeasonModel) -> float | None:
    hours = min(observed.main_durations) / HOUR
    pairs, seen, errors = _observed_leads(observed, name, hours)
    if not len(pairs):
        return None

    def leads(towards: float | None = None) -> Floats:
        """Give how much better the first of each pair foretells the second than the reverse."""
        turned = season if towards is None else _heading(season, [towards] * len(_headings(season)))
        both = Formulae(turned).cross_correlation(pairs, Windows.of(hours, [1, -1]))
        return np.asarray(np.nan_to_num(both[:, 0] - both[:, 1]))

    # Pairs count by the lead that they could show, so a gauge that is too far away does not.
    reach = np.hypot(leads(0), leads(90)) + 1e-12
    offsets = np.array([pairs.second.x - pairs.first.x, pairs.second.y - pairs.first.y])
    arrows = offsets / pairs.distance * reach
    (narrow, wide), axes = np.linalg.eigh(arrows @ arrows.T)
    if narrow > Mirrors.roundest_line**2 * wide:
        return None
    line = float(compass_bearing(*axes[:, 1]))
    variance = max(
        np.mean(errors**2),
        np.mean((seen - leads()) ** 2),
        np.mean((Mirrors.least_error * reach) ** 2),
    )
    gap = leads(line + Mirrors.trial_angle) - leads(line - Mirrors.trial_angle)
    # However many pairs they make, n gauges have only n - 1 independent delays.
    delays = len(pairs.ends[0]) - 1
    return line if delays * np.mean(gap**2) < Mirrors.distinct_errors**2 * variance else None


def _observed_leads(observed: Statistics, name: str, hours: float) -> tuple[Pairs, Floats, Floats]:
    """Give the pairs that recorded together, their leads, and the standard errors of those."""
    places = observed.network.places
    first, second = np.triu_indices(len(places), k=1)
    lagged = error = np.full((len(places), len(places)), np.nan)
    if "cross_correlation" in observed:
        table = observed.table.sel(season=name, duration=hours).reindex(lag=[1]).squeeze("lag")
        lagged = table["cross_correlation"].values
        error = np.asarray(table.get("cross_correlation_error", error))
    lead, apart = (lagged - lagged.T)[first, second], places.pairs(first, second).distance
    known = np.flatnonzero(np.isfinite(lead) & (apart > COLOCATED_KM))
    known = known[:: len(known) // Mirrors.most_pairs + 1]
    errors = np.nan_to_num(np.hypot(error, error.T))[first[known], second[known]]
    return places.pairs(first[known], second[known]), lead[known], errors
