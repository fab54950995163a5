"""What a NetCDF variable's packing and valid range mean for its numbers."""

import numpy as np
import pandas as pd
import xarray as xr

from rainband.core.arrays import Floats
from rainband.core.errors import counted
from rainband.core.notes import note
from rainband.tabular.numbers import to_numbers


def unpacked(rain: xr.DataArray) -> Floats:
    """Give a variable's numbers, with exact zeros for no rain and NaN for invalid ones."""
    values, packing = rain.values, rain.encoding
    is_packed = np.dtype(packing.get("dtype", float)).kind in "iu"
    quantum = abs(float(packing.get("scale_factor", 1))) if is_packed else 0
    if quantum and packing.get("add_offset"):
        # No packed number need stand for exactly 0. Some programs round it, and some truncate.
        near = np.abs(values) < 0.99 * quantum
        lowest = values[near].min(initial=np.inf)
        values = np.where(near & (values <= max(lowest, quantum / 2)), 0, values)
    low, high = _valid_range(rain)
    if not (np.isfinite([low, high]).any() and low <= high):
        return values
    # The margin is for rounding. A valid_min above 0 does not make dry weather missing.
    margin = quantum / 2 + 1e-6 * np.abs(values)
    invalid = ((values + margin < low) | (values - margin > high)) & (values != 0)
    if invalid.any():
        note(
            f"The file says that only {low:g} to {high:g} is valid, so "
            f"{counted(int(invalid.sum()), 'other number')} became missing."
        )
    return np.where(invalid, np.nan, values)


def _valid_range(rain: xr.DataArray) -> tuple[float, float]:
    """Give the least and the greatest valid number, once unpacked."""
    both = _limits(rain, "valid_range")
    low, high = both if both.size == 2 else (-np.inf, np.inf)
    return _limits(rain, "valid_min").max(initial=low), _limits(rain, "valid_max").min(initial=high)


def _limits(rain: xr.DataArray, name: str) -> Floats:
    """Read an attribute, which CF says is packed if it has the type of the packed numbers."""
    written, packing = np.ravel(rain.attrs.get(name, [])), rain.encoding
    limits = to_numbers(pd.Series(written))[0]
    stored = np.dtype(packing.get("dtype", float))
    if written.dtype == stored or (written.dtype.kind in "iu" and stored.kind in "iu"):
        if packing.get("_Unsigned") == "true":
            limits = limits % 256**stored.itemsize
        limits = limits * packing.get("scale_factor", 1) + packing.get("add_offset", 0)
    return limits[np.isfinite(limits)]
