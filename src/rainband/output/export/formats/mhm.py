"""mHM: pre.nc, tavg.nc and pet.nc, and the header.txt that places their grid."""

from pathlib import Path

import numpy as np

from rainband.core.durations import DAY, HOUR, format_duration
from rainband.core.errors import InputError, listing
from rainband.core.notes import note
from rainband.output.export.export_format import ExportFormat, date_of
from rainband.output.export.grid import esri_header, square_cell
from rainband.output.export.netcdf import Forcing
from rainband.output.export.rain import EVAPORATION, RAIN, TEMPERATURE
from rainband.output.export.summary import DepthSummary
from rainband.output.export.text import write_lines

_FORCING = Forcing(
    {RAIN: "pre", TEMPERATURE: "tavg", EVAPORATION: "pet"}, precision="f8", time_precision="i4"
)
_FOLDERS = {RAIN: "Precipitation", TEMPERATURE: "Temperature", EVAPORATION: "ReferenceET"}
_HEAVIEST_MM = 2000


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

    def instructions(self) -> list[str]:
        days = {"Start": self.rain.start, "End": self.rain.end - np.timedelta64(1, "D")}
        folder = self.path.resolve().parent.as_posix().replace('"', '""')
        lines = [
            "! At the end of &directories_mHM:",
            'inputFormat_meteo_forcings = "nc"',
            *(f'dir_{_FOLDERS[name]}(1) = "{folder}/"' for name in self.rain.variables),
        ]
        if self.rain.step == HOUR:
            lines += [
                "time_step_model_inputs(1) = 0 ! With any other, mHM misreads hourly forcing.",
                "! At the end of &nightDayRatio:",
                "read_meteo_weights = .false.",
            ]
        if EVAPORATION in self.rain.weather:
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


FORMAT = Mhm
