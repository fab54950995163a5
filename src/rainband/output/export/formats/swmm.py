"""EPA SWMM: a user-prepared rain file, with a row for each wet step at each gauge."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rainband.core.durations import DAY, HOUR, MINUTE
from rainband.core.notes import note
from rainband.core.times import SECOND
from rainband.output.export.export_format import ExportFormat, date_of
from rainband.output.export.names import as_words
from rainband.output.export.rain import EVAPORATION, TEMPERATURE
from rainband.output.export.text import rounded_blocks, write_lines

_SPACES = str.maketrans("-T:", "   ")
_SECTIONS = {TEMPERATURE: "TEMPERATURE", EVAPORATION: "EVAPORATION"}


class Swmm(ExportFormat):
    """Depths in mm, stamped at the start of the step."""

    model = "SWMM"
    file_name = "rain.dat"
    takes_sites = True
    bytes_per_value = 0
    bytes_per_wet_value = 36

    @property
    def files(self) -> list[Path]:
        weather = (self.companion(f"{_SECTIONS[name].lower()}.dat") for name in self.rain.weather)
        return [self.path, *weather]

    def write(self, drafts: list[Path]) -> None:
        write_lines(drafts[0], self._rows())
        for name, draft in zip(self.rain.weather, drafts[1:], strict=True):
            write_lines(draft, self._weather_rows(name))

    def instructions(self) -> list[str]:
        rain = self.rain
        first, last = (rain.time_at(i).astype("datetime64[D]") for i in (0, rain.steps - 1))
        interval = _clock(np.timedelta64(rain.step, "s"))
        return [
            "[OPTIONS]",
            f"START_DATE {_date(first)}",
            f"START_TIME {_clock(rain.start - first)}",
            f"END_DATE {_date(last)}",
            f"END_TIME {_clock(rain.end - last)}",
            "",
            "[RAINGAGES]",
            ";; Keep this interval: with another, SWMM changes the totals without a warning.",
            *(
                f'{name} VOLUME {interval} 1.0 FILE "{self.path.resolve()}" {name} MM'
                for name in as_words(rain.ids)
            ),
            *self._weather_sections(),
        ]

    def _weather_sections(self) -> Iterator[str]:
        for name, file in zip(self.rain.weather, self.files[1:], strict=True):
            yield from ("", f"[{_SECTIONS[name]}]", ";; In SI units, so keep FLOW_UNITS metric.")
            yield from (f"TIMESERIES {name}", "", "[TIMESERIES]", f'{name} FILE "{file.resolve()}"')

    def _weather_rows(self, name: str) -> Iterator[str]:
        if len(self.rain.ids) > 1:
            note("SWMM has one weather for a whole project, so it is given the mean of the sites.")
        # SWMM holds a rate of evaporation from its time on, but interpolates temperature.
        factor, lag = (DAY / self.rain.step, 0) if name == EVAPORATION else (1, self.rain.step // 2)
        for steps, block in self.rain.blocks(name):
            stamps = np.datetime_as_string(self.rain.times(steps) + lag * SECOND, unit="s")
            for stamp, value in zip(stamps, factor * block.mean(axis=1), strict=True):
                yield f"{stamp[5:7]}/{stamp[8:10]}/{stamp[:4]} {stamp[11:]} {value:.4f}"

    def _rows(self) -> Iterator[str]:
        names = as_words(self.rain.ids)
        for steps, depths in rounded_blocks(self.rain):
            listed = depths > 0
            # SWMM stops at a gauge that has no rows, so each has its first even if dry.
            listed[0] |= steps.start == 0
            rows, sites = np.nonzero(listed)
            stamps = np.datetime_as_string(self.rain.times(steps)[rows], unit="m")
            for site, stamp, depth in zip(sites, stamps, depths[listed], strict=True):
                yield f"{names[site]} {stamp.translate(_SPACES)} {depth:.4f}"


def _date(day: np.datetime64) -> str:
    return "{1:02}/{2:02}/{0:04}".format(*date_of(day))


def _clock(span: np.timedelta64) -> str:
    hours, seconds = divmod(int(span / SECOND), HOUR)
    return f"{hours}:{seconds // MINUTE:02}"


FORMAT = Swmm
