"""Raven: a NetCDF file for each variable, and the .rvt commands that read them."""

import re
from collections.abc import Iterator
from pathlib import Path

import netCDF4
import numpy as np

from rainband.core.durations import DAY, HOUR, MINUTE
from rainband.core.errors import InputError, listing
from rainband.core.notes import note
from rainband.output.export.export_format import ExportFormat, format_time
from rainband.output.export.names import as_words
from rainband.output.export.netcdf import Forcing, grid_axes
from rainband.output.export.rain import EVAPORATION, GREATEST, LEAST, RAIN, TEMPERATURE
from rainband.output.export.text import write_lines

_FORCING = Forcing(
    {RAIN: "precip", TEMPERATURE: "temp", LEAST: "tmin", GREATEST: "tmax", EVAPORATION: "pet"},
    per_day=True,
)
_TYPES = {
    "PRECIP": RAIN,
    "TEMP_AVE": TEMPERATURE,
    "TEMP_DAILY_MIN": LEAST,
    "TEMP_DAILY_MAX": GREATEST,
    "PET": EVAPORATION,
    "OW_PET": EVAPORATION,
}


class Raven(ExportFormat):
    """Rates in mm a day, stamped at the start of the step.

    Gauges and points become Raven's gauges, areas feed its subbasins, and a grid feeds its
    response units through the user's weights.
    """

    model = "Raven"
    file_name = "rain.rvt"
    takes_sites = takes_grids = True
    weather = (TEMPERATURE, LEAST, GREATEST, EVAPORATION)

    @property
    def files(self) -> list[Path]:
        return [self.path, *map(self._file_of, self.rain.variables)]

    def check(self) -> None:
        super().check()
        if re.search(r"[\s,#]", self.path.name):
            raise InputError(f"Raven cannot read {self.path.name}: drop its spaces, commas and #.")
        # At shorter steps Raven finds each day's least and greatest among the means.
        held = {TEMPERATURE, LEAST, GREATEST}.intersection(self.rain.weather)
        if self.rain.step == DAY and held and not {LEAST, GREATEST} <= held:
            raise InputError(
                f"Raven needs each day's {LEAST} and {GREATEST}, or it takes the range as 8 °C "
                "when it divides rain from snow. Add them, as simulate --weather does, or drop "
                "the temperature and give Raven your own."
            )
        if self._has_areas:
            self._subbasins()

    def write(self, drafts: list[Path]) -> None:
        _FORCING.write_each(self.rain, drafts[1:])
        if self.rain.is_grid:
            write_lines(drafts[0], self._grid())
        elif self._has_areas:
            for draft in drafts[1:]:
                _add_station_ids(draft, self._subbasins())
            write_lines(drafts[0], self._areas())
        else:
            write_lines(drafts[0], self._gauges())

    def instructions(self) -> list[str]:
        hours, seconds = divmod(self.rain.step, HOUR)
        step = "1.0" if self.rain.step == DAY else f"{hours:02}:{seconds // MINUTE:02}:00"
        lines = [
            "# In the .rvi file:",
            f":StartDate {format_time(self.rain.start)}",
            f":Duration {self.rain.steps * self.rain.step / DAY:.12g}",
            f":TimeStep {step}",
        ]
        if EVAPORATION in self.rain.weather:
            lines += [":Evaporation PET_DATA", ":OW_Evaporation PET_DATA"]
        lines += [
            f"# In the .rvt file, with {listing(file.name for file in self.files)} beside it:",
            f":RedirectToFile {self.path.name}",
        ]
        if self.rain.is_grid:
            rows, columns = self.rain.active.shape
            lines += [
                f"# Put your :GridWeights in {self._weights}. The {rows * columns} cells count",
                f"# from 0 in the north-west, as row * {columns} + column.",
            ]
        elif self._has_areas:
            lines.append("# Each area feeds the subbasin that has its id.")
        return lines

    @property
    def _has_areas(self) -> bool:
        return "area" in self.rain.cube.variables

    @property
    def _weights(self) -> str:
        return self.beside("_weights.txt").name

    def _subbasins(self) -> list[str]:
        ids = self.rain.ids
        numbers = [int(name) for name in ids if re.fullmatch("[0-9]+", name)]
        if len(set(numbers) - {0}) == len(ids):
            return [str(number) for number in numbers]
        if numbers:
            raise InputError(
                f"Raven's subbasins have different numbers from 1 for ids, but the areas are "
                f"{listing(ids)}. Numbering them anew would send rain to the wrong subbasins. "
                "Give each area the number of its subbasin as its id."
            )
        note(
            f"Raven's subbasins have numbers from 1 for ids, so the areas are 1 ({ids[0]}) to "
            f"{len(ids)} ({ids[-1]}), in order. To choose the numbers, make them the areas' ids."
        )
        return [str(number + 1) for number in range(len(ids))]

    @property
    def _forcings(self) -> list[tuple[str, str]]:
        """Raven's types of forcing, each with the variable that gives it."""
        return [(kind, name) for kind, name in _TYPES.items() if name in self.rain.variables]

    def _file_of(self, name: str) -> Path:
        return self.beside(f"_{_FORCING.names[name]}.nc")

    def _source(self, name: str, *axes: str) -> list[str]:
        return [
            f"  :FileNameNC {self._file_of(name).name}",
            f"  :VarNameNC {_FORCING.names[name]}",
            f"  :DimNamesNC {' '.join(axes)} time",
        ]

    def _gauges(self) -> Iterator[str]:
        cube, names = self.rain.cube, as_words(self.rain.ids)
        heights = cube["elevation"].values if "elevation" in cube else np.full(len(names), np.nan)
        if np.isnan(heights).any():
            note("Some sites have no elevation, so Raven cannot correct their rain for height.")
        for index, name in enumerate(names):
            yield f":Gauge {name}"
            yield f"  :Latitude {cube['lat'].values[index]:.6f}"
            yield f"  :Longitude {cube['lon'].values[index]:.6f}"
            if np.isfinite(heights[index]):
                yield f"  :Elevation {heights[index]:g}"
            for kind, variable in self._forcings:
                yield f"  :Data {kind} {'mm/d' if variable in (RAIN, EVAPORATION) else 'C'}"
                yield "    :ReadFromNetCDF"
                yield from (f"    {line}" for line in self._source(variable, "stations"))
                yield f"      :StationIdx {index + 1}"
                yield from ("    :EndReadFromNetCDF", "  :EndData")
            yield ":EndGauge"

    def _areas(self) -> Iterator[str]:
        for kind, name in self._forcings:
            yield f":StationForcing rainband_{kind}"
            yield f"  :ForcingType {kind}"
            yield from self._source(name, "stations")
            yield from ("  :MapStationsTo SUBBASINS", ":EndStationForcing")

    def _grid(self) -> Iterator[str]:
        for kind, name in self._forcings:
            yield f":GriddedForcing rainband_{kind}"
            yield f"  :ForcingType {kind}"
            yield from self._source(name, *reversed(grid_axes(self.rain)))
            yield from (f"  :RedirectToFile {self._weights}", ":EndGriddedForcing")


def _add_station_ids(path: Path, ids: list[str]) -> None:
    """Label the stations in the one way that :MapStationsTo can read."""
    letters = np.array(ids, dtype="S").view("S1").reshape(len(ids), -1)
    with netCDF4.Dataset(path, "a") as file:
        file.createDimension("char_leng_id", letters.shape[1])
        file.createVariable("station_id", "S1", ("stations", "char_leng_id"))[:] = letters


FORMAT = Raven
