"""HEC-DSS, which HEC-HMS and HEC-RAS read: a series for each site, or a grid for each step."""

import calendar
import shutil
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from rainband.core.durations import DAY, HOUR, MINUTE, format_duration
from rainband.core.errors import InputError, listing
from rainband.core.extras import need_extra
from rainband.core.notes import note
from rainband.output.export.export_format import ExportFormat, format_time
from rainband.output.export.grid import CELL_TOLERANCE, crs_of, is_geographic, square_cell
from rainband.output.export.names import as_words
from rainband.output.export.rain import EVAPORATION, RAIN, TEMPERATURE

_INTERVALS = {
    **{n * MINUTE: f"{n}Minute" for n in (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30)},
    **{n * HOUR: f"{n}Hour" for n in (1, 2, 3, 4, 6, 8, 12)},
    DAY: "1Day",
}
_MISSING = float(np.finfo(np.float32).min)
_SPECIFIED_GRID, _ONLY_ERRORS = 430, 1


class _Quantity(NamedTuple):
    of_series: str
    of_grids: str
    units: str
    is_total: bool


_QUANTITIES = {
    RAIN: _Quantity("PRECIP-INC", "PRECIPITATION", "MM", True),
    TEMPERATURE: _Quantity("TEMPERATURE", "TEMPERATURE", "DEG C", False),
    EVAPORATION: _Quantity("EVAPOTRANSPIRATION", "EVAPOTRANSPIRATION", "MM", True),
}


class Dss(ExportFormat):
    """Depths in mm, stamped at the end of the step, written by HEC's own library."""

    model = "HEC-DSS"
    file_name = "precipitation.dss"
    takes_sites = True
    takes_grids = True
    years = (1000, 9999)
    stamps_end = True
    holds_gaps = True
    bytes_per_value = 8
    bytes_per_wet_value = 0

    def check(self) -> None:
        need_extra("hecdss", "A DSS file", "dss")
        super().check()
        if self.rain.is_grid:
            if is_geographic(self.rain):
                raise InputError("DSS takes no grids in degrees. Simulate with a projected --crs.")
            if any(self._corner()[1]):
                note(
                    "HEC-HMS numbers cells from the origin of their coordinate system, but these "
                    "are not a whole number of cells from it. Simulate with a spacing and a --crs."
                )
        elif self.rain.step not in _INTERVALS:
            steps = listing(map(format_duration, _INTERVALS), len(_INTERVALS))
            raise InputError(f"DSS takes series with steps of {steps}. Choose one as the --step.")
        elif int(self.rain.start.astype("datetime64[s]").astype(int)) % MINUTE:
            raise InputError("DSS takes stamps in whole minutes. Move the rain with --start.")

    def write(self, drafts: list[Path]) -> None:
        from hecdss import HecDss

        HecDss.set_global_debug_level(_ONLY_ERRORS)
        # The library adds its own ending to any other name.
        with TemporaryDirectory() as folder:
            with HecDss(made := f"{folder}/{self.file_name}") as file:
                for name in self.rain.variables:
                    for record in self._grids(name) if self.rain.is_grid else self._series(name):
                        if file.put(record):
                            raise OSError(f"DSS could not store {record.id}")
            shutil.copyfile(made, drafts[0])

    def instructions(self) -> list[str]:
        if self.rain.is_grid:
            manager, source = "Grid Data Manager, add a gridset", "HEC-DSS"
            paths = [self._path("GRID", _QUANTITIES[name].of_grids) for name in self.rain.variables]
        else:
            manager, source = "Time-Series Data Manager, add a gage", "Single Record HEC-DSS"
            paths = [path for name in self.rain.variables for path in self._series_paths(name)]
        return [
            f"In HEC-HMS's Components > {manager} for each pathname.",
            f"  Data source: {source}",
            f"  DSS filename: {self.path.resolve()}",
            *(f"  DSS pathname: {path}" for path in paths),
            "In the control specifications:",
            f"  Start: {format_time(self.rain.start)}",
            f"  End: {format_time(self.rain.end)}",
            f"  Time interval: {format_duration(self.rain.step)}, or less",
        ]

    def _path(self, place: str, quantity: str, start: str = "", end: str = "") -> str:
        kind = "SYNTHETIC" if "Synthetic" in self.rain.cube.attrs.get("title", "") else "RAIN"
        return f"/RAINBAND/{place}/{quantity}/{start}/{end}/{kind}/"

    def _series_paths(self, name: str) -> list[str]:
        quantity, interval = _QUANTITIES[name].of_series, _INTERVALS[self.rain.step]
        return [self._path(word, quantity, "", interval) for word in as_words(self.rain.ids)]

    def _series(self, name: str) -> Iterator[Any]:
        from hecdss import RegularTimeSeries

        quantity, paths = _QUANTITIES[name], self._series_paths(name)
        kind = "PER-CUM" if quantity.is_total else "PER-AVER"
        for steps, block in self.rain.blocks(name):
            for path, values in zip(paths, np.nan_to_num(block.T, nan=_MISSING), strict=True):
                series = RegularTimeSeries()
                series.id, series.units, series.data_type = path, quantity.units, kind
                # The library takes the first stamp, and counts on from it.
                series.times, series.values = [self._at(steps.start + 1)], values.astype(float)
                yield series

    def _grids(self, name: str) -> Iterator[Any]:
        from hecdss.gridded_data import GriddedData

        quantity, crs, (cells, zero) = _QUANTITIES[name], crs_of(self.rain), self._corner()
        about = {
            "type": _SPECIFIED_GRID,
            "dataType": int(quantity.is_total),
            "dataUnits": quantity.units,
            "isInterval": 1,
            "isTimeStamped": 1,
            "srsName": crs.name,
            "srsDefinition": crs.to_wkt("WKT1_ESRI") or crs.to_wkt(),
            "cellSize": square_cell(self.rain, self.model),
            "nullValue": _MISSING,
        }
        for axis, cell, offset in zip("XY", cells, zero, strict=True):
            about |= {f"lowerLeftCell{axis}": cell, f"{axis.lower()}CoordOfGridCellZero": offset}
        for steps, block in self.rain.blocks(name):
            for step, values in enumerate(block, steps.start):
                ends = _stamp(self._at(step), is_end=False), _stamp(self._at(step + 1), is_end=True)
                path = self._path("GRID", quantity.of_grids, *ends)
                # Its rows run from south to north.
                yield GriddedData.create(path, data=np.ascontiguousarray(values[::-1]), **about)

    def _corner(self) -> tuple[list[int], list[float]]:
        """Give the numbers of the south-western cell, and where the cell numbered 0 then lies."""
        side = square_cell(self.rain, self.model)
        edges = np.array([self.rain.cube[axis].values.min() for axis in "xy"], float) - side / 2
        rest = edges - side * (cells := np.rint(edges / side))
        return cells.astype(int).tolist(), (rest * (abs(rest) > CELL_TOLERANCE * side)).tolist()

    def _at(self, step: int) -> datetime:
        stamp: datetime = self.rain.time_at(step).astype("datetime64[s]").item()
        return stamp


def _stamp(time: datetime, is_end: bool) -> str:
    """Write a time as in 31JAN2001:2400. A step that ends at midnight ends on the day before."""
    is_late = is_end and not (time.hour or time.minute)
    day = time - timedelta(days=is_late)
    month = calendar.month_abbr[day.month].upper()
    return f"{day.day:02}{month}{day.year}:{'2400' if is_late else f'{time:%H%M}'}"


FORMAT = Dss
