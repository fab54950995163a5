"""HEC-HMS: a NetCDF grid for its importer, which makes the DSS records."""

from pathlib import Path

from rainband.core.durations import format_duration
from rainband.output.export.export_format import ExportFormat, format_time
from rainband.output.export.netcdf import Forcing


class HecHms(ExportFormat):
    """Depths in mm, with both ends of each step. Without those they would import as instants."""

    model = "HEC-HMS"
    file_name = "precipitation.nc"
    takes_grids = True
    stamps_end = True

    def write(self, drafts: list[Path]) -> None:
        Forcing("precipitation", stamps_end=True, bounded=True).write(self.rain, drafts[0])

    def instructions(self) -> list[str]:
        return [
            "In File > Import > Gridded Data > Importer, write a DSS file from:",
            f"  Source: {self.path.resolve()}",
            "  Variable: precipitation (MM, PER-CUM)",
            "  Target projection and cell size: those of the basin's discretization",
            "Add that as a precipitation gridset, and choose Gridded Precipitation in the",
            "meteorologic model. In the control specifications:",
            f"  Start: {format_time(self.rain.start)}",
            f"  End: {format_time(self.rain.end)}",
            f"  Time interval: {format_duration(self.rain.step)}, or less",
        ]


FORMAT = HecHms
