"""Opening any NetCDF file."""

from collections.abc import Iterator
from contextlib import contextmanager

import xarray as xr

from rainband.core.errors import InputError
from rainband.core.files import PathLike, naming_file


@contextmanager
def opened(source: PathLike | xr.Dataset) -> Iterator[xr.Dataset]:
    """Open a file without loading it. Any error inside the block bears its name."""
    if isinstance(source, xr.Dataset):
        yield source
        return
    dates = xr.coders.CFDatetimeCoder(time_unit="s")
    with naming_file(source):
        try:
            dataset = xr.open_dataset(
                source, engine="netcdf4", decode_times=dates, decode_timedelta=False, cache=False
            )
        except (OSError, RuntimeError, ValueError) as error:
            raise InputError(f"It cannot be read as NetCDF: {error}") from error
        with dataset:
            yield dataset
