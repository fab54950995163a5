"""Judging a gauge's record against its neighbours' over the same days."""

import numpy as np

from rainband.core.arrays import Floats, ratio
from rainband.core.durations import HOUR
from rainband.core.errors import listing
from rainband.core.notes import note
from rainband.fitting.recipes.tuning import ShortRecords
from rainband.statistics.table import Statistics


def period_wetness(observed: Statistics, season: str, hours: float) -> Floats:
    """Give how wet a gauge's own totals of some `hours` were at its neighbours, against all theirs.

    Dividing the mean of those totals by this is the normal ratio method. It is 1 for a whole
    record. It differs by duration, since a gap of a few hours costs a gauge a whole day.
    """
    if "pair_mean" not in observed or "cross_correlation" not in observed:
        return np.ones(len(observed.network))
    table, day = observed.table.sel(season=season, lag=0), max(observed.main_durations) / HOUR
    correlation = table["cross_correlation"].sel(duration=day).values
    together, means = (table[own].sel(duration=hours).values for own in ("pair_count", "pair_mean"))
    counts, then = together.diagonal(), np.nan_to_num(means.T)
    weights = (
        np.clip(np.nan_to_num(correlation), 0.2, 1) ** ShortRecords.power_of_correlation
        * together
        * counts
    )
    # A neighbour with a shorter record cannot say what is normal.
    weights *= counts >= counts[:, None]
    np.fill_diagonal(weights, 0)
    factors = ratio(np.vecdot(weights, then), weights @ then.diagonal())
    return np.clip(
        np.nan_to_num(factors, nan=1), 1 / ShortRecords.largest_factor, ShortRecords.largest_factor
    )


def wetness_in(observed: Statistics, seasons: list[str]) -> tuple[Floats, Floats]:
    """Give each gauge's log wetness in some seasons times its precision, and that precision."""
    if "count" not in observed or not seasons:
        return np.zeros(len(observed.network)), np.zeros(len(observed.network))
    days, rain, normal = _totals(observed, seasons)
    usual = np.nan_to_num(ratio(normal.sum(axis=1), days.sum(axis=1))) @ days
    logs = np.nan_to_num(
        np.log(np.maximum(ratio(normal.sum(axis=0), usual), 1 / ShortRecords.largest_factor))
    )
    precision = (days * (rain > 0)).sum(axis=0) / ShortRecords.daily_scatter**2
    return logs * precision, precision


def _totals(observed: Statistics, seasons: list[str]) -> tuple[Floats, Floats, Floats]:
    """Give by season and gauge the days recorded, their rain, and what is normal for so many."""
    hours = observed.durations[0] / HOUR
    table = observed.table.sel(season=seasons, duration=hours)
    rain = np.nan_to_num((table["mean"] * table["count"]).values)
    normal = rain / np.array([period_wetness(observed, season, hours) for season in seasons])
    return table["count"].values * hours / 24, rain, normal


def warn_of_short_records(observed: Statistics, seasons: list[str]) -> None:
    """Name the gauges that recorded only in unusually wet or dry times."""
    if "count" not in observed or observed.is_radar:  # Cells are pooled, and not corrected.
        return
    _, rain, normal = _totals(observed, seasons)
    excess = ratio(rain.sum(axis=0), normal.sum(axis=0)) - 1
    unusual = [
        f"{gauge} ({share:+.0%})"
        for gauge, share in zip(observed.network.ids, excess, strict=True)
        if abs(share) > ShortRecords.notable_change
    ]
    if unusual:
        note(
            "These gauges have short records, from times when their neighbours had more or less "
            f"rain than usual: {listing(unusual)}. Their means are corrected for that."
        )
