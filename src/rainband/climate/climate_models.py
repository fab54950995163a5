"""Change factors from a climate model's daily rain."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import skew

from rainband.climate.factor_table import STATISTICS
from rainband.core.arrays import Floats
from rainband.core.durations import DAY
from rainband.core.errors import InputError, listing, unknown
from rainband.core.files import PathLike, naming_file
from rainband.core.notes import note
from rainband.network.network import Network
from rainband.records.files import find_files
from rainband.records.netcdf.packing import unpacked
from rainband.records.netcdf.variable import rain_variable
from rainband.records.settings import ReadSettings
from rainband.records.units import Units

Climate = PathLike | xr.Dataset | xr.DataArray

# Climate models drizzle on most days, so lighter ones count as dry.
_WET_MM = 1.0
_FARTHEST_CELL_KM, _FARTHEST_OUTSIDE_KM = 300, 50
# With fewer years, chance alone puts a month's mean factor out by over a fifth.
_FEWEST_YEARS, _AMPLE_YEARS = 10, 20
_MEND_UNITS = "Mend its units attribute, as in 'kg m-2 s-1' or 'mm/day'."
_PLAUSIBLE_MM_A_DAY = 0.01, 50


def change_factors(
    present: Climate,
    future: Climate,
    network: Network,
    *,
    statistics: Sequence[str] = ("mean", "variance"),
    variable: str | None = None,
) -> pd.DataFrame:
    """Give the ratios of a climate model's future daily statistics to its present ones, by month.

    Parameters
    ----------
    present, future
        Daily rain in any CF calendar, as a flux or a depth: NetCDF files, patterns that match
        several, or xarray objects.
    network
        The gauges, such as a model's ``.network``. Of a grid, the cells nearest to them are used.
    statistics
        Any of ``"mean"``, ``"variance"``, ``"skewness"`` and ``"wet_fraction"``.
    variable
        The name of the rain, if the dataset has several variables that could be it.

    Returns
    -------
    pandas.DataFrame
        Future over present, with a row for each month and a column for each statistic. The mean
        is always among them. Give it to `perturb`.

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
    before, after = (
        _monthly(*_daily_rain(source, network, variable)) for source in (present, future)
    )
    factors = (after / before)[list(dict.fromkeys(["mean", *statistics]))]
    undefined = factors.index[~((factors > 0) & (factors < np.inf)).all(axis=1)]
    if len(undefined):
        raise InputError(
            f"The climate model has too little rain in month {listing(undefined)} to give a ratio. "
            "Write the factors in a table instead."
        )
    return factors


def _daily_rain(source: Climate, network: Network, variable: str | None) -> tuple[Floats, Floats]:
    """Give each day's month, and its mm by day and cell."""
    if isinstance(source, xr.Dataset | xr.DataArray):
        dataset = source if isinstance(source, xr.Dataset) else source.to_dataset(name="rain")
        return _extract(dataset, network, variable)
    parts = []
    for file in find_files(Path(source)):
        with naming_file(file), ExitStack() as stack:
            try:
                dates = xr.coders.CFDatetimeCoder(use_cftime=True)
                dataset = stack.enter_context(
                    xr.open_dataset(file, engine="netcdf4", decode_times=dates)
                )
            except (OSError, ValueError) as error:
                raise InputError(f"It cannot be read as NetCDF: {error}") from error
            parts.append(_extract(dataset, network, variable))
    if len({depths.shape[1] for _, depths in parts}) > 1:
        raise InputError(f"The files of {source} are on different grids.")
    return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])


