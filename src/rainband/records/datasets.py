"""Raw series from NetCDF files and xarray objects."""

import re
from collections.abc import Iterator
from dataclasses import replace

import netCDF4
import numpy as np
import xarray as xr

from rainband.core.arrays import Floats, Times
from rainband.core.cube import coarse_totals
from rainband.core.errors import InputError, listing, unknown
from rainband.network.columns import COLUMN_NAMES
from rainband.network.network import Gauge
from rainband.records.depths import to_raw_series
from rainband.records.packing import unpacked
from rainband.records.raw_series import RawSeries
from rainband.records.regular.time_axis import usual_gap
from rainband.records.regular.zones import at_day_start, offset_of_dataset, on_standard_time
from rainband.records.settings import ReadSettings
from rainband.records.tables.stamps import Stamps, to_the_second
from rainband.records.units import Units
from rainband.tabular.sources import LARGEST_UNPACKED, Source
from rainband.tabular.tables import key_of

_RAIN_WORDS = ("precip", "rain", "prcp")
# CF's times are in UTC, and so are those that xarray decodes from an origin with a zone.
_IN_UTC = re.compile(r"\bCF|UTC$|\dZ$|:\d\d(\.\d+)? ?[+-]\d[\d:]*$")


def open_netcdf(source: Source) -> xr.Dataset:
    """Load a NetCDF file."""
    try:
        store = xr.backends.NetCDF4DataStore(netCDF4.Dataset("memory", memory=source.data))  # type: ignore[no-untyped-call]
        coder = xr.coders.CFDatetimeCoder(time_unit="s")
        with xr.open_dataset(store, decode_times=coder, decode_timedelta=False) as dataset:
            if dataset.nbytes > LARGEST_UNPACKED:
                raise InputError(f"It unpacks to over {LARGEST_UNPACKED / 1e9:g} GB. Split it.")
            return dataset.load()
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"It cannot be read as NetCDF: {error}") from error


def read_dataset(dataset: xr.Dataset, settings: ReadSettings) -> Iterator[RawSeries]:
    """Read rain by time and, if there are several gauges, by one other dimension."""
    rain = rain_variable(dataset, settings.column)
    if {"scale_factor", "add_offset"} & set(rain.attrs):
        raise InputError("Its rain is still packed. Open it without mask_and_scale=False.")
    time = next((dim for dim in rain.dims if dataset[dim].dtype.kind == "M"), None)
    rain = rain.squeeze(
        [dim for dim in rain.dims if rain.sizes[dim] == 1 and dim != time and rain.ndim > 2]
    )
    if time is None or rain.ndim > 2:
        raise InputError(
            f"Its rain has the dimensions {listing(rain.dims)}. It needs one of dates on the "
            "ordinary calendar, and at most one more, of gauges."
        )
    bounds = dataset.get(dataset[time].attrs.get("bounds") or dataset[time].encoding.get("bounds"))
    stamps = dataset[time].values if bounds is None else bounds.values.min(axis=1)
    if bounds is not None:
        settings = settings.model_copy(update={"stamps": "start"})
    stamps = to_the_second(stamps)
    times, offset = on_standard_time(
        Stamps(stamps, None), settings.time_zone, np.zeros(len(stamps), int)
    )
    times = at_day_start(times, settings.day_start) if bounds is None else times
    offset = dataset.attrs.get("utc_offset_hours", offset)
    said = f"{dataset.attrs.get('Conventions')} {dataset[time].encoding.get('units')}"
    if offset is None and _IN_UTC.search(said):
        offset = offset_of_dataset(dataset.attrs, usual_gap(times))
    site = next((dim for dim in rain.dims if dim != time), None)
    rows = unpacked(rain.transpose(..., time)).reshape(-1, len(times))
    units = Units.stated(str(rain.attrs.get("units", "")), settings, rows)
    durations = None if bounds is None else _long_durations(bounds.values, times)
    coarse = coarse_totals(dataset)
    codes = [code for code in settings.missing if not isinstance(code, str)]
    for number, (gauge, position) in enumerate(_gauges(dataset, site, settings)):
        values = coarse[number][1] if number in coarse else rows[number]
        values = np.where(
            np.isin(values, np.array(codes, values.dtype)), np.nan, values.astype(float)
        )
        raw = to_raw_series(gauge, times, values, units, settings, offset)
        yield replace(raw, position=position, durations=durations)


def _long_durations(bounds: Times, times: Times) -> Floats | None:
    """Give the seconds between each pair of bounds that is wider than a step, if any is."""
    if bounds.dtype.kind != "M":
        return None
    seconds = np.ptp(bounds, axis=1) / np.timedelta64(1, "s")
    is_long = seconds > usual_gap(times)
    return np.where(is_long, seconds, np.nan) if is_long.any() else None


def rain_variable(dataset: xr.Dataset, name: str | None) -> xr.DataArray:
    """Find the rain in a dataset, unless it is named."""
    names = [
        str(key)
        for key, data in dataset.data_vars.items()
        if data.dtype.kind in "fiu" and data.ndim
    ]
    if name is not None and name not in names:
        raise InputError(unknown("column", name, names))
    likely = [
        key
        for key in names
        if key in ("pr", "rr", "tp")
        or any(
            word in f"{key} {dataset[key].attrs.get('standard_name')}".lower()
            for word in _RAIN_WORDS
        )
    ]
    choices = [name] if name else ["precipitation"] if "precipitation" in names else likely or names
    if len(choices) != 1:
        raise InputError(
            f"Its rain could be any of: {listing(choices)}. Name it as column or variable."
        )
    return dataset[choices[0]]


def _gauges(
    dataset: xr.Dataset, site: object, settings: ReadSettings
) -> Iterator[tuple[str | None, Gauge | None]]:
    """Yield each gauge's id and position, where the file has them."""
    along = {
        "id" if data.attrs.get("cf_role") == "timeseries_id" else key_of(name): data.values.ravel()
        for name, data in dataset.variables.items()
        if data.dims == (() if site is None else (site,))
    }
    found = {
        role: next((along[name] for name in names if name in along), None)
        for role, names in COLUMN_NAMES.items()
    }
    ids = along.get(key_of(site)) if found["id"] is None else found["id"]
    count = 1 if site is None else dataset.sizes[site]
    if ids is None and count > 1:
        raise InputError(f"Its {site} dimension has no ids. Add them as a variable called id.")
    for number in range(count):
        own = {
            role: values[number]
            for role, values in (found | {"id": ids}).items()
            if values is not None
        }
        name, label = (_text(own.get(role, "")) for role in ("id", "name"))
        x, y, z = (float(own.get(role, np.nan)) for role in ("longitude", "latitude", "elevation"))
        position = (
            Gauge(name, x, y, None if np.isnan(z) else z, label) if np.isfinite(x + y) else None
        )
        yield name or settings.gauge, position


def _text(value: object) -> str:
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()
