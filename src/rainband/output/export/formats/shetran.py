"""SHETRAN: a table with a column for each station, and for a grid the map of their numbers."""

from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np

from rainband.core.durations import HOUR, format_duration
from rainband.core.errors import InputError
from rainband.output.export.export_format import ExportFormat, date_of
from rainband.output.export.grid import NO_DATA, esri_header, is_in_metres, square_cell
from rainband.output.export.names import as_words
from rainband.output.export.rain import EVAPORATION, RAIN, TEMPERATURE
from rainband.output.export.text import write_columns, write_lines

_WEATHER_FILES = {TEMPERATURE: "temperature.csv", EVAPORATION: "evaporation.csv"}
# It takes the mean of the greatest and least temperatures, so one file serves for both.
_SERIES = {
    RAIN: ["Precipitation"],
    TEMPERATURE: ["MaxTemp", "MinTemp"],
    EVAPORATION: ["Evaporation"],
}


class Shetran(ExportFormat):
    """Depths in mm, in rows that count from the run's start.

    The rows have no dates, since only recent releases read them, and then want them in the
    evaporation file too.
    """

    model = "SHETRAN"
    file_name = "precipitation.csv"
    takes_sites = takes_grids = True
    counts_days = True
    years = (1950, 9999)
    own_map = "mask"
    bytes_per_value = 2
    bytes_per_wet_value = 5

    @property
    def files(self) -> list[Path]:
        maps = [self.beside("_map.asc")] if self.rain.is_grid else []
        return [self.path, *maps, *self._tables[1:]]

    @property
    def _tables(self) -> list[Path]:
        return [self.path, *(self.companion(_WEATHER_FILES[name]) for name in self.rain.weather)]

    def check(self) -> None:
        super().check()
        hours = self.rain.step / HOUR
        # Within half a step, each depth still falls mostly in its own.
        if (drift := abs(round(hours, 4) - hours) * self.rain.steps) > hours / 2:
            raise InputError(
                f"SHETRAN's preparer rounds a step of {format_duration(self.rain.step)} to "
                f"{hours:.4f} hours, so this rain would drift by {60 * drift:,.1f} minutes. "
                "Simulate or fill with a --step that it keeps exactly, such as 3min, 6min, 15min "
                "or 1h."
            )
        if self.rain.weather == [TEMPERATURE]:
            raise InputError(
                "SHETRAN reads temperatures at the step and stations of its evaporation, which "
                f"this dataset lacks. Add {EVAPORATION}, or drop {TEMPERATURE}."
            )
        if self.rain.is_grid:
            if not is_in_metres(self.rain):
                raise InputError(
                    "SHETRAN takes a grid in metres, but this is in degrees or feet. Simulate "
                    "with --grid, giving the model's mask."
                )
            square_cell(self.rain, self.model)

    def report_cells_without_rain(self, cells: str) -> None:
        raise InputError(
            f"There is no rain at {cells} of the mask, to which SHETRAN would give that of its "
            "first station. Simulate with the mask as the --grid."
        )

    def write(self, drafts: list[Path]) -> None:
        rain = self.rain
        if rain.is_grid:
            numbers = np.full(rain.active.shape, NO_DATA)
            numbers[rain.active] = np.arange(rain.active.sum()) + 1
            rows = (" ".join(map(str, row)) for row in numbers)
            write_lines(drafts[1], [*esri_header(rain, self.model), *rows])
            headings = [str(number) for number in numbers[rain.active]]
        else:
            headings = as_words(rain.ids)
        draft_of = dict(zip(self.files, drafts, strict=True))
        for name, table in zip(rain.variables, self._tables, strict=True):
            write_columns(rain, draft_of[table], headings, name, dated=False)

    def instructions(self) -> list[str]:
        settings = {
            f"{series}TimeSeriesData": table.name
            for name, table in zip(self.rain.variables, self._tables, strict=True)
            for series in _SERIES[name]
        }
        settings["PrecipitationTimeStep"] = f"{self.rain.step / HOUR:.12g}"
        maps = ["PrecipMap"]
        if self.rain.weather:
            # Temperatures follow the step and the map of the evaporation.
            settings["EvaporationTimeStep"] = settings["PrecipitationTimeStep"]
            maps.append("PeMap")
        for end, time in (("Start", self.rain.start), ("End", self.rain.end)):
            for part, number in zip(("Year", "Month", "Day"), date_of(time), strict=True):
                settings[end + part] = str(number)
        # The library file may say otherwise, and would then misread or shift every row.
        settings |= {"StartHour": "0", "StartMinute": "0", "MeteorologicalDataIncludeDate": "False"}
        advice = [
            "Put these lines in place of the library file's own, as it heeds the first of each.",
            "Keep the files beside the library file, and keep this start: rows have no dates.",
        ]
        if self.rain.is_grid:
            settings |= dict.fromkeys(maps, self.files[1].name)
        else:
            advice.append(
                f"In your {' and '.join(maps)}, give each cell its site's column, counting from 1."
            )
        return [
            *(f"<!-- {line} -->" for line in advice),
            *(f"<{tag}>{escape(value)}</{tag}>" for tag, value in settings.items()),
        ]


FORMAT = Shetran
