"""EPA SWMM: a user-prepared rain file, with a row for each wet step at each gauge."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rainband.core.durations import HOUR, MINUTE
from rainband.output.export.export_format import ExportFormat, date_of
from rainband.output.export.names import as_words
from rainband.output.export.text import rounded_blocks, write_lines

_SPACES = str.maketrans("-T:", "   ")


class Swmm(ExportFormat):
    """Depths in mm, stamped at the start of the step."""

    model = "SWMM"
    file_name = "rain.dat"
    takes_sites = True
    bytes_per_value = 0
    bytes_per_wet_value = 36

    def write(self, drafts: list[Path]) -> None:
        write_lines(drafts[0], self._rows())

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
        ]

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
    hours, seconds = divmod(int(span / np.timedelta64(1, "s")), HOUR)
    return f"{hours}:{seconds // MINUTE:02}"


FORMAT = Swmm
