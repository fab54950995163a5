"""A cube's rain as a pandas table."""

import pandas as pd
import xarray as xr

from rainband.core.cube import times_of
from rainband.core.errors import InputError, listing
from rainband.core.notes import note


def to_frame(cube: xr.Dataset | xr.DataArray) -> pd.DataFrame:
    """Give rain as a table, with a row for each step and a column for each gauge.

    A gauge with a longer step than the cube's has no depth for each step, so its column is empty
    and a warning says so. Its totals are in ``rb.to_frame(cube["coarse_precipitation"])``.

    Parameters
    ----------
    cube
        Rain at gauges, at points or over areas, or one of its variables. From an ensemble, choose
        one realization first.

    Returns
    -------
    pandas.DataFrame
        A copy of the depths in mm, with NaN where they are missing. The index is the start of
        each step, and the columns are the ids.

    Examples
    --------
    >>> import rainband as rb
    >>> cube = rb.simulate(rb.load_model("model.json"), years=1, seed=1)
    >>> table = rb.to_frame(cube)
    >>> table.shape
    (8760, 6)
    >>> rb.to_frame(cube.sel(site_id=table.columns[0])).shape
    (8760, 1)
    """
    rain = cube.get("precipitation") if isinstance(cube, xr.Dataset) else cube
    if not isinstance(rain, xr.DataArray) or "time" not in rain.dims:
        raise InputError("Expected rain by time, as read_records, simulate and load_cube give.")
    if "site_id" not in rain.coords:
        raise InputError(
            "This rain has no gauge ids to name the columns. For a table in place of a grid, "
            "simulate at points or over areas."
        )
    if "realization" in rain.dims:
        raise InputError(
            "This rain is an ensemble. Choose one member, as in cube.sel(realization=0)."
        )
    if others := set(rain.dims) - {"time", *rain["site_id"].dims}:
        raise InputError(f"A table has no room for {listing(others)}. Select one value of each.")
    ids = pd.Index(rain["site_id"].values.ravel().tolist(), name="site_id")
    if isinstance(cube, xr.Dataset) and "coarse_step" in cube:
        _warn_of_coarse(ids[cube["coarse_step"].values.ravel() > 0].tolist())
    times = pd.DatetimeIndex(times_of(rain), name="time")
    return pd.DataFrame(rain.transpose("time", ...).values, times, ids, copy=True)


def _warn_of_coarse(ids: list[str]) -> None:
    if ids:
        note(
            f"These gauges have a longer step than the table, so their columns are empty: "
            f'{listing(ids)}. Their totals are in rb.to_frame(cube["coarse_precipitation"]).'
        )
