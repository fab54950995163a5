"""HEC-HMS: a NetCDF grid for its importer, or a table with a series for each subbasin."""

from dataclasses import replace
from pathlib import Path

from rainband.core.durations import format_duration
from rainband.core.notes import note
from rainband.output.export.export_format import ExportFormat, format_time
from rainband.output.export.names import as_headings
from rainband.output.export.netcdf import Forcing
from rainband.output.export.rain import EVAPORATION, RAIN, TEMPERATURE
from rainband.output.export.text import write_columns

_FORCING = Forcing({RAIN: RAIN, TEMPERATURE: "temperature"}, stamps_end=True, bounded=True)
# The importer goes by these CF names, and ignores any fuller description of the system.
_PROJECTIONS = (
    "albers_conical_equal_area",
    "lambert_conformal_conic",
    "latitude_longitude",
    "mercator",
    "polar_stereographic",
    "rotated_latitude_longitude",
    "sinusoidal",
    "transverse_mercator",
)


class HecHms(ExportFormat):
    """Depths in mm, with both ends of each step. Without those they would import as instants."""

    model = "HEC-HMS"
    file_name = "precipitation.nc"
    site_file_name = "precipitation.csv"
    takes_sites = True
    takes_grids = True
    stamps_end = True

    def check(self) -> None:
        super().check()
        if not self.rain.is_grid:
            if self.rain.weather:
                note(
                    "For HEC-HMS's subbasins only the rain is written. For weather, export to csv."
                )
            return
        if self.rain.cube["crs"].attrs.get("grid_mapping_name") not in _PROJECTIONS:
            note(
                "HEC-HMS's importer cannot place this grid, as it does not know its projection. "
                "Simulate with a --crs in UTM, Albers or degrees, such as EPSG:5070 for SHG."
            )
        if EVAPORATION in self.rain.weather:
            note("HEC-HMS imports no grids of evaporation, so that is left out.")

    @property
    def _variables(self) -> list[str]:
        return [name for name in self.rain.variables if name in _FORCING.names]

    def write(self, drafts: list[Path]) -> None:
        if self.rain.is_grid:
            _FORCING.write(self.rain, drafts[0], self._variables)
        else:
            headings = ["end of step", *as_headings(self.rain.ids, taken=["end of step"])]
            ends = replace(self.rain, start=self.rain.time_at(1))
            write_columns(ends, drafts[0], headings, dated=True)

    def instructions(self) -> list[str]:
        return [
            *(self._for_grid() if self.rain.is_grid else self._for_subbasins()),
            "In the control specifications:",
            f"  Start: {format_time(self.rain.start)}",
            f"  End: {format_time(self.rain.end)}",
            f"  Time interval: {format_duration(self.rain.step)}, or less",
        ]

    def _for_subbasins(self) -> list[str]:
        return [
            "In Components > Time-Series Data Manager, add a precipitation gage for each column of",
            f"{self.path.resolve()}:",
            "  Data source: Manual Entry",
            "  Units: Incremental Millimeters",
            f"  Time interval: {format_duration(self.rain.step)}",
            "Give it the time window below, and paste the column into its table from the second",
            "row, since each depth stands at the end of its step. In the meteorologic model,",
            "choose Specified Hyetograph, and give each subbasin its gage.",
        ]

    def _for_grid(self) -> list[str]:
        temperature = ["  Variable: temperature (DEG C), for a gridset of its own"]
        return [
            "In File > Import > Gridded Data > Importer, write a DSS file from:",
            f"  Source: {self.path.resolve()}",
            "  Variable: precipitation (MM, PER-CUM)",
            *(temperature if TEMPERATURE in self.rain.weather else []),
            "  Target projection and cell size: those of the basin's discretization",
            "Add that as a precipitation gridset, and choose Gridded Precipitation in the",
            "meteorologic model.",
        ]


FORMAT = HecHms
