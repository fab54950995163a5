"""The keys of catchment.toml."""

import tomllib
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from rainband.analysis.validation import RETURN_PERIODS
from rainband.core.errors import InputError
from rainband.core.files import blaming, check_format_version
from rainband.core.schema import Schema
from rainband.fitting.settings import FitSettings
from rainband.simulation.simulation import DEFAULT_START

FORMAT_VERSION = 1


class GaugeSettings(Schema):
    """The [gauges] table: the arguments of `read_network`, and the ids to keep."""

    file: str | None = None
    crs: str | int | None = None
    boundaries: str | None = None
    only: tuple[str, ...] | None = None


class RecordSettings(Schema):
    """The [records] table: the arguments of `read_records`, and the gauges' mm per tip."""

    file: str | None = None
    stamps: Literal["start", "end"] = "start"
    missing: tuple[float, ...] = ()
    day_start: float | None = None
    resolution: float | None = None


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
    gauges: GaugeSettings = GaugeSettings()
    records: RecordSettings = RecordSettings()
    statistics: StatisticsSettings = StatisticsSettings()
    fit: FitSettings = FitSettings()
    simulation: SimulationSettings = SimulationSettings()
    validation: ValidationSettings = ValidationSettings()


def read_settings(file: Path) -> CatchmentSettings:
    """Read and check a catchment.toml."""
    with blaming(file):
        try:
            document = tomllib.loads(file.read_text(encoding="utf-8-sig"))
        except (tomllib.TOMLDecodeError, UnicodeError) as error:
            raise InputError(f"It is not valid TOML in UTF-8: {error}.") from error
        check_format_version(document.get("format_version", FORMAT_VERSION), FORMAT_VERSION)
        simulation = document.get("simulation")
        if isinstance(simulation, dict) and "start" in simulation:
            # TOML has dates of its own, which need no quotes.
            simulation["start"] = str(simulation["start"])
        return CatchmentSettings(**document)
