"""Plain tables: the rain, laid out as `read_records` reads it, and its sites."""

from pathlib import Path

import pandas as pd

from rainband.core.durations import format_duration
from rainband.output.export.export_format import ExportFormat
from rainband.output.export.names import as_headings
from rainband.output.export.summary import DepthSummary
from rainband.output.export.text import write_columns
from rainband.output.table_file import as_text


class Csv(ExportFormat):
    """Depths in mm, stamped at the start of the step."""

    model = "CSV"
    file_name = "precipitation.csv"
    takes_sites = True
    years = None
    bytes_per_value = 2
    bytes_per_wet_value = 5

    @property
    def files(self) -> list[Path]:
        return [self.path, self.beside("_sites.csv")]

    def check_depths(self, summary: DepthSummary) -> None:
        """Allow missing rain, which an empty cell can hold."""

    def write(self, drafts: list[Path]) -> None:
        cube, ids = self.rain.cube, as_headings(self.rain.ids, taken=["time"])
        write_columns(self.rain, drafts[0], ["time", *ids], dated=True)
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
            f"{format_duration(self.rain.step)} after its time. An empty cell is missing, not dry."
        ]


FORMAT = Csv
