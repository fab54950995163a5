"""The keys of catchment.toml."""

import re
import tomllib
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from rainband.analysis.validation.validate import RETURN_PERIODS
from rainband.core.errors import InputError
from rainband.core.files import check_format_version, naming_file
from rainband.core.schema import Schema
from rainband.fitting.settings import FitSettings
from rainband.records.quality.findings import SURE
from rainband.records.radar.settings import RadarSettings
from rainband.records.settings import ReadSettings
from rainband.simulation.request import DEFAULT_START
from rainband.tabular.sources import decode
from rainband.weather.generator import STANDARD_LAPSE_RATE, LapseRate
from rainband.weather.settings import WeatherSettings

FORMAT_VERSION = 1

_PATH = re.compile(r"(?im)^\s*(file|boundaries|stations|design_depths|mean_rain|layers)\s*=.*$")
_PLAIN_MARKS = str.maketrans("\u201c\u201d\u201e\u2018\u2019\u00a0\u2212", '"""\'\' -')
_CHOICES = ("model", "preset", "method", "motion", "intensity", "weighting", "seasons", "exclude")


class GaugeSettings(Schema):
    """The [gauges] table: the arguments of `read_network`, and the ids to keep."""

    file: str | None = None
    crs: str | int | None = None
    boundaries: str | None = None
    encoding: str | None = None
    only: tuple[str, ...] | None = None


class RecordFile(ReadSettings):
    """Some files of rain, and how to read them."""

    file: str | tuple[str, ...] | None = None

    @property
    def how(self) -> dict[str, Any]:
        """The settings for `read_records`."""
        return self.model_dump(exclude_unset=True, include=set(ReadSettings.model_fields))


class RecordSettings(RecordFile):
    """The [records] table: its files, others that are read otherwise, and what applies to all."""

    also: tuple[RecordFile, ...] = ()
    exclude: str | tuple[str, ...] = SURE
    resolution: float | None = None


class RadarFiles(RadarSettings):
    """The [radar] table: some NetCDF files of a grid of rain, and how to read them."""

    file: str | tuple[str, ...] | None = None


class WeatherFiles(WeatherSettings):
    """The [weather] table: a folder, file or pattern, how to read it, and the lapse rate."""

    file: str | None = None
    stations: str | None = None
    lapse_rate: LapseRate = STANDARD_LAPSE_RATE

    @property
    def how(self) -> dict[str, Any]:
        """The settings for `read_weather`."""
        return self.model_dump(include=set(WeatherSettings.model_fields))


class StatisticsSettings(Schema):
    """The [statistics] table: a file that stands in for records, or what to estimate."""

    file: str | None = None
    durations: tuple[str, ...] | None = None
    max_lag: int = 2


class SimulationSettings(Schema):
    """The [simulation] table: what `run` simulates unless told otherwise."""

    years: int = 100
    seed: int | None = None
    start: str = DEFAULT_START
    step: str | None = None


class ValidationSettings(Schema):
    """The [validation] table: the arguments of `validate`."""

    replicates: Annotated[int, Field(ge=19, le=10_000)] | None = None
    return_periods: tuple[Annotated[float, Field(gt=1)], ...] = RETURN_PERIODS


class CatchmentSettings(Schema):
    """A whole catchment.toml. Every key may be left out."""

    format_version: int = FORMAT_VERSION
    name: str | None = None
    credit: str | None = None
    notes: tuple[str, ...] = ()
    layers: str | tuple[str, ...] = ()
    gauges: GaugeSettings = GaugeSettings()
    records: RecordSettings = RecordSettings()
    radar: RadarFiles = RadarFiles()
    weather: WeatherFiles = WeatherFiles()
    statistics: StatisticsSettings = StatisticsSettings()
    fit: FitSettings = FitSettings()
    simulation: SimulationSettings = SimulationSettings()
    validation: ValidationSettings = ValidationSettings()


def read_settings(file: Path) -> CatchmentSettings:
    """Read and check a catchment.toml."""
    with naming_file(file):
        document = _parse(decode(file.read_bytes()))
        check_format_version(document.get("format_version", FORMAT_VERSION), FORMAT_VERSION)
        simulation = document.get("simulation")
        if isinstance(simulation, dict) and "start" in simulation:
            # TOML has dates of its own, which need no quotes.
            simulation["start"] = str(simulation["start"])
        return CatchmentSettings(**document)


def _parse(text: str) -> dict[str, Any]:
    """Read TOML as editors save it, and as people type it where only one thing can be meant."""
    text = re.sub(r"\r\n?", "\n", text)
    # In a Windows path, a backslash is not an escape.
    text = _PATH.sub(lambda match: re.sub(r"\\+", "/", match[0]), text)
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        text = text.translate(_PLAIN_MARKS)
        text = re.sub(r"(?m)(=\s*-?\d+),(\d+\s*(#.*)?)$", r"\1.\2", text)
        text = re.sub(r"(?i)(?<==)\s*(true|false)\b", lambda match: match[0].lower(), text)
        try:
            document = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            raise InputError(
                f"It is not valid TOML: {error}. Text needs quotation marks, as in file = 'a.csv'."
            ) from error
    return _tidy(document)


def _tidy(table: dict[str, Any]) -> dict[str, Any]:
    """Put keys in lower case, and strip text. Names that users chose are left as they are."""
    tidy: dict[str, Any] = {}
    for written, value in table.items():
        key = written.strip().lower().replace("-", "_")
        if key in tidy:
            raise InputError(f"It sets {key} twice. Remove one.")
        if isinstance(value, list):
            value = [_tidy(item) if isinstance(item, dict) else item for item in value]
        elif isinstance(value, dict) and key not in ("seasons", "fixed", "bounds"):
            value = _tidy(value)
        elif isinstance(value, str):
            value = value.strip().lower() if key in _CHOICES else value.strip()
        tidy[key] = value
    return tidy
