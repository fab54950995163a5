"""mHM: pre.nc, and the header.txt that places its grid."""

from pathlib import Path

import numpy as np

from rainband.core.durations import DAY, HOUR, format_duration
from rainband.core.errors import InputError
from rainband.output.export.export_format import ExportFormat, date_of
from rainband.output.export.grid import esri_header, square_cell
from rainband.output.export.netcdf import Forcing
from rainband.output.export.summary import DepthSummary
from rainband.output.export.text import write_lines

_HEAVIEST_MM = 2000


class Mhm(ExportFormat):
    """Hourly or daily depths in mm, stamped at the start of the step."""

    model = "mHM"
    file_name = "pre.nc"
    takes_grids = True
    # Before 1583 its calendar is the Julian one, with other leap days than ours.
    years = (1583, 9999)
    bytes_per_wet_value = 6

    @property
    def files(self) -> list[Path]:
        return [self.path, self.path.with_name("header.txt")]

    def check(self) -> None:
        super().check()
        if self.path.name != self.file_name:
            raise InputError(f"mHM looks for {self.file_name}. Give that name, or a folder.")
        if self.rain.step not in (HOUR, DAY):
            raise InputError(
                "mHM takes hourly or daily rain, but this has a step of "
                f"{format_duration(self.rain.step)}. Simulate with --step 1h or --step 1d."
            )
        self.check_whole_days()
        square_cell(self.rain, self.model)

    def check_depths(self, summary: DepthSummary) -> None:
        super().check_depths(summary)
        if summary.heaviest > _HEAVIEST_MM:
            raise InputError(
                f"mHM takes up to {_HEAVIEST_MM} mm in a step, but this rain reaches "
                f"{summary.heaviest:g} mm. Check the model that made it."
            )

    def write(self, drafts: list[Path]) -> None:
        Forcing("pre", precision="f8", time_precision="i4").write(self.rain, drafts[0])
        write_lines(drafts[1], esri_header(self.rain, self.model))

    def instructions(self) -> list[str]:
        days = {"Start": self.rain.start, "End": self.rain.end - np.timedelta64(1, "D")}
        folder = self.path.resolve().parent.as_posix().replace('"', '""')
        return [
            "! In &directories_mHM:",
            'inputFormat_meteo_forcings = "nc"',
            f'dir_Precipitation(1) = "{folder}/"',
            "! In &time_periods. To warm up, start later by as many days:",
            "warming_Days(1) = 0",
            *(
                f"eval_Per(1)%{part}{end} = {number}"
                for end, day in days.items()
                for part, number in zip("ymd", date_of(day), strict=True)
            ),
        ]


FORMAT = Mhm
