"""What every export format declares, and the checks that follow from it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar, Self

import numpy as np

from rainband.core.durations import DAY
from rainband.core.errors import InputError, counted
from rainband.core.files import PathLike
from rainband.core.notes import note
from rainband.network.raster import RasterSource
from rainband.output.export.model_grid import on_model_grid
from rainband.output.export.rain import EVAPORATION, TEMPERATURE, Rain
from rainband.output.export.summary import DepthSummary, refuse_missing


@dataclass(frozen=True)
class ExportFormat(ABC):
    """One realization on its way to a model, whose main file will be `path`.

    Attributes
    ----------
    model
        The model's name, as its makers write it.
    file_name
        The main file's name, unless the user gives one.
    site_file_name
        Another such name for rain at sites, if that goes into another kind of file.
    takes_sites, takes_grids
        The layouts that it reads. Gauges, points and areas are all sites.
    weather
        The variables beside the rain that it is given, if the dataset has them.
    counts_days
        Whether it counts its steps from a midnight, whatever their stamps.
    years
        The first and last year of its calendar, if that has ends.
    stamps_end
        Whether its stamps mark the end of a step.
    holds_gaps
        Whether its files can say that a value is missing.
    own_map
        If it takes cells by row and column without a check, the map whose grid they must have.
    takes_coarser_cells
        Whether a cell of forcing may cover several of its own.
    bytes_per_value, bytes_per_wet_value
        Roughly what any depth takes on disk, and what one above zero takes besides.
    """

    model: ClassVar[str]
    file_name: ClassVar[str]
    site_file_name: ClassVar[str | None] = None
    takes_sites: ClassVar[bool] = False
    takes_grids: ClassVar[bool] = False
    weather: ClassVar[tuple[str, ...]] = (TEMPERATURE, EVAPORATION)
    counts_days: ClassVar[bool] = False
    years: ClassVar[tuple[int, int] | None] = (1, 9999)
    stamps_end: ClassVar[bool] = False
    holds_gaps: ClassVar[bool] = False
    own_map: ClassVar[str | None] = None
    takes_coarser_cells: ClassVar[bool] = False
    bytes_per_value: ClassVar[float] = 0.1
    bytes_per_wet_value: ClassVar[float] = 4

    rain: Rain
    path: Path

    @property
    def files(self) -> list[Path]:
        """Every file that will be written, the main one first."""
        return [self.path]

    @abstractmethod
    def write(self, drafts: list[Path]) -> None:
        """Write each of `files` under the temporary name given for it."""

    @abstractmethod
    def instructions(self) -> list[str]:
        """Give the lines to paste into the model's configuration."""

    def check(self) -> None:
        """Refuse what can be refused without reading the depths."""
        if not (self.takes_grids if self.rain.is_grid else self.takes_sites):
            raise InputError(
                f"{self.model} takes rain at gauges, points or areas, but this is a grid. "
                "Export it with --areas, for each subcatchment's mean."
                if self.rain.is_grid
                else f"{self.model} takes rain on a grid, but this is at sites. Simulate with "
                "--grid, giving a raster of the model's own cells."
            )
        first = date_of(self.rain.start)[0]
        last = date_of(self.rain.time_at(self.rain.steps - (not self.stamps_end)))[0]
        if self.years and (first < self.years[0] or last > self.years[1]):
            raise InputError(
                f"{self.model} takes the years {self.years[0]} to {self.years[1]}, but these "
                f"stamps run from {first} to {last}. Export with a --start in those years, or a "
                "shorter period, or simulate fewer years and more --realizations."
            )

    def check_depths(self, summary: DepthSummary) -> None:
        """Refuse depths that the model cannot hold."""
        if not self.holds_gaps:
            refuse_missing(self.rain, summary, self.model)

    def size(self, summary: DepthSummary) -> float:
        """Estimate the bytes that the files will take."""
        values = self.rain.steps * self.rain.active.size
        stamps = 30 * self.rain.steps
        # Unlike rain, weather is seldom zero.
        wet = summary.wet + len(self.rain.weather) * self.rain.steps * int(self.rain.active.sum())
        per_variable = stamps + self.bytes_per_value * values
        return len(self.rain.variables) * per_variable + self.bytes_per_wet_value * wet

    def on_grid(self, grid: RasterSource) -> Self:
        """Give a writer whose rows and columns are those of one of the model's maps."""
        rain, left_out = on_model_grid(self.rain, grid, may_be_finer=self.takes_coarser_cells)
        if left_out:
            self.report_cells_without_rain(counted(left_out, "cell"))
        return replace(self, rain=rain)

    def report_cells_without_rain(self, cells: str) -> None:
        """Say that the model's map has cells that were not simulated."""
        note(
            f"There is no rain at {cells} of the map. They are written as missing, so "
            f"{self.model} will stop if it needs them."
        )

    def warn_of_unchecked_grid(self) -> None:
        """Say so if the model would misplace, unnoticed, a grid that is not its own."""
        if self.own_map and self.rain.is_grid:
            note(
                f"{self.model} takes cells by row and column, so it misplaces the rain unless "
                f"this grid is exactly that of its {self.own_map}. Export with that map as --grid "
                "to have the rain checked against it, and cut to fit."
            )

    def merged_into(self, forcing: PathLike) -> "ExportFormat":
        """Give a writer that adds the rain to a copy of a forcing file, if the model has one."""
        raise InputError(f"{self.model} has its rain in a file of its own. Leave out --merge.")

    def beside(self, ending: str) -> Path:
        """Name a companion of the main file."""
        return self.path.with_name(self.path.stem + ending)

    def companion(self, name: str) -> Path:
        """Give a file its usual name, unless the main file has been named otherwise."""
        return (
            self.path.with_name(name)
            if self.path.name == self.file_name
            else self.beside(f"_{name}")
        )

    def from_midnight(self) -> Self:
        """Give each day the date on which most of it falls, and refuse other steps out of line."""
        start = self.rain.start
        day = (start + np.timedelta64(DAY // 2 - 1, "s")).astype("datetime64[D]")
        if start != day and self.rain.step == DAY:
            note(
                f"{self.model} takes the day that begins at {start} as beginning at midnight on "
                f"{day}, the date on which most of it falls."
            )
            return replace(self, rain=replace(self.rain, start=day.astype(start.dtype)))
        if start != day or self.rain.steps * self.rain.step < DAY:
            raise InputError(
                f"{self.model} counts whole days from midnight, but this rain runs from {start} "
                f"to {self.rain.end}. Export a period that starts at a midnight and lasts a day "
                "or more."
            )
        return self


def date_of(time: np.datetime64) -> tuple[int, int, int]:
    """Give a year, month and day, even where `datetime` cannot."""
    year, month, day = str(time.astype("datetime64[D]")).rsplit("-", 2)
    return int(year), int(month), int(day)


def format_time(time: np.datetime64) -> str:
    """Write a time as in 2001-01-31 06:00:00."""
    return str(time.astype("datetime64[s]")).replace("T", " ")
