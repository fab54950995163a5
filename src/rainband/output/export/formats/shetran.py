"""SHETRAN: a table with a column for each station, and for a grid the map of their numbers."""

from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np

from rainband.core.durations import HOUR
from rainband.core.errors import InputError
from rainband.output.export.export_format import ExportFormat, date_of
from rainband.output.export.grid import NO_DATA, esri_header, is_in_metres, square_cell
from rainband.output.export.names import as_words
from rainband.output.export.text import write_columns, write_lines


class Shetran(ExportFormat):
    """Depths in mm, in rows that count from the run's start.

    The rows have no dates, since only recent releases read them, and then want them in the
    evaporation file too.
    """

    model = "SHETRAN"
    file_name = "precipitation.csv"
    takes_sites = takes_grids = True
    years = (1950, 9999)
    bytes_per_value = 2
    bytes_per_wet_value = 5

    @property
    def files(self) -> list[Path]:
        return [self.path, self.beside("_map.asc")] if self.rain.is_grid else [self.path]

    def check(self) -> None:
        super().check()
        self.check_whole_days()
        if self.rain.is_grid:
            if not is_in_metres(self.rain):
                raise InputError(
                    "SHETRAN takes a grid in metres, but this is in degrees or feet. Simulate "
                    "with --grid, giving the model's mask."
                )
            square_cell(self.rain, self.model)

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
        write_columns(rain, drafts[0], headings, dated=False)

    def instructions(self) -> list[str]:
        settings = {
            "PrecipitationTimeSeriesData": self.path.name,
            "PrecipitationTimeStep": f"{self.rain.step / HOUR:.12g}",
        }
        for end, time in (("Start", self.rain.start), ("End", self.rain.end)):
            for part, number in zip(("Year", "Month", "Day"), date_of(time), strict=True):
                settings[end + part] = str(number)
        advice = [
            "Keep the files beside the library file, and keep this start: rows have no dates."
        ]
        if self.rain.is_grid:
            settings["PrecipMap"] = self.files[1].name
        else:
            advice.append("In your PrecipMap, give each cell its site's column, counting from 1.")
        return [
            *(f"<!-- {line} -->" for line in advice),
            *(f"<{tag}>{escape(value)}</{tag}>" for tag, value in settings.items()),
        ]


FORMAT = Shetran
