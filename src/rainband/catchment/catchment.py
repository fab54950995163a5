"""Finding a catchment's files, and getting from them to a fitted model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import xarray as xr

from rainband.catchment.settings import CatchmentSettings, RecordSettings, read_settings
from rainband.core.durations import format_duration
from rainband.core.errors import InputError, listing
from rainband.core.files import PathLike
from rainband.core.notes import keep_notes, note
from rainband.core.seasons import SeasonChoice
from rainband.fitting.settings import FitSettings
from rainband.network.layers import GIS_SUFFIXES
from rainband.network.network import Network
from rainband.network.reading import read_network
from rainband.output.statistics_file import load_statistics
from rainband.records.files import find_files
from rainband.records.period import select_period
from rainband.records.reading import read_records
from rainband.statistics.estimation import estimate_statistics
from rainband.statistics.table import Statistics

_TABLES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls", ".ods", ".parquet")
_PACKINGS = ("", ".gz", ".zip", ".xz", ".bz2")
_RAIN = (*(table + packing for table in (*_TABLES, ".nc", "") for packing in _PACKINGS),)


@dataclass(frozen=True)
class Catchment:
    """A catchment's settings, and its files. It has either records or statistics."""

    name: str
    settings: CatchmentSettings
    settings_file: Path | None
    gauges: Path | None
    boundaries: Path | None
    records: tuple[tuple[Path, dict[str, Any]], ...]
    statistics: Path | None

    @classmethod
    def open(cls, path: PathLike) -> Self:
        """Open a catchment.toml, or a folder with or without one."""
        given = Path(path)
        if not given.exists():
            raise InputError(f"There is no catchment at {given}. To get one: rainband example DIR")
        folder, file = (
            (given, given / "catchment.toml") if given.is_dir() else (given.parent, given)
        )
        if file.suffix.lower() != ".toml":
            raise InputError(f"{given} is not a catchment. Give a folder, or its catchment.toml.")
        settings = read_settings(file) if file.exists() else CatchmentSettings()
        if settings.records.file and settings.statistics.file:
            raise InputError(f"{file} names both records and statistics. Keep one of the two.")
        records, statistics = [], None
        if not settings.statistics.file:
            records = _record_files(folder, settings.records)
        if not records:
            statistics = _find(folder, settings.statistics.file, "statistics", (".nc",))
        gauges = _find(folder, settings.gauges.file, "gauges", _TABLES + GIS_SUFFIXES)
        if not (statistics or records):
            raise InputError(
                f"{folder} has no rain.csv. Add it, or name the files of rain under [records] in a "
                "catchment.toml."
            )
        boundaries = _find(folder, settings.gauges.boundaries, "catchments", GIS_SUFFIXES)
        name = settings.name or folder.resolve().name
        return cls(
            name,
            settings,
            file if file.exists() else None,
            gauges,
            boundaries,
            tuple(records),
            statistics,
        )

    @property
    def inputs(self) -> list[Path]:
        """The files that must not be written over."""
        files = self.settings_file, self.gauges, self.boundaries, self.statistics
        rain = (file for pattern, _ in self.records for file in find_files(pattern))
        return [*(file for file in files if file is not None), *rain]

    def fit_settings(self, **overrides: Any) -> dict[str, Any]:
        """Give the [fit] table with some overrides, once checked."""
        chosen = self.settings.fit.model_dump(exclude_unset=True)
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
            if not self.records:
                observed = self._stored(period)
            else:
                observed = self._estimated(period, seasons or self.settings.fit.seasons)
            if self.settings_file is None:
                note(self._assumptions(observed))
        if wanted := gauges or self.settings.gauges.only:
            observed = observed.at(observed.network.subnetwork(wanted))
        return replace(observed, notes=tuple(dict.fromkeys([*notes, *observed.notes])))

    def read_records(self, screened: bool = True) -> xr.Dataset:
        """Read the records as the settings say to, or unless `screened`, with all their faults."""
        if not self.records:
            raise InputError(
                f"{self.name} has statistics but no records. Name a file of rain under [records] "
                "in its catchment.toml, or simulate some."
            )
        wanted, network = self.settings.records, self._network() if self.gauges else None
        # The clock and the step are those of the whole cube. Each file has its other settings.
        whole = {
            key: wanted.how[key] for key in ("step", "day_start", "conflicts") if key in wanted.how
        }
        exclude = wanted.exclude if screened else ()
        return read_records(
            list(self.records), network, exclude=exclude, screened=screened, **whole
        )

    def _network(self) -> Network:
        crs = self.settings.gauges.crs
        return read_network(self.gauges or "", crs=crs, boundaries=self.boundaries)

    def _stored(self, period: str | None) -> Statistics:
        if period is not None:
            raise InputError(f"A period needs the records, but {self.name} has only statistics.")
        observed = load_statistics(self.statistics or "")
        if self.gauges is None:
            return observed
        network = self._network()
        if absent := [name for name in network.ids if name not in observed.network.ids]:
            if len(absent) == len(network):
                raise InputError(f"{self.statistics} holds none of the gauges of {self.gauges}.")
            note(f"Dropped the gauges that have no statistics: {listing(absent)}.")
        return observed.at(network.select([name for name in network.ids if name not in absent]))

    def _estimated(self, period: str | None, seasons: SeasonChoice | None) -> Statistics:
        records, wanted = self.read_records(), self.settings.statistics
        return estimate_statistics(
            records if period is None else select_period(records, period),
            seasons=seasons,
            durations=wanted.durations,
            max_lag=wanted.max_lag,
            resolution=self.settings.records.resolution,
        )

    def _assumptions(self, observed: Statistics) -> str:
        said = f"There is no catchment.toml, so {listing(f.name for f in self.inputs)} were read"
        if not self.records:
            return f"{said}."
        tips = listing(f"{size:g}" for size in sorted(set(observed.resolution)))
        return (
            f"{said}. Assumed, unless they say otherwise: depths in mm over "
            f"{format_duration(observed.clock.step)}, stamps at the start of each step, days from "
            f"{observed.clock.day_start:g} h, and {tips} mm per tip."
        )


def _record_files(folder: Path, settings: RecordSettings) -> list[tuple[Path, dict[str, Any]]]:
    """List each file or pattern, with the settings that it is read by."""
    found = []
    for entry in (settings, *settings.also):
        names = [entry.file] if isinstance(entry.file, str) else entry.file or ()
        usual = _find(folder, None, "rain", _RAIN) if entry is settings and not names else None
        if entry is not settings and not names:
            raise InputError("Each [[records.also]] table needs a file.")
        found += [(path, entry.how) for path in ([usual] if usual else [folder / n for n in names])]
    return found


def _find(folder: Path, named: str | None, stem: str, suffixes: tuple[str, ...]) -> Path | None:
    """Give the file that the settings name, or else the one with the usual name."""
    if named is not None:
        return folder / named
    usual = {stem + suffix for suffix in suffixes}
    found = sorted(file for file in folder.iterdir() if file.name.lower() in usual)
    if len(found) > 1:
        raise InputError(
            f"{folder} has {listing(file.name for file in found)}. Name the one to read in a "
            "catchment.toml, or remove the others."
        )
    return found[0] if found else None
