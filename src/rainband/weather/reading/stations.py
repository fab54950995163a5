"""Reading a folder of weather: its stations, and their daily temperature and evaporation."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rainband.core.durations import DAY
from rainband.core.errors import InputError, listing
from rainband.core.files import PathLike, naming_file
from rainband.core.notes import keep_notes, note
from rainband.network.coordinates import site_coordinates
from rainband.network.layers import Sites
from rainband.network.network import Gauge, Network
from rainband.network.reading import read_network
from rainband.records.agencies import dwd
from rainband.records.files import find_files
from rainband.records.gauge_names import GaugeNames
from rainband.tabular.sources import open_sources
from rainband.weather.days import NAMES, WARMER
from rainband.weather.drawing import distances
from rainband.weather.evaporation import evaporation_at
from rainband.weather.generator import MOST_STATIONS
from rainband.weather.reading.daily import days_of
from rainband.weather.reading.tables import Rows, read_file, read_object
from rainband.weather.settings import WeatherSettings
from rainband.weather.spreading import weather_attributes

Table = pd.DataFrame | xr.Dataset
Weather = PathLike | Table | Mapping[str, Table]

_SIDECARS = re.compile(r"(?i)\.(dbf|shx|prj|cpg|qix)$")
_LONGEST_YEARS = 400
_NEARBY_KM = 50


def read_weather(
    path: Weather,
    stations: Sites | Network | None = None,
    *,
    gauges: Network | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Read daily or hourly weather at stations, and work out its potential evaporation.

    Parameters
    ----------
    path
        A folder, a file or a pattern. A table has dates and a column for each quantity. It holds
        one station, whose id is in the file's name, or has a column of ids. DWD's and KNMI's files
        are read as they come. Or a DataFrame or a Dataset, or a dictionary of them by station.
    stations
        The stations' positions and heights, as for `read_network`. By default, the file named
        stations.* beside the records.
    gauges
        The rain gauges. A station that has no position of its own takes that of its namesake.
    **settings
        Any of those below.

    Returns
    -------
    xarray.Dataset
        By site and local day: `air_temperature`, `air_temperature_min` and `air_temperature_max`
        in degrees Celsius, and `potential_evaporation` in mm. What is missing is NaN.

    Other Parameters
    ----------------
    temperature_units : default None
        ``"celsius"``, ``"kelvin"``, ``"fahrenheit"`` or ``"tenths"`` of a degree Celsius. By
        default, as the headings say, or else Celsius.
    wind_height : default 10
        The metres above the ground at which wind was measured.
    pan_coefficient : default 0.7
        The potential evaporation as a share of a pan's. The default is usual for a class A pan.
    columns : default {}
        The headings of quantities that are not recognised, as in ``{"least": "Low"}``.
    units : default {}
        The units of quantities, as in ``{"radiation": "W/m2", "wind": "km/h"}``. By default, as
        the headings say.
    ignore, missing, date_order, time_zone, encoding
        As for `read_records`.
    crs : default None
        As for `read_network`.

    Examples
    --------
    >>> import rainband as rb
    >>> weather = rb.read_weather("demo/weather")
    >>> weather["air_temperature"].shape
    (2, 3652)
    """
    how = WeatherSettings(**settings)
    with keep_notes() as notes:
        if isinstance(path, str | os.PathLike) and stations is None:
            stations = weather_files(path)[1]
        listed = Path(stations).resolve() if isinstance(stations, str | os.PathLike) else None
        if stations is not None and not isinstance(stations, Network):
            stations = read_network(stations, crs=how.crs, encoding=how.encoding)
        networks = [network for network in (gauges, stations) if network]
        known = {gauge.id: gauge for network in networks for gauge in network.gauges}
        names = GaugeNames(Network.of(list(known.values())) if known else None)
        lone = networks[-1].ids[0] if networks and len(networks[-1]) == 1 else "weather"
        found = _by_station(_read(path, listed, lone, names, how), known, names)
        if len(found) > MOST_STATIONS:
            raise InputError(
                f"The weather has {len(found)} stations. Keep at most {MOST_STATIONS}."
            )
        days = {station: days_of(station, parts) for station, parts in found.items()}
        if lacking := [s.id for s, table in days.items() if table["mean"].isna().all()]:
            lack = "no least and greatest temperature, and no hourly one"
            if len(lacking) == len(days):
                raise InputError(f"The weather has {lack}. Add the columns tmin and tmax.")
            note(f"Dropped the weather stations that have {lack}: {listing(lacking)}.")
        weather = _dataset({s: table for s, table in days.items() if s.id not in lacking}, how)
    return weather.assign_attrs(comment="\n".join(notes))


def as_weather(
    weather: Weather, stations: Path | None, gauges: Network | None, **settings: Any
) -> xr.Dataset:
    """Read weather, unless `read_weather` already has."""
    if (
        isinstance(weather, xr.Dataset)
        and "potential_evaporation" in weather
        and "site_id" in weather
    ):
        return weather
    return read_weather(weather, stations, gauges=gauges, **settings)


