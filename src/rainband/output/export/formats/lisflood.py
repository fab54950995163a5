"""LISFLOOD: a NetCDF stack of maps for each variable."""

from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np

from rainband.core.notes import note
from rainband.output.export.export_format import ExportFormat, date_of, format_time
from rainband.output.export.grid import square_cell
from rainband.output.export.netcdf import Forcing
from rainband.output.export.rain import EVAPORATION, RAIN, TEMPERATURE

_FORCING = Forcing(
    {RAIN: "pr", TEMPERATURE: "ta", EVAPORATION: "et"}, per_day=True, stamps_end=True
)
# It has three evaporations: from a reference crop, from bare soil and from open water.
_STACKS = {RAIN: ["Precipitation"], TEMPERATURE: ["Tavg"], EVAPORATION: ["ET0", "ES0", "E0"]}
_NANOSECOND_YEARS = range(1678, 2262)


class Lisflood(ExportFormat):
    """Rates in mm a day whatever the step, stamped at its end."""

    model = "LISFLOOD"
    file_name = "pr.nc"
    takes_grids = True
    stamps_end = True
    own_map = "netCDFtemplate"

    @property
    def files(self) -> list[Path]:
        weather = (self.companion(f"{_FORCING.names[name]}.nc") for name in self.rain.weather)
        return [self.path, *weather]

    def check(self) -> None:
        super().check()
        square_cell(self.rain, self.model)
        if any(date_of(t)[0] not in _NANOSECOND_YEARS for t in (self.rain.start, self.rain.end)):
            note("LISFLOOD may misread dates outside 1678 to 2261. Check those in its output.")
        if EVAPORATION in self.rain.weather:
            note("LISFLOOD is given the one potential evaporation for crops, soil and open water.")

    def write(self, drafts: list[Path]) -> None:
        _FORCING.write_each(self.rain, drafts)

    def instructions(self) -> list[str]:
        settings = {
            "CalendarConvention": "proleptic_gregorian",
            "CalendarDayStart": _day_first(self.rain.time_at(1)),
            "StepStart": _day_first(self.rain.time_at(1)),
            "StepEnd": _day_first(self.rain.end),
            "DtSec": str(self.rain.step),
            "PathMeteo": str(self.path.resolve().parent),
        }
        for name, file in zip(self.rain.variables, self.files, strict=True):
            for stack in _STACKS[name]:
                # <lfuser> ignores the maps' own setting, but makes it of a path and this prefix.
                settings[f"Prefix{stack}"] = file.stem
                settings[f"{stack}Maps"] = str(file.resolve().with_suffix(""))
        options = "readNetcdfStack on"
        if TEMPERATURE in self.rain.weather:
            options += ", and TemperatureInKelvin off"
        return [
            "<!-- Paste these lines just before </lfbinding>, where they overrule all others. -->",
            f"<!-- In <lfoptions>, keep {options}. -->",
            *(f'<textvar name="{key}" value={quoteattr(v)}/>' for key, v in settings.items()),
        ]


def _day_first(time: np.datetime64) -> str:
    year, month, day = date_of(time)
    return f"{day:02}/{month:02}/{year:04} {format_time(time)[-8:-3]}"


FORMAT = Lisflood
