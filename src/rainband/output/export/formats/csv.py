"""Plain tables: the rain, laid out as `read_records` reads it, and its sites."""

from pathlib import Path

import pandas as pd

from rainband.core.durations import format_duration
from rainband.output.export.export_format import ExportFormat
from rainband.output.export.names import as_headings
from rainband.output.export.rain import EVAPORATION, TEMPERATURE
from rainband.output.export.text import write_columns
from rainband.output.table_file import as_text

_WEATHER = {TEMPERATURE: "the mean °C", EVAPORATION: "the mm of potential evaporation"}


class Csv(ExportFormat):
    """Depths in mm, stamped at the start of the step."""

    model = "CSV"
    file_name = "precipitation.csv"
    takes_sites = True
    years = None
    holds_gaps = True
    bytes_per_value = 2
    bytes_per_wet_value = 5

    @property
    def files(self) -> list[Path]:
        weather = (self.companion(f"{name}.csv") for name in self.rain.weather)
        return [self.path, self.beside("_sites.csv"), *weather]

    def write(self, drafts: list[Path]) -> None:
        cube, ids = self.rain.cube, as_headings(self.rain.ids, taken=["time"])
        for name, draft in zip(self.rain.variables, [drafts[0], *drafts[2:]], strict=True):
            write_columns(self.rain, draft, ["time", *ids], name, dated=True)
        sites = pd.DataFrame({"id": ids})
        if "site_name" in cube:
            sites["name"] = [as_text(str(name)) for name in cube["site_name"].values]
        for column in ("lon", "lat", "elevation", "area"):
            if column in cube:
                sites[column] = cube[column].values
        sites.to_csv(drafts[1], index=False, lineterminator="\n")

    def instructions(self) -> list[str]:
        return [
            f"Each row of {self.path.name} holds the mm that fell in the "
            f"{format_duration(self.rain.step)} after its time. An empty cell is missing, not dry.",
            *(
                f"{file.name} holds {_WEATHER[name]} in the same way."
                for name, file in zip(self.rain.weather, self.files[2:], strict=True)
            ),
        ]


FORMAT = Csv
