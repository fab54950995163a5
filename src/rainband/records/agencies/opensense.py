"""Gauges and personal weather stations in OpenSense's NetCDF convention."""

from collections.abc import Iterator

import netCDF4
import xarray as xr

from rainband.core.errors import InputError
from rainband.records.agencies import fields
from rainband.records.raw_series import RawSeries
from rainband.records.settings import ReadSettings
from rainband.tabular.sources import LARGEST_UNPACKED, Source

_RAIN = "rainfall_amount"
_PLACE = ("lon", "lat", "elev", "location")
_MOST_VALUES = int(LARGEST_UNPACKED / 8)


def recognises(source: Source) -> bool:
    """Look for the rain variable, on the dimensions id and time."""
    if source.format != "netcdf":
        return False
    try:
        with netCDF4.Dataset("memory", memory=source.data) as file:
            return _RAIN in file.variables and set(file[_RAIN].dimensions) == {"id", "time"}
    except (OSError, RuntimeError):
        return False


def read(source: Source, settings: ReadSettings) -> Iterator[RawSeries]:
    """Read each gauge's totals, in UTC."""
    try:
        with netCDF4.Dataset("memory", memory=source.data) as file:
            if file[_RAIN].size > _MOST_VALUES:
                raise InputError(f"It holds over {_MOST_VALUES:,} values. Split it by year.")
            store = xr.backends.NetCDF4DataStore(file)  # type: ignore[no-untyped-call]
            data = xr.open_dataset(store)
            data = data[[name for name in (_RAIN, *_PLACE) if name in data]].load()
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError) as error:
        raise fields.damaged(str(error)) from error
    if data["time"].dtype.kind != "M" or data["time"].isnull().any():
        raise fields.damaged("its times are not all dates")
    # The convention asks for mm, and its own examples leave the attribute out.
    scale = fields.mm_per_unit(data[_RAIN].attrs.get("units", "mm"), settings)
    times = data["time"].dt.round("s").to_numpy().astype("datetime64[s]")
    for index, gauge in enumerate(data["id"].to_numpy().astype(str).tolist()):
        one = data.isel(id=index)
        longitude, latitude, elevation, name = (
            one[key].item() if key in one and one[key].size == 1 else "" for key in _PLACE
        )
        yield RawSeries(
            gauge,
            times,
            one[_RAIN].to_numpy().astype(float) * scale,
            stamps="end",
            utc_offset=0,
            position=fields.position(gauge, longitude, latitude, elevation, str(name)),
        )
