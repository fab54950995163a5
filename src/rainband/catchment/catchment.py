"""A catchment folder: its settings, and the gauges and rain that its files hold."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import pandas as pd
import xarray as xr
from shapely import Geometry

from rainband.catchment.files import TABLE_SUFFIXES, find_file, find_radar, find_records
from rainband.catchment.settings import CatchmentSettings, read_settings
from rainband.core.display import html_display
from rainband.core.durations import format_duration
from rainband.core.errors import InputError, listing
from rainband.core.files import PathLike
from rainband.core.notes import keep_notes, note, without_notes
from rainband.core.seasons import SeasonChoice
from rainband.fitting.result import FitResult
from rainband.fitting.settings import FILES, FitSettings
from rainband.fitting.weather import weather_fit
from rainband.models.rainfall_model import RainfallModel
from rainband.network.coordinates import network_of
from rainband.network.layers import GIS_SUFFIXES, read_shapes
from rainband.network.network import Network
from rainband.network.reading import read_network
from rainband.output.statistics_file import load_statistics
from rainband.records.files import find_files
from rainband.records.period import select_period
from rainband.records.radar.reading import read_radar
from rainband.records.radar.wettest_map import RainMap, wettest_map
from rainband.records.reading import read_records
from rainband.statistics.estimation import estimate_statistics
from rainband.statistics.table import Statistics
from rainband.weather.reading.stations import Weather, as_weather, weather_files

_NETCDF = (".nc", ".nc4", ".netcdf", ".cdf")

ASSUMED = "Assumed, unless the files say otherwise"


@dataclass(frozen=True, repr=False)
class Catchment:
    """A catchment's settings, and its files. It has records or statistics, radar, or both."""

    name: str
    settings: CatchmentSettings
    settings_file: Path | None
    gauges: Path | None
    boundaries: Path | None
    record_files: tuple[tuple[Path, dict[str, Any]], ...]
    statistics_file: Path | None
    radar_files: tuple[Path, ...] = ()
    weather_path: Path | None = None
    stations: Path | None = None
    weather_tables: Weather | None = field(default=None, compare=False)

    @classmethod
    def open(cls, path: PathLike) -> Self:
        """Open a catchment.toml, a folder with or without one, or a file of radar."""
        if not isinstance(path, str | os.PathLike):
            raise InputError(
                "Give a catchment as a folder. Records in memory go through rb.read_records."
            )
        given = Path(path)
        if not given.exists():
            raise InputError(f"There is no catchment at {given}. To get one: rainband example DIR")
        if given.is_file() and given.suffix.lower() in _NETCDF:
            return cls(given.stem, CatchmentSettings(), None, None, None, (), None, (given,))
        folder, file = (
            (given, given / "catchment.toml") if given.is_dir() else (given.parent, given)
        )
        if file.suffix.lower() != ".toml":
            raise InputError(
                f"{given} is not a catchment. Give a folder, its catchment.toml, or radar.nc."
            )
        settings = read_settings(file) if file.exists() else CatchmentSettings()
        if settings.records.file and settings.statistics.file:
            raise InputError(f"{file} names both records and statistics. Keep one of the two.")
        records, statistics = [], None
        if not settings.statistics.file:
            records = find_records(folder, settings.records)
        if not records:
            statistics = find_file(folder, settings.statistics.file, "statistics", (".nc",))
        gauges = find_file(folder, settings.gauges.file, "gauges", TABLE_SUFFIXES + GIS_SUFFIXES)
        radar = find_radar(folder, settings.radar)
        if not (statistics or records or radar):
            raise InputError(
                f"{folder} has no rain.csv. Add it, or name the files of rain under [records] in a "
                "catchment.toml."
            )
        boundaries = find_file(folder, settings.gauges.boundaries, "catchments", GIS_SUFFIXES)
        name = settings.name or folder.resolve().name
        named = settings.weather
        weather, stations = (folder / n if n else None for n in (named.file, named.stations))
        return cls(
            name,
            settings,
            file if file.exists() else None,
            gauges,
            boundaries,
            tuple(records),
            statistics,
            radar,
            weather,
            stations,
        )

    @property
    def is_radar(self) -> bool:
        """Whether its only rain is radar, whose cells then stand for gauges."""
        return not (self.record_files or self.statistics_file)

    @cached_property
    def network(self) -> Network:
        """The gauges that have records or statistics."""
        return self.statistics.network if self.statistics_file else network_of(self.records)

    @cached_property
    def records(self) -> xr.Dataset:
        """The rain at the gauges, as a cube. It is an error if there are only statistics."""
        records = self._read_radar() if self.is_radar else self._screened_records()
        if only := self.settings.gauges.only:
            return records.isel(site=network_of(records).index(only))
        return records

    @cached_property
    def statistics(self) -> Statistics:
        """The observed statistics, estimated from the records or read from their file."""
        return self.observe()

    @cached_property
    def weather(self) -> xr.Dataset:
        """The daily weather at its stations. It is an error if it has none."""
        if (source := self._weather_source) is None:
            raise InputError(
                f"{self.name} has no weather. Name a folder of it with --weather, or under "
                "[weather] in its catchment.toml."
            )
        with without_notes():  # Said when the rain is read.
            gauges = self._read_network() if self.gauges else None
        how = self.settings.weather.how
        return as_weather(source, self.stations, gauges, **how)

    @property
    def _weather_source(self) -> Weather | None:
        return self.weather_path or self.weather_tables

    def with_weather(self, weather: Weather | None) -> Self:
        """Take the weather from elsewhere, unless it is None or the files that it has."""
        if weather is None:
            return self
        if not isinstance(weather, str | os.PathLike):
            return replace(self, weather_path=None, weather_tables=weather)
        if self.weather_path and self.weather_path.resolve() == Path(weather).resolve():
            return self
        return replace(self, weather_path=Path(weather), stations=None)

    def weather_fit(self, observed: Statistics) -> Callable[[FitResult], FitResult]:
        """Check any weather against the rain, and give what adds it to a fit."""
        if self._weather_source is None:
            return lambda result: result
        return weather_fit(self.weather, observed, self.settings.weather.lapse_rate)

    def weather_for(self, model: RainfallModel) -> xr.Dataset | None:
        """Give the observed weather, if there is any and the model has weather too."""
        return self.weather if self._weather_source is not None and model.weather else None

    def __repr__(self) -> str:
        files = [f"{role}: {names}" for role, names in self._files().items()]
        return "\n".join([f"<Catchment {self.name}>", *files, self._guide()])

    def _repr_html_(self) -> str:
        files = pd.Series(self._files(), name="file").to_frame()
        credit = [self.settings.credit] if self.settings.credit else []
        return html_display(self.name, files, *credit, self._guide(), notes=self.settings.notes)

    @property
    def _fit_files(self) -> dict[str, Path]:
        folder = self.settings_file.parent if self.settings_file else Path()
        named = {key: getattr(self.settings.fit, key) for key in FILES}
        return {key: folder / str(name) for key, name in named.items() if name is not None}

    @cached_property
    def layers(self) -> tuple[Geometry, ...]:
        """The shapes to draw on its maps."""
        named, folder = self.settings.layers, (self.settings_file or Path()).parent
        names = [named] if isinstance(named, str) else named
        return tuple(shape for name in names for shape in read_shapes(folder / name, "layer"))

    @property
    def inputs(self) -> list[Path]:
        """The files that must not be written over."""
        files = self.settings_file, self.gauges, self.boundaries, self.statistics_file
        patterns = *(pattern for pattern, _ in self.record_files), *self.radar_files
        rain = (file for pattern in patterns for file in find_files(pattern))
        weather, listed = weather_files(self.weather_path) if self.weather_path else ([], None)
        return [
            *filter(None, (*files, self.stations, listed)),
            *rain,
            *weather,
            *self._fit_files.values(),
        ]

    def fit_settings(self, **overrides: Any) -> dict[str, Any]:
        """Give the [fit] table with some overrides, once checked."""
        chosen: dict[str, Any] = self.settings.fit.model_dump(exclude_unset=True) | self._fit_files
        for key, value in overrides.items():
            adds = key in ("fixed", "bounds") and isinstance(value, dict)
            chosen[key] = chosen.get(key, {}) | value if adds else value
        FitSettings(**chosen)
        return chosen

    def observe(
        self,
        period: str | None = None,
        seasons: SeasonChoice | None = None,
        gauges: Sequence[str] | None = None,
    ) -> Statistics:
        """Read the files, and give the observed statistics with every note made on the way."""
        with keep_notes() as notes:
            for text in self.settings.notes:
                note(text)
            if self.statistics_file:
                observed = self._stored(period)
            else:
                observed = self._estimated(period, seasons or self.settings.fit.seasons)
            if self.settings_file is None and self.record_files and not self.is_radar:
                note(self._assumptions(observed))
        if wanted := gauges or self.settings.gauges.only:
            observed = observed.at(observed.network.subnetwork(wanted))
        if self.radar_files and not self.is_radar:
            observed = observed.with_radar(self._read_radar(near=observed.network))
        return replace(observed, notes=tuple(dict.fromkeys([*notes, *observed.notes])))

    def read_records(self, screened: bool = True, keep_finer: bool = False) -> xr.Dataset:
        """Read the records as the settings say to, or unless `screened`, with all their faults."""
        if not self.record_files:
            held = "radar but no gauges" if self.is_radar else "statistics but no records"
            raise InputError(
                f"{self.name} has {held}. Name a file of rain under [records] in its "
                "catchment.toml, or simulate some."
            )
        wanted, network = self.settings.records, self._read_network() if self.gauges else None
        # The clock and the step are those of the whole cube. Each file has its other settings.
        whole: dict[str, Any] = {
            key: wanted.how[key] for key in ("step", "day_start", "conflicts") if key in wanted.how
        }
        exclude = wanted.exclude if screened else ()
        whole |= {"screened": screened, "keep_finer": keep_finer}
        return read_records(list(self.record_files), network, exclude=exclude, **whole)

    def radar_map(self, observed: Statistics, reach: float) -> RainMap | None:
        """Read the wettest map of any radar behind `observed`, to `reach` km from its middle."""
        sample = observed.records if self.is_radar else observed.radar
        if sample is None:
            return None
        return wettest_map(self.radar_files, self.settings.radar, sample, reach)

    def _screened_records(self) -> xr.Dataset:
        """Read and screen the records only once, but give their notes to every job."""
        is_read = "_reading" in vars(self)
        records, notes = self._reading
        for text in notes if is_read else ():
            note(text)
        return records

    @cached_property
    def _reading(self) -> tuple[xr.Dataset, list[str]]:
        with keep_notes() as notes:
            return self.read_records(), notes

    def _files(self) -> dict[str, str]:
        """Name the files by what they hold, without reading them."""
        files = {
            "settings": self.settings_file,
            "gauges": self.gauges,
            "boundaries": self.boundaries,
            "records": listing((pattern for pattern, _ in self.record_files), 3),
            "radar": listing(self.radar_files, 3),
            "statistics": self.statistics_file,
            "weather": self.weather_path,
        }
        return {role: str(file) for role, file in files.items() if file}

    def _guide(self) -> str:
        members = ".network" if self.statistics_file else ".network, .records"
        return f"See its {members} and .statistics, or give it to rb.fit."

    def _read_network(self) -> Network:
        wanted = self.settings.gauges
        return read_network(
            self.gauges or "", crs=wanted.crs, boundaries=self.boundaries, encoding=wanted.encoding
        )

    def _read_radar(self, period: str | None = None, near: Network | None = None) -> xr.Dataset:
        how = self.settings.radar.model_dump(exclude={"file"})
        return read_radar(self.radar_files, near=near, period=period, **how)

    def _stored(self, period: str | None) -> Statistics:
        if period is not None:
            raise InputError(f"A period needs the records, but {self.name} has only statistics.")
        observed = load_statistics(self.statistics_file or "")
        if self.gauges is None:
            return observed
        network = self._read_network()
        if absent := [name for name in network.ids if name not in observed.network.ids]:
            if len(absent) == len(network):
                raise InputError(
                    f"{self.statistics_file} holds none of the gauges of {self.gauges}."
                )
            note(f"Dropped the gauges that have no statistics: {listing(absent)}.")
        return observed.at(network.select([name for name in network.ids if name not in absent]))

    def _estimated(self, period: str | None, seasons: SeasonChoice | None) -> Statistics:
        wanted = self.settings.statistics
        if self.is_radar:
            records = self._read_radar(period, self._read_network() if self.gauges else None)
        else:
            records = self._screened_records()
            records = records if period is None else select_period(records, period)
        return estimate_statistics(
            records,
            seasons=seasons,
            durations=wanted.durations,
            max_lag=wanted.max_lag,
            resolution=self.settings.records.resolution,
        )

    def _assumptions(self, observed: Statistics) -> str:
        tips = listing(f"{size:g}" for size in sorted(set(observed.resolution)))
        return (
            f"{ASSUMED}: depths in mm over {format_duration(observed.clock.step)}, stamps at the "
            f"start of each step, days from {observed.clock.day_start:g} h, and {tips} mm per tip."
        )


def open_catchment(path: PathLike, *, weather: Weather | None = None) -> Catchment:
    """Open a catchment folder. Its gauges and rain are read when they are first used.

    Parameters
    ----------
    path
        A catchment.toml; or a folder with one, or with files named gauges.* and rain.*; or a
        NetCDF file of radar.
    weather
        Weather records as for `read_weather`, in place of any that catchment.toml names.

    Returns
    -------
    Catchment
        Its `network`, `records`, `statistics` and `weather`, read as catchment.toml says. Give
        the whole catchment to `fit` or `run` to use its [fit] table and its weather too.

    Examples
    --------
    >>> import rainband as rb
    >>> catchment = rb.open_catchment("demo")
    >>> len(catchment.network)
    6
    >>> rb.to_frame(catchment.records).shape
    (87648, 6)
    """
    return Catchment.open(path).with_weather(weather)
