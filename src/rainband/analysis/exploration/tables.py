"""What an exploration starts from, and the plain tables that follow at once."""

import numpy as np
import pandas as pd
import xarray as xr

from rainband.analysis.padding import padded
from rainband.core.arrays import ratio
from rainband.core.durations import DAY, HOUR
from rainband.core.errors import InputError
from rainband.core.seasons import SeasonChoice, to_seasons
from rainband.fitting.source import CatchmentLike
from rainband.statistics.estimation import estimate_statistics
from rainband.statistics.table import Statistics
from rainband.statistics.totals import Series


def statistics_of(
    source: xr.Dataset | Statistics | CatchmentLike, seasons: SeasonChoice | None
) -> Statistics:
    """Estimate a cube's statistics, or check that a table has the seasons wanted."""
    if isinstance(source, CatchmentLike):
        source = source.observe(seasons=seasons)
    if not isinstance(source, Statistics):
        return estimate_statistics(source, seasons=seasons)
    if seasons is not None and to_seasons(seasons) != source.seasons:
        raise InputError(
            "These statistics have their seasons already. Leave out the seasons, or give records."
        )
    return padded(source)


def availability(series: Series, ids: tuple[str, ...]) -> pd.DataFrame:
    """Tabulate the share of steps that each gauge recorded, by month or for a short record day."""
    short = series.depths.shape[1] * series.seconds < 366 * DAY
    periods = series.times.astype("datetime64[D]" if short else "datetime64[M]")
    starts, first, steps = np.unique(periods, return_index=True, return_counts=True)
    recorded = [np.add.reduceat(np.isfinite(row), first, dtype=int) for row in series.depths]
    index = pd.DatetimeIndex(starts.astype("datetime64[s]"), name="start")
    return pd.DataFrame(np.transpose(recorded / steps), index, list(ids))


def gauge_table(statistics: Statistics) -> pd.DataFrame:
    """Tabulate Kakou's (1997) summaries by season and gauge, for totals nearest to an hour."""
    hours = statistics.main_durations[0] / HOUR
    table = statistics.table[["mean", "variance", "dry_probability"]].sel(duration=hours)
    flat = table.to_dataframe(["season", "site"]).rename_axis(["season", "gauge"])
    mean, variance, dry = flat[["mean", "variance", "dry_probability"]].to_numpy(float).T
    wet_mean, wet_square = ratio(mean, 1 - dry), ratio(variance + mean**2, 1 - dry)
    summaries = {
        "duration_h": hours,
        "mean_mm": mean,
        "deviation_mm": np.sqrt(variance),
        "wet_probability": 1 - dry,
        "wet_mean_mm": wet_mean,
        "wet_deviation_mm": np.sqrt(np.maximum(wet_square - wet_mean**2, 0)),
    }
    names = {"elevation": "elevation_m", "x": "east_km", "y": "north_km"}
    positions = statistics.network.to_frame()[list(names)].rename(columns=names)
    return pd.DataFrame(summaries, flat.index).reset_index().join(positions, on="gauge")


def autocorrelation_table(statistics: Statistics) -> pd.DataFrame:
    """Tabulate each gauge's autocorrelation by season, duration and lag."""
    table = statistics["autocorrelation"].drop_sel(lag=0).to_series().reset_index()
    return table.rename(columns={"duration": "duration_h", "site": "gauge"})


def pair_table(statistics: Statistics) -> pd.DataFrame:
    """Tabulate each pair by season, for the totals nearest to an hour and a day.

    `first_leads` correlates the first gauge with the second one interval later.
    """
    names = {"distance": "distance_km", "bearing": "bearing_degrees"}
    pairs = statistics.network.pairs().drop(columns="colocated").rename(columns=names)
    first, second = np.triu_indices(len(statistics.network), k=1)
    parts = {}
    for season in statistics.seasons:
        for hours in np.divide(statistics.main_durations, HOUR):
            table = statistics.table.sel(season=season, duration=hours)
            now, later = table["cross_correlation"].reindex(lag=[0, 1]).values
            parts[season, hours] = pairs.assign(
                cross_correlation=now[first, second],
                joint_dry_probability=table["joint_dry_probability"].values[first, second],
                first_leads=later[first, second],
                second_leads=later[second, first],
            )
    return pd.concat(parts, names=["season", "duration_h", None]).droplevel(-1).reset_index()


def by_distance(pairs: pd.DataFrame, groups: list[str], bins: int = 12) -> pd.DataFrame:
    """Give the mean and standard deviation of pairs in about `bins` rounded steps of distance."""
    known = pairs.dropna(subset="cross_correlation")
    rough = max(np.max(known["distance_km"].to_numpy(), initial=0) / bins, 0.1)
    size = next(s for s in 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10]) if s >= rough)
    binned = known.assign(bin_km=(known["distance_km"] / size).round() * size).sort_values("bin_km")
    # Seasons keep the order of the year, not of the alphabet.
    for key in groups:
        binned[key] = pd.Categorical(binned[key], pairs[key].dropna().unique())
    table = binned.groupby([*groups, "bin_km"], observed=True).agg(
        pairs=("distance_km", "size"),
        distance_km=("distance_km", "mean"),
        cross_correlation=("cross_correlation", "mean"),
        cross_correlation_sd=("cross_correlation", "std"),
        joint_dry_probability=("joint_dry_probability", "mean"),
        joint_dry_probability_sd=("joint_dry_probability", "std"),
    )
    return table.reset_index().astype({key: pairs[key].dtype for key in groups})
