"""mHM: pre.nc, tavg.nc and pet.nc, and the header.txt that places their grid."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from shlex import quote

import numpy as np

from rainband.core.durations import DAY, HOUR, format_duration
from rainband.core.errors import InputError, listing
from rainband.core.files import PathLike, existing_file, naming_file
from rainband.core.notes import note
from rainband.output.export.export_format import ExportFormat, date_of
from rainband.output.export.grid import esri_header, square_cell
from rainband.output.export.namelist import pasted, without_comments
from rainband.output.export.netcdf import Forcing
from rainband.output.export.rain import EVAPORATION, RAIN, TEMPERATURE
from rainband.output.export.summary import DepthSummary
from rainband.output.export.text import write_lines

_FORCING = Forcing(
    {RAIN: "pre", TEMPERATURE: "tavg", EVAPORATION: "pet"}, precision="f8", time_precision="i4"
)
_FOLDERS = {RAIN: "Precipitation", TEMPERATURE: "Temperature", EVAPORATION: "ReferenceET"}
_HEAVIEST_MM = 2000
# That way of correcting potential evaporation reads the same file, so it can stay.
_SCALES_BY_LEAF_AREA = re.compile(r"(?i)processCase\s*(\(\s*5\s*\)\s*=|=(\s*-?\d+\s*,){4})\s*-1")


class Mhm(ExportFormat):
    """Hourly or daily depths in mm, stamped at the start of the step."""

    model = "mHM"
    file_name = "pre.nc"
    takes_grids = True
    counts_days = True
    # Before 1583 its calendar is the Julian one, with other leap days than ours.
    years = (1583, 9999)
    takes_coarser_cells = True
    bytes_per_wet_value = 6

    @property
    def files(self) -> list[Path]:
        weather = (f"{_FORCING.names[name]}.nc" for name in self.rain.weather)
        return [self.path, *map(self.path.with_name, ("header.txt", *weather))]

    def check(self) -> None:
        super().check()
        if self.path.name != self.file_name:
            raise InputError(f"mHM looks for {self.file_name}. Give that name, or a folder.")
        if self.rain.step not in (HOUR, DAY):
            raise InputError(
                "mHM takes hourly or daily rain, but this has a step of "
                f"{format_duration(self.rain.step)}. Simulate with --step 1h or --step 1d."
            )
        side = square_cell(self.rain, self.model)
        if lacking := [f"{b}.nc" for a, b in _FORCING.names.items() if a not in self.rain.cube]:
            note(
                f"mHM also needs {listing(lacking)}, with the rain's own cells of {side:g} and "
                f"its step of {format_duration(self.rain.step)}. Simulate with --weather to have "
                "them written, or else with the --grid and --step of the forcing that you have."
            )

    def check_depths(self, summary: DepthSummary) -> None:
        super().check_depths(summary)
        if summary.heaviest > _HEAVIEST_MM:
            raise InputError(
                f"mHM takes up to {_HEAVIEST_MM} mm in a step, but this rain reaches "
                f"{summary.heaviest:g} mm. Check the model that made it."
            )

    def write(self, drafts: list[Path]) -> None:
        _FORCING.write_each(self.rain, [drafts[0], *drafts[2:]])
        write_lines(drafts[1], esri_header(self.rain, self.model))

    def merged_into(self, forcing: PathLike) -> ExportFormat:
        with naming_file(file := existing_file(forcing, "mHM's namelist")):
            # Latin-1 hands every byte on as it came.
            merged = MergedMhm(self.rain, self.path, file.read_text("latin-1"))
            merged.namelist()
        return merged

    def instructions(self) -> list[str]:
        return self._settings(sets_evaporation=True)

    @property
    def _folder(self) -> str:
        return self.path.resolve().parent.as_posix().replace('"', '""')

    def _settings(self, sets_evaporation: bool) -> list[str]:
        days = {"Start": self.rain.start, "End": self.rain.end - np.timedelta64(1, "D")}
        lines = [
            "! At the end of &directories_mHM:",
            'inputFormat_meteo_forcings = "nc"',
            *(f'dir_{_FOLDERS[name]}(1) = "{self._folder}/"' for name in self.rain.variables),
        ]
        if self.rain.step == HOUR:
            lines += [
                "time_step_model_inputs(1) = 0 ! With any other, mHM misreads hourly forcing.",
                "! At the end of &nightDayRatio:",
                "read_meteo_weights = .false.",
            ]
        if sets_evaporation and EVAPORATION in self.rain.weather:
            lines += [
                "! At the end of &processSelection, unless this is -1 already:",
                "processCase(5) = 0",
            ]
        return [
            *lines,
            "! At the end of &time_periods. To warm up, start later by as many days:",
            "warming_Days(1) = 0",
            *(
                f"eval_Per(1)%{part}{end} = {number}"
                for end, day in days.items()
                for part, number in zip("ymd", date_of(day), strict=True)
            ),
        ]


@dataclass(frozen=True)
class MergedMhm(Mhm):
    """The same, with a copy of the model's namelist that reads it and writes results beside it."""

    original: str

    @property
    def files(self) -> list[Path]:
        return [*super().files, self.path.with_name("mhm.nml")]

    def namelist(self) -> bytes:
        """Give the copy."""
        outputs = (f'{key} = "{self._folder}/"' for key in ("dirConfigOut", "dir_Out(1)"))
        lines = self._settings(not _SCALES_BY_LEAF_AREA.search(without_comments(self.original)))
        lines += ["! At the end of &directories_general:", *outputs]
        as_bytes = (os.fsencode(line).decode("latin-1") for line in lines)
        return pasted(self.original, as_bytes).encode("latin-1")

    def write(self, drafts: list[Path]) -> None:
        super().write(drafts[:-1])
        drafts[-1].write_bytes(self.namelist())

    def instructions(self) -> list[str]:
        return [f"In the model's folder, run: mhm --nml {quote(str(self.files[-1].resolve()))}"]


FORMAT = Mhm
