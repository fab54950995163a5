"""Finding the rain in a dataset, and its numbers in millimetres."""

import numpy as np
import xarray as xr

from rainband.core.arrays import Floats
from rainband.core.errors import InputError, listing, unknown
from rainband.records.netcdf.packing import unpacked
from rainband.records.settings import ReadSettings

_RAIN_WORDS = ("precip", "rain", "prcp")


def rain_variable(dataset: xr.Dataset, name: str | None) -> xr.DataArray:
    """Find the rain in a dataset, unless it is named."""
    numbers = {str(k): v for k, v in dataset.data_vars.items() if v.dtype.kind in "fiu" and v.ndim}
    if not numbers:
        is_odim = str(dataset.attrs.get("Conventions")).startswith("ODIM")
        found = "It is in ODIM HDF5" if is_odim else "It has no variable of numbers"
        raise InputError(
            f"{found}. Open the HDF5 of a radar with a library such as pysteps or wradlib, or one "
            "group of a NetCDF file with xarray, and give its maps to rb.read_radar. See 'Use "
            "radar and other grids' in the manual."
        )
    if name is not None and name not in numbers:
        raise InputError(unknown("column", name, numbers))
    likely = [
        key
        for key, data in numbers.items()
        if key.lower() in ("pr", "rr", "tp")
        or any(word in f"{key} {data.attrs.get('standard_name')}".lower() for word in _RAIN_WORDS)
    ]
    choices = [name] if name else {"precipitation"} & numbers.keys() or likely or numbers
    if len(choices) != 1:
        raise InputError(
            f"Its rain could be any of: {listing(choices)}. Name it as column or variable."
        )
    rain = numbers[next(iter(choices))]
    if {"scale_factor", "add_offset"} & set(rain.attrs):
        raise InputError("Its rain is still packed. Open it without mask_and_scale=False.")
    return rain


def numbers_in(rain: xr.DataArray, settings: ReadSettings) -> Floats:
    """Load a variable, with NaN for what the file or the user calls missing."""
    try:
        values = unpacked(rain)
    except (OSError, RuntimeError) as error:
        raise InputError("Its rain cannot be read. Copy or download it again.") from error
    values = values if values.dtype.kind == "f" else values.astype(float)
    if "" in settings.dry:
        values = np.nan_to_num(values)
    if codes := [code for code in settings.missing if not isinstance(code, str)]:
        values = np.where(np.isin(values, np.array(codes, values.dtype)), np.nan, values)
    return values