def _extract(dataset: xr.Dataset, network: Network, variable: str | None) -> tuple[Floats, Floats]:
    rain = rain_variable(dataset, variable)
    dated = (pd.DatetimeIndex, xr.CFTimeIndex)
    time = next((dim for dim in rain.dims if isinstance(rain.indexes.get(dim), dated)), None)
    if time is None or rain.sizes[time] < 2:
        raise InputError("Its rain has no axis of dates. Give a daily series.")
    days = float(np.median(pd.to_timedelta(np.diff(rain[time].values)).total_seconds())) / DAY
    if abs(days - 1) > 0.01:
        raise InputError(f"Its times are {days:g} days apart. Give daily rain.")
    written = str(rain.attrs.get("units", ""))
    try:
        units = Units.stated(written, ReadSettings())
    except InputError:  # Its message offers a setting that only records have.
        raise InputError(f"Its units, {written!r}, are not those of rain. {_MEND_UNITS}") from None
    depths = np.column_stack(
        [
            unpacked(cell.transpose(time, ...)).reshape(rain.sizes[time], -1)
            for cell in _cells(dataset, rain, time, network)
        ]
    )
    depths = np.maximum(depths.astype(float) * units.size * DAY / (units.per or DAY), 0)
    if not (depths := depths[:, np.isfinite(depths).any(axis=0)]).size:
        raise InputError("It has no values at the gauges.")
    if not _PLAUSIBLE_MM_A_DAY[0] < np.nanmean(depths) < _PLAUSIBLE_MM_A_DAY[1]:
        raise InputError(
            f"In its units, {written!r}, it has {np.nanmean(depths):.2g} mm a day, which cannot be "
            f"right. {_MEND_UNITS}"
        )
    return rain[time].dt.month.values, depths


def _cells(
    dataset: xr.Dataset, rain: xr.DataArray, time: object, network: Network
) -> list[xr.DataArray]:
    """Pick the series that lie nearest to the gauges."""
    names = {str(name).lower(): name for name in dataset.variables}
    axes = [
        next((names[n] for n in known if n in names), None)
        for known in (("lon", "longitude"), ("lat", "latitude"))
    ]
    if None in axes:
        if rain.size > rain.sizes[time]:
            raise InputError("It has several series, but no lon and lat to choose among them by.")
        return [rain]
    longitude, latitude = xr.broadcast(*(dataset[axis] for axis in axes))
    x, y = network.plane.project(
        longitude.values.ravel().astype(float), latitude.values.ravel().astype(float)
    )
    distances = np.array([np.hypot(x - east, y - north) for _, east, north in network.places.spots])
    if (reach := distances.min(axis=1).max()) > _FARTHEST_CELL_KM:
        raise InputError(f"Its nearest cell is {reach:,.0f} km from a gauge.")
    nearest = distances.min(axis=0).argmin()
    gaps = np.hypot(x - x[nearest], y - y[nearest])
    # Cells near the poles are much taller than they are wide.
    if reach > 2 * np.min(gaps[gaps > 0], initial=np.inf):
        outside = f"A gauge lies outside a climate model's grid, {reach:,.0f} km from any cell."
        if reach > _FARTHEST_OUTSIDE_KM:
            raise InputError(f"{outside} Give files that cover the gauges.")
        note(outside)
    spots = (
        np.unravel_index(cell, longitude.shape) for cell in np.unique(distances.argmin(axis=1))
    )
    return [
        rain.isel(dict(zip(longitude.dims, spot, strict=True)), missing_dims="ignore")
        for spot in spots
    ]


def _monthly(months: Floats, depths: Floats) -> pd.DataFrame:
    """Give each month's statistics, as means over the cells."""
    if np.bincount(months.astype(int), minlength=13)[1:].min() < 28 * _FEWEST_YEARS:
        raise InputError(
            f"The climate model's series has under {_FEWEST_YEARS} years of some months, so its "
            "factors would be mostly chance. Give 30 years of each period, or a table of factors."
        )
    if (years := len(months) / 360) < _AMPLE_YEARS:
        note(f"The climate model's series has only {years:.0f} years, so its factors are noisy.")
    rows = {}
    for month in range(1, 13):
        days = pd.DataFrame(depths[months == month])
        wet = (days >= _WET_MM).sum() / days.count()
        parts = days.mean(), days.var(), pd.Series(skew(days, nan_policy="omit")), wet
        rows[month] = [part.mean() for part in parts]
    return pd.DataFrame.from_dict(rows, "index", columns=list(STATISTICS)).rename_axis("month")
