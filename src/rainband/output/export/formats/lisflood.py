"""LISFLOOD: a NetCDF stack of maps that holds nothing but the rain."""

from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np

from rainband.core.notes import note
from rainband.output.export.export_format import ExportFormat, date_of, format_time
from rainband.output.export.grid import square_cell
from rainband.output.export.netcdf import Forcing

_NANOSECOND_YEARS = range(1678, 2262)


class Lisflood(ExportFormat):
    """Rates in mm a day whatever the step, stamped at its end."""

    model = "LISFLOOD"
    file_name = "pr.nc"
    takes_grids = True
    stamps_end = True

    def check(self) -> None:
        super().check()
        square_cell(self.rain, self.model)
        if any(date_of(t)[0] not in _NANOSECOND_YEARS for t in (self.rain.start, self.rain.end)):
            note("LISFLOOD may misread dates outside 1678 to 2261. Check those in its output.")

    def write(self, drafts: list[Path]) -> None:
        Forcing("pr", per_day=True, stamps_end=True).write(self.rain, drafts[0])

    def instructions(self) -> list[str]:
        settings = {
            "CalendarConvention": "proleptic_gregorian",
            "CalendarDayStart": _day_first(self.rain.time_at(1)),
            "StepStart": _day_first(self.rain.time_at(1)),
            "StepEnd": _day_first(self.rain.end),
            "DtSec": str(self.rain.step),
            "PrecipitationMaps": str(self.path.resolve().with_suffix("")),
        }
        return [f'<textvar name="{key}" value={quoteattr(v)}/>' for key, v in settings.items()]


def _day_first(time: np.datetime64) -> str:
    year, month, day = date_of(time)
    return f"{day:02}/{month:02}/{year:04} {format_time(time)[-8:-3]}"


FORMAT = Lisflood
