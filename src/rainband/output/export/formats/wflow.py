"""wflow_sbm 1.0: a grid in the NetCDF file that holds all its forcing."""

import json
from dataclasses import dataclass
from pathlib import Path

from rainband.core.files import PathLike
from rainband.output.export.export_format import ExportFormat
from rainband.output.export.merging import Merger
from rainband.output.export.netcdf import Forcing
from rainband.output.export.rain import EVAPORATION, RAIN, TEMPERATURE
from rainband.output.export.summary import DepthSummary

# Its manual asks for chunks of one step.
_FORCING = Forcing(
    {RAIN: "precip", TEMPERATURE: "temp", EVAPORATION: "pet"}, stamps_end=True, single_steps=True
)
_KEYS = {
    RAIN: "atmosphere_water__precipitation_volume_flux",
    TEMPERATURE: "atmosphere_air__temperature",
    EVAPORATION: "land_surface_water__potential_evaporation_volume_flux",
}


class Wflow(ExportFormat):
    """Depths in mm, stamped at the end of the step."""

    model = "wflow"
    file_name = "forcing.nc"
    takes_grids = True
    stamps_end = True
    own_map = "static maps"

    def write(self, drafts: list[Path]) -> None:
        _FORCING.write(self.rain, drafts[0], self.rain.variables)

    def instructions(self) -> list[str]:
        lines = self._settings("proleptic_gregorian")
        if len(self.rain.variables) < len(_KEYS):
            lines += [
                "# wflow wants temperature and evaporation in this file too. Simulate with",
                "# --weather, or export with --merge.",
            ]
        return lines

    def merged_into(self, forcing: PathLike) -> ExportFormat:
        merger, shared = Merger.aligned(forcing, self.rain)
        return MergedWflow(shared, self.path, merger)

    def _settings(self, calendar: str) -> list[str]:
        return [
            "[time]",
            f'calendar = "{calendar}"',
            # The first stamp that wflow reads is one step after this.
            f"starttime = {self.rain.start}",
            f"endtime = {self.rain.end}",
            f"timestepsecs = {self.rain.step}",
            "",
            "[input]",
            f"path_forcing = {json.dumps(str(self.path.resolve()), ensure_ascii=False)}",
            "",
            "[input.forcing]",
            *(f'{_KEYS[name]} = "{_FORCING.names[name]}"' for name in self.rain.variables),
        ]


@dataclass(frozen=True)
class MergedWflow(Wflow):
    """The same, in a copy of a file that has the model's other forcing."""

    merger: Merger

    def size(self, summary: DepthSummary) -> float:
        return super().size(summary) + self.merger.size(len(self.rain.variables))

    def write(self, drafts: list[Path]) -> None:
        self.merger.write(_FORCING, self.rain, drafts[0])

    def instructions(self) -> list[str]:
        return self._settings(self.merger.calendar)


FORMAT = Wflow
