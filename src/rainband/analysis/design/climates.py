"""A design's depths in other climates: an ensemble's members, and the years of a pathway."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from rainband.analysis.design.tables import KEYS, depth_table
from rainband.analysis.design.thresholds import Threshold
from rainband.core.arrays import Floats
from rainband.core.durations import HOUR
from rainband.models.rainfall_model import RainfallModel

Annual = Callable[[RainfallModel], Iterator[tuple[str, Floats]]]
"""Gives each place's id, and a model's maxima there by year and duration."""


def member_table(
    members: Mapping[str, RainfallModel],
    annual: Annual,
    durations: Sequence[int],
    depths: pd.DataFrame,
) -> pd.DataFrame:
    """Tabulate each member's depths, and their `ratio` to the design's own."""
    periods = sorted(set(depths["return_period"]))
    table = pd.concat(
        depth_table(place, maxima, durations, periods, np.array(np.nan))[[*KEYS, "depth"]].assign(
            member=name
        )
        for name, model in members.items()
        for place, maxima in annual(model)
    )
    table = table.merge(depths[[*KEYS, "depth"]], on=KEYS, suffixes=("", "_now"))
    return table.assign(ratio=table["depth"] / table["depth_now"])[
        ["member", *KEYS, "depth", "ratio"]
    ]


def ensemble_table(members: pd.DataFrame) -> pd.DataFrame:
    """Sum the members up: their median and range, and how many give a rise and a fall."""
    if members.empty:
        return members
    change = (members["ratio"] - 1).round(3)
    rows = members.assign(rise=change > 0, fall=change < 0).groupby(KEYS, sort=False)
    return rows.agg(
        median=("depth", "median"),
        least=("depth", "min"),
        greatest=("depth", "max"),
        median_ratio=("ratio", "median"),
        rise=("rise", "sum"),
        fall=("fall", "sum"),
        members=("member", "size"),
    ).reset_index()


def life_table(
    model: RainfallModel,
    years: range,
    annual: Annual,
    durations: Sequence[int],
    depths: pd.DataFrame,
    thresholds: Sequence[Threshold],
) -> pd.DataFrame:
    """Tabulate the `chance` that each depth, and each threshold in mm, is passed in some years.

    Three steady climates span their warming. Between those, the log of the chance is linear.
    """
    given = [
        (place, each.seconds / HOUR, np.nan, each.value)
        for place in depths["place"].unique()
        for each in thresholds
        if not each.is_period
    ]
    table = pd.DataFrame(
        [*depths[[*KEYS, "depth"]].to_numpy().tolist(), *given], columns=[*KEYS, "depth"]
    )
    warming = model.pathway.warming_in(years) if model.pathway else np.zeros(len(years))
    spanned = np.unique(np.linspace(warming.min(), warming.max(), 3))
    logs, columns = (
        np.empty((len(table), len(spanned))),
        np.searchsorted(durations, np.rint(table["duration_hours"] * HOUR)),
    )
    for number, degrees in enumerate(spanned):
        for place, maxima in annual(model.warmed_by(degrees)):
            rows = np.flatnonzero(table["place"] == place)
            passed = (maxima[:, columns[rows]] > table["depth"].to_numpy()[rows]).sum(axis=0)
            # A depth that the run never passed is not impossible.
            logs[rows, number] = np.log(np.maximum(passed, 0.5) / (len(maxima) + 1))
    yearly = np.exp([np.interp(warming, spanned, own) for own in logs])
    # A design depth's chance in the first year is known, so only its growth comes from the runs.
    known = np.nan_to_num(1 / table["return_period"].to_numpy(float) / yearly[:, 0], nan=1)
    yearly = np.minimum(yearly * known[:, None], 1)
    return table.assign(chance=1 - np.prod(1 - yearly, axis=1))
