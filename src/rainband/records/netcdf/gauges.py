"""The series of gauges in NetCDF files and xarray objects."""

import re
from collections.abc import Iterator
from dataclasses import replace

import netCDF4
import numpy as np
import xarray as xr

from rainband.core.cube import coarse_totals
from rainband.core.errors import InputError, listing
from rainband.network.columns import COLUMN_NAMES
from rainband.network.network import Gauge
from rainband.records.depths import to_raw_series, with_kind_shown
from rainband.records.netcdf.timing import by_time
from rainband.records.netcdf.variable import numbers_in, rain_variable
from rainband.records.raw_series import RawSeries
from rainband.records.regular.time_axis import usual_gap
from rainband.records.regular.zones import at_day_start, offset_of_dataset, on_standard_time
from rainband.records.settings import ReadSettings
from rainband.records.tables.stamps import Stamps
from rainband.records.units import Units
from rainband.tabular.sources import LARGEST_UNPACKED, Source
from rainband.tabular.tables import key_of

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
    rain, timing = by_time(dataset, rain_variable(dataset, settings.column))
    if rain.ndim > 2:
        raise InputError(
            f"Its rain has the dimensions {listing(rain.dims)}. It needs one of dates, and at most "
            "one more, of gauges. A grid goes to rb.read_radar, or under [radar] in catchment.toml."
        )
    rows = numbers_in(rain, settings).reshape(len(timing.stamps), -1).T
    units = Units.stated(str(rain.attrs.get("units", "")), settings, rows)
    has_bounds, timing = timing.durations is not None, timing.settled(settings, bool(units.per))
    times, offset = on_standard_time(
        Stamps(timing.stamps, None), settings.time_zone, np.zeros(len(timing.stamps), int)
    )
    times = times if has_bounds else at_day_start(times, settings.day_start)
    offset = dataset.attrs.get("utc_offset_hours", offset)
    origins = [str(data.encoding.get("units")) for data in dataset.coords.values()]
    is_in_utc = any(map(_IN_UTC.search, [str(dataset.attrs.get("Conventions")), *origins]))
    if offset is None and (is_in_utc or timing.from_forecast or rain.name == "rainfall_amount"):
        offset = offset_of_dataset(dataset.attrs, usual_gap(times))
    settings = settings.model_copy(update={"stamps": "end" if timing.are_ends else "start"})
    if timing.from_forecast and not units.per:
        settings = with_kind_shown(times, rows * units.size, settings)
    site, coarse = next(iter(rain.dims[1:]), None), coarse_totals(dataset)
    for number, (gauge, position) in enumerate(_gauges(dataset, site, settings)):
        values = (coarse[number][1] if number in coarse else rows[number]).astype(float)
        raw = to_raw_series(gauge, times, values, units, settings, offset, timing.durations)
        yield replace(raw, position=position)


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
