"""Change factors from a climate model's daily rain."""

import calendar
from collections.abc import Sequence

import numpy as np
import pandas as pd

from rainband.climate.climate_models import Climate, Days, read_days
from rainband.climate.factor_table import STATISTICS
from rainband.climate.signal import interval, shrunk
from rainband.core.arrays import Floats, Integers
from rainband.core.errors import InputError, listing, unknown
from rainband.core.notes import note
from rainband.network.network import Network

# Climate models drizzle on most days, so lighter ones count as dry.
_WET_MM = 1.0
# With fewer years, chance alone puts a month's mean factor out by over a fifth.
_FEWEST_YEARS, _AMPLE_YEARS = 10, 20


def change_factors(
    present: Climate,
    future: Climate,
    network: Network,
    *,
    statistics: Sequence[str] = ("mean", "variance"),
    variable: str | None = None,
    member: str | None = None,
    smooth: bool = True,
    intervals: bool = False,
) -> pd.DataFrame:
    """Give the ratios of a climate model's future daily statistics to its present ones, by month.

    They are smoothed through the year, and shrunk towards no change as far as chance could explain
    them. A warning names the months whose change cannot be told from chance.

    Parameters
    ----------
    present, future
        Daily rain in any CF calendar, as a flux or a depth: NetCDF files, patterns that match
        several, or xarray objects.
    network
        The gauges, such as a model's ``.network``. Of a grid, the cells at and beside them count.
    statistics
        Any of ``"mean"``, ``"variance"``, ``"skewness"`` and ``"wet_fraction"``.
    variable
        The name of the rain, if the dataset has several variables that could be it.
    member
        Which member to take, if the rain has a dimension of several. They are never pooled.
    smooth
        Whether to smooth and shrink. If not, each month has its plain ratio.
    intervals
        Whether to add 90% intervals, in columns such as `mean_low` and `mean_high`.

    Returns
    -------
    pandas.DataFrame
        Future over present, with a row for each month and a column for each statistic. The mean
        is always among them. If both periods have temperatures, ``attrs["warming"]`` is their
        change. Give it to `perturb`.

    Examples
    --------
    A synthetic series stands in for the climate model here.

    >>> import rainband as rb
    >>> import numpy as np, pandas as pd, xarray as xr
    >>> days = pd.date_range("1981-01-01", "2010-12-31")
    >>> depths = np.random.default_rng(1).gamma(0.4, 5, len(days))
    >>> present = xr.DataArray(depths, {"time": days}, attrs={"units": "mm/day"})
    >>> future = present.copy(data=1.1 * depths)
    >>> factors = rb.change_factors(present, future, rb.read_network("demo/gauges.csv"))
    >>> factors.loc[1].round(2).to_dict()
    {'mean': 1.1, 'variance': 1.21}
    """
    for name in statistics:
        if name not in STATISTICS:
            raise InputError(unknown("statistic", name, STATISTICS))
    periods = [read_days(source, network, variable, member) for source in (present, future)]
    groups = min(_whole_years(days) for days in periods)
    with np.errstate(all="ignore"):
        before, after = (_monthly(days, groups) for days in periods)
        logs = dict(zip(STATISTICS, np.log(after / before), strict=True))
    names = list(dict.fromkeys(["mean", *statistics]))
    if (undefined := np.flatnonzero(~np.isfinite([logs[n][0] for n in names]).all(axis=0))).size:
        raise InputError(
            f"The climate model has too little rain in month {listing(undefined + 1)} to give a "
            "ratio. Write the factors in a table instead."
        )
    mean, columns, bounds = shrunk(logs["mean"]), {}, {}
    for name in names:
        # The others are shrunk towards those of rain that is scaled by the mean's factor.
        scaled = STATISTICS[name] * mean
        used = mean if name == "mean" else scaled + shrunk(logs[name] - scaled)
        columns[name] = (used if smooth else logs[name])[0]
        bounds[f"{name}_low"], bounds[f"{name}_high"] = low, high = interval(logs[name], used[0])
        _note_chance(name, np.flatnonzero((low < 0) & (high > 0)), member)
    months = pd.Index(range(1, 13), name="month")
    factors = pd.DataFrame(columns | (bounds if intervals else {}), months).apply(np.exp).round(9)
    if np.isfinite(warming := periods[1].temperature - periods[0].temperature):
        factors.attrs["warming"] = round(warming, 2)
    return factors


def _whole_years(days: Days) -> int:
    if (years := np.bincount(days.months, minlength=13)[1:].min() // 28) < _FEWEST_YEARS:
        raise InputError(
            f"The climate model's series has under {_FEWEST_YEARS} years of some months, so its "
            "factors would be mostly chance. Give 30 years of each period, or a table of factors."
        )
    if years < _AMPLE_YEARS:
        note(f"The climate model's series has only {years} years, so its factors are noisy.")
    return int(min(years, len(np.unique(days.years))))


def _monthly(days: Days, groups: int) -> Floats:
    """Give means over the cells by statistic, sample and month.

    The first sample has all the years, and each other leaves out one of some groups of them.
    """
    known, depths = np.isfinite(days.depths), np.nan_to_num(days.depths)
    group = np.unique(days.years, return_inverse=True)[1] % groups
    sums = np.zeros((5, groups, 12, depths.shape[1]))
    for total, own in zip(
        sums, (known, depths, depths**2, depths**3, depths >= _WET_MM), strict=True
    ):
        np.add.at(total, (group, days.months - 1), own)
    whole = sums.sum(axis=1, keepdims=True)
    count, *totals = np.concatenate([whole, whole - sums], axis=1)
    mean, square, cube, wet = totals / count
    variance = square - mean**2
    skewness = (cube - 3 * mean * variance - mean**3) / variance**1.5
    values = np.array([mean, variance, skewness, wet])
    return np.asarray(np.nansum(values, axis=-1) / np.isfinite(values).sum(axis=-1))


def _note_chance(name: str, months: Integers, member: str | None) -> None:
    if len(months):
        named = listing([calendar.month_abbr[int(month) + 1] for month in months], 12)
        note(
            f"{f'For {member}, the' if member else 'The'} change in the {name.replace('_', ' ')} "
            f"cannot be told from chance in {'any month' if len(months) == 12 else named}."
        )
