"""Judging a gauge's record against its neighbours' over the same times."""

import numpy as np
import xarray as xr

from rainband.core.arrays import Floats, ratio
from rainband.core.durations import HOUR
from rainband.core.errors import listing
from rainband.core.notes import note
from rainband.fitting.recipes.tuning import ShortRecords
from rainband.statistics.table import Statistics


def period_wetness(observed: Statistics, season: str) -> xr.DataArray:
    """Give how wet a gauge's own totals were at its neighbours, against all that they have.

    Dividing a gauge's mean by this is the normal ratio method. It is 1 for a whole record. It goes
    by duration and site, since a gap of a few hours costs a gauge a whole day.
    """
    table = observed.table.sel(season=season)
    whole = xr.ones_like(table["mean"])
    # The cells of a radar are pooled, and not corrected.
    if "pair_mean" not in observed or "cross_correlation" not in observed or observed.is_radar:
        return whole
    day = max(observed.main_durations) / HOUR
    correlation = np.nan_to_num(table["cross_correlation"].sel(duration=day, lag=0).values)
    together, rates = table["pair_count"].values, (table["pair_mean"] / table["duration"]).values
    then, always = rates.mT.copy(), rates.diagonal(axis1=1, axis2=2)[:, None] + 0 * rates.mT
    # A pair with a daily gauge, or with borrowed hours, goes by the finest totals that it shares.
    for row in reversed(range(len(rates) - 1)):
        unknown = np.isnan(always[row])
        then[row, unknown], always[row, unknown] = then[row + 1, unknown], always[row + 1, unknown]
    counts = together.diagonal(axis1=1, axis2=2)[:, None]
    weights = np.clip(correlation, 0.2, 1) ** ShortRecords.power_of_correlation * together
    # A neighbour tells of the time that the gauge lacks, if its own record is at least as long.
    weights *= np.maximum(counts - together, 0) * (counts >= counts.mT)
    sums = (np.nansum(weights * own, axis=-1) for own in (then, always))
    factors = np.nan_to_num(ratio(*sums), nan=1)
    return whole * factors.clip(1 / ShortRecords.largest_factor, ShortRecords.largest_factor)


def for_the_whole_period(observed: Statistics, season: str) -> xr.Dataset:
    """Give a season's table, as each gauge would have shown it with no gaps.

    Its `period_wetness` is added.
    """
    table, wetness = observed.table.sel(season=season), period_wetness(observed, season)
    changes = {"period_wetness": wetness.values}
    for name in ShortRecords.powers.keys() & set(table.data_vars):
        factor, seen = wetness.values ** -ShortRecords.powers[name], table[name].values
        changes[name] = seen**factor if name.endswith("dry_probability") else seen * factor
        if (error := f"{name}_error") in table:
            changes[error] = table[error].values * factor
    return table.assign({name: (wetness.dims, values) for name, values in changes.items()})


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
    normal = rain / np.array([period_wetness(observed, season)[0] for season in seasons])
    return table["count"].values * hours / 24, rain, normal


def warn_of_short_records(observed: Statistics, seasons: list[str]) -> None:
    """Name the gauges that recorded only in unusually wet or dry times."""
    if "count" not in observed:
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