def weather_files(path: PathLike) -> tuple[list[Path], Path | None]:
    """List the files of records, and find any list of stations among them or beside them."""
    if not Path(path).exists() and not re.search(r"[*?]", str(path)):
        raise InputError(
            f"There is no weather at {path}. Give a folder with a file for each station."
        )
    files = [file for file in find_files(path) if not _SIDECARS.search(file.name)]
    beside = sorted(files[0].parent.iterdir()) if files else []
    lists = [
        f for f in beside if f.name.lower().startswith("stations.") and not _SIDECARS.search(f.name)
    ]
    if len(lists) > 1:
        raise InputError(f"{path} has {listing(f.name for f in lists)}. Keep only one.")
    return [file for file in files if file not in lists], next(iter(lists), None)


def _read(
    weather: Weather, listed: Path | None, lone: str, names: GaugeNames, settings: WeatherSettings
) -> Iterator[Rows]:
    """Read all but the file where stations are `listed`. An object with no id is the `lone` one."""
    if isinstance(weather, str | os.PathLike):
        for file in (own for own in weather_files(weather)[0] if own.resolve() != listed):
            with naming_file(file):
                sources = open_sources(file, settings.encoding)
                for source in [each for each in sources if dwd.recognises(each)] or sources:
                    yield from read_file(source, names, settings)
        return
    is_one = isinstance(weather, Table) or not isinstance(weather, Mapping)
    for station, table in ({lone: weather} if is_one else weather).items():
        if not isinstance(table, Table):
            raise InputError("Give the weather as files, a DataFrame or a Dataset.")
        yield from read_object(table, str(station), names, settings)


def _by_station(
    tables: Iterable[Rows], known: dict[str, Gauge], names: GaugeNames
) -> dict[Gauge, list[Rows]]:
    """Gather each station's tables. It keeps its `known` position, or else takes its table's."""
    found, unplaced = defaultdict(list), []
    for rows in tables:
        # DWD's ids are often written with a D before them.
        if name := names.find(rows.station) or names.find(f"D{rows.station}"):
            found[known[name]].append(rows)
        elif rows.position:
            found[known.setdefault(rows.station, rows.position)].append(rows)
        else:
            unplaced.append(rows.station)
    if not found:
        lacking = listing(dict.fromkeys(unplaced)) or "any station"
        raise InputError(
            f"No position is known for the weather of {lacking}. "
            "Put a stations.csv with id, lon, lat and elevation beside the records, or give "
            "stations. Name each file after its station's id, or add a column of ids."
        )
    if unplaced:
        note(f"Dropped the weather stations with no position: {listing(dict.fromkeys(unplaced))}.")
    return found


def _with_neighbours(stations: Network, tables: list[pd.DataFrame]) -> list[pd.DataFrame]:
    """Fill gaps in sunshine, radiation and wind from stations nearby, as FAO-56 advises."""
    filled = [table.copy() for table in tables]
    for station, own, km in zip(stations.ids, filled, distances(stations), strict=True):
        nearby = [tables[row] for row in km.argsort() if km[row] <= _NEARBY_KM]
        for kind in (["sunshine", "radiation"], ["wind"]):
            lacked = own[kind].isna().all(axis=1) & own["mean"].notna()
            for other in nearby:
                own[kind] = own[kind].mask(own[kind].isna().all(axis=1), other[kind], axis=0)
            if 10 * own.loc[lacked, kind].notna().any(axis=1).sum() > own["mean"].count():
                note(f"Station {station} often has no {kind[0]}, and takes a neighbour's.")
    return filled


def _dataset(days: dict[Gauge, pd.DataFrame], settings: WeatherSettings) -> xr.Dataset:
    first, last = (pick(pick(t.index) for t in days.values()) for pick in (min, max))
    if last.year - first.year > _LONGEST_YEARS:
        raise InputError(f"The weather runs from {first:%F} to {last:%F}. Check its dates.")
    time, rows, methods = pd.date_range(first, last, unit="s"), [], []
    sayings: dict[str, list[str]] = defaultdict(list)
    network = Network.of(list(days))
    tables = _with_neighbours(network, [table.reindex(time) for table in days.values()])
    for station, table in zip(days, tables, strict=True):
        now, warmer, method, assumed = evaporation_at(station, table, settings)
        rows.append([table["mean"], table["least"], table["greatest"], now, warmer])
        methods.append(method)
        sayings[", ".join([method, *assumed])].append(station.id)
    for saying, ids in sayings.items():
        note(f"Potential evaporation at {listing(ids)} is {saying}.")
    about = weather_attributes(DAY, over_areas=False)
    about[WARMER] = {"long_name": "potential evaporation were it 1 degree warmer", "units": "mm"}
    values = np.array(rows, float).swapaxes(0, 1)
    variables = {
        name: (("site", "time"), own, about[name])
        for name, own in zip((*NAMES, WARMER), values, strict=True)
    }
    sites = site_coordinates(network)
    return sites.assign_coords(time=time, evaporation_method=("site", methods)).assign(variables)
