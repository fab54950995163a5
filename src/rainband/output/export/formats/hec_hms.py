"""HEC-HMS: a NetCDF grid for its importer, which makes the DSS records."""

from pathlib import Path

from rainband.core.durations import format_duration
from rainband.core.notes import note
from rainband.output.export.export_format import ExportFormat, format_time
from rainband.output.export.netcdf import Forcing
from rainband.output.export.rain import EVAPORATION, RAIN, TEMPERATURE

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
    takes_grids = True
    stamps_end = True

    def check(self) -> None:
        super().check()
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
        _FORCING.write(self.rain, drafts[0], self._variables)

    def instructions(self) -> list[str]:
        temperature = ["  Variable: temperature (DEG C), for a gridset of its own"]
        return [
            "In File > Import > Gridded Data > Importer, write a DSS file from:",
            f"  Source: {self.path.resolve()}",
            "  Variable: precipitation (MM, PER-CUM)",
            *(temperature if TEMPERATURE in self.rain.weather else []),
            "  Target projection and cell size: those of the basin's discretization",
            "Add that as a precipitation gridset, and choose Gridded Precipitation in the",
            "meteorologic model. In the control specifications:",
            f"  Start: {format_time(self.rain.start)}",
            f"  End: {format_time(self.rain.end)}",
            f"  Time interval: {format_duration(self.rain.step)}, or less",
        ]


FORMAT = HecHms
