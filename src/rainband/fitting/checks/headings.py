"""Whether the records show which way storms move, and what a fit does where they do not.

A heading shows in the correlation of one gauge with another's later rain. Without that, a search
ends at whichever heading it started near.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from rainband.core.errors import InputError, listing
from rainband.core.notes import note
from rainband.fitting.checks.thin_seasons import recorded_days
from rainband.fitting.recipes.tuning import Enough, Headings
from rainband.fitting.terms.targets import Target
from rainband.fitting.terms.term import Problem
from rainband.models.parts.directions import FixedDirection
from rainband.network.places import Domain
from rainband.statistics.table import Statistics

_EVERY_DIRECTION = {"heading": 0.0, "concentration": 0.0}
_SPEEDS = "speed_mean", "speed_sd"

HOW_TO_GIVE_A_HEADING = (
    "If you know the heading that storms move towards, give it as in --set fixed.heading=90, or "
    "as fixed = { heading = 90 } under [fit]."
)


def times_storms(observed: Statistics, season: str, targets: Sequence[Target]) -> bool:
    """Tell whether enough pairs of gauges have a lagged correlation that the fit aims at."""
    if "cross_correlation" not in observed:
        return False
    places, table = observed.network.places, observed.table.sel(season=season)
    distance = np.hypot(places.x[:, None] - places.x, places.y[:, None] - places.y)
    days = min(Enough.days_of_gauges, recorded_days(observed, season) / 2)
    timed = np.zeros(distance.shape, bool)
    for target in targets:
        is_lagged = target.statistic == "cross_correlation" and target.lag > 0
        if not is_lagged or target.hours > Headings.longest_step_hours:
            continue
        if target.hours not in table["duration"]:  # It is borrowed.
            continue
        own = table.sel(duration=target.hours, lag=target.lag)
        usable = own["cross_correlation"].values >= Headings.least_correlation
        if "pair_count" in own:
            usable &= own["pair_count"].values * target.hours >= 24 * days
        timed |= usable & (distance >= Headings.least_km_per_hour_of_step * target.hours)
    return int(np.triu(timed | timed.T).sum()) >= Headings.fewest_pairs


def spread_evenly(problems: Mapping[str, Problem], untimed: list[str]) -> dict[str, Problem]:
    """Give each season's problem. With no heading given, the `untimed` ones prefer none."""
    spread = {}
    for name in untimed:
        own = problems[name].settings
        motion = own.template(Domain.nowhere()).travel
        if motion is None or own.governs("heading"):
            continue
        is_concentrated = own.governs("concentration") and own.fixed.get("concentration") != 0
        if is_concentrated or isinstance(motion, FixedDirection):
            setting = "concentration" if is_concentrated else "motion"
            raise InputError(
                f"The {setting} that you set needs a heading, which the records cannot show in "
                f"{listing(untimed)}. Leave out that setting. {HOW_TO_GIVE_A_HEADING}"
            )
        # Left free, speeds would mimic what else lags one gauge behind another, such as its clock.
        speeds = {key: motion.value_of(key) for key in _SPEEDS if not own.governs(key)}
        spread[name] = problems[name].holding(speeds | _EVERY_DIRECTION)
    if spread:
        when = "" if len(spread) == len(problems) else f" in {listing(spread)}"
        note(
            f"The records cannot show which way storms move{when}, so the model's come from every "
            "direction alike, at typical speeds. A heading takes radar, or "
            f"three gauges that share storms at a step of {Headings.longest_step_hours}h or less. "
            + HOW_TO_GIVE_A_HEADING
        )
    return dict(problems) | spread
