"""Rain and weather streamed into a NetCDF file, in a model's own names, units and stamps."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from rainband.core.cube import PRECIPITATION_ATTRIBUTES, TIME_ATTRIBUTES
from rainband.core.durations import DAY, HOUR, MINUTE
from rainband.core.version import VERSION
from rainband.output.export.export_format import format_time
from rainband.output.export.grid import NO_DATA, is_geographic
from rainband.output.export.rain import EVAPORATION, GREATEST, LEAST, RAIN, TEMPERATURE, Rain

_CHUNK_VALUES = 2**14
_TIME_UNITS = {"days": DAY, "hours": HOUR, "minutes": MINUTE}
_ATTRIBUTES = {
    RAIN: {
        key: PRECIPITATION_ATTRIBUTES[key]
        for key in ("standard_name", "long_name", "units", "cell_methods")
    },
    **{
        name: {
            "standard_name": "air_temperature",
            "long_name": f"{method} air temperature in each step",
            "units": "degC",
            "units_metadata": "temperature: on_scale",
            "cell_methods": f"time: {method}",
        }
        for name, method in ((TEMPERATURE, "mean"), (LEAST, "minimum"), (GREATEST, "maximum"))
    },
    EVAPORATION: {
        "long_name": "depth of potential evaporation in each step",
        "units": "mm",
        "cell_methods": "time: sum",
    },
}
_RATE = {"units": "mm/d", "cell_methods": "time: mean"}
_RATE_ATTRIBUTES = {
    RAIN: {
        "standard_name": "lwe_precipitation_rate",
        "long_name": "mean rate of rain in each step",
        **_RATE,
    },
    EVAPORATION: {"long_name": "mean rate of potential evaporation in each step", **_RATE},
}


@dataclass(frozen=True)
class Forcing:
    """How a model wants its NetCDF file.

    Attributes
    ----------
    names
        The model's name for each of the cube's variables.
    per_day
        Whether it holds rates in mm a day, and not depths.
    stamps_end
        Whether stamps mark the end of a step.
    bounded
        Whether the file gives both ends of each step too.
    single_steps
        Whether each step of a grid is stored apart, however few its cells.
    precision, time_precision
        The NetCDF types of the values and of the stamps.
    """

    names: Mapping[str, str]
    per_day: bool = False
    stamps_end: bool = False
    bounded: bool = False
    single_steps: bool = False
    precision: str = "f4"
    time_precision: str = "f8"

    def write(self, rain: Rain, path: Path, variables: Sequence[str] = (RAIN,)) -> None:
        """Write a new file of some of the cube's variables."""
        with netCDF4.Dataset(path, "w") as file:
            file.setncatts({"Conventions": "CF-1.11", "history": f"Made by rainband {VERSION}"})
            kept = "title", "seed", "generator_version"
            file.setncatts({k: v for k, v in rain.cube.attrs.items() if k in kept})
            self._add_times(file, rain)
            axes = _add_grid(file, rain) if rain.is_grid else _add_stations(file, rain)
            for variable in variables:
                self.add(file, rain, variable, axes)

    def write_each(self, rain: Rain, paths: Sequence[Path]) -> None:
        """Write a file for each of the cube's variables."""
        for variable, path in zip(rain.variables, paths, strict=True):
            self.write(rain, path, [variable])

    def add(
        self, file: netCDF4.Dataset, rain: Rain, source: str, axes: tuple[str, ...], first: int = 0
    ) -> None:
        """Add one of the cube's variables to a file that has its axes, from its step `first`."""
        variable = file.createVariable(
            self.names[source],
            self.precision,
            ("time", *axes),
            compression="zlib",
            complevel=1,
            shuffle=False,
            chunksizes=self._chunk(rain),
            fill_value=NO_DATA,
        )
        is_rate = self.per_day and source in _RATE_ATTRIBUTES
        variable.setncatts((_RATE_ATTRIBUTES if is_rate else _ATTRIBUTES)[source])
        for mapping in file.get_variables_by_attributes(crs_wkt=bool)[:1]:
            variable.setncattr("grid_mapping", mapping.name)
        factor = DAY // rain.step if is_rate else 1
        for steps, block in rain.blocks(source):
            values = np.where(rain.active, block * factor, NO_DATA)
            variable[first + steps.start : first + steps.stop] = values

    def _chunk(self, rain: Rain) -> tuple[int, ...]:
        """Keep a grid's maps whole, and stations apart. Tiny chunks are slow to write and read."""
        places = rain.active.shape if rain.is_grid else (1,)
        steps = 1 if self.single_steps else _CHUNK_VALUES // math.prod(places)
        return (min(max(steps, 1), rain.steps), *places)

    def _add_times(self, file: netCDF4.Dataset, rain: Rain) -> None:
        # Some readers drop the origin's hour or minute, so count from a midnight.
        midnight = rain.start.astype("datetime64[D]")
        lead = int((rain.start - midnight).astype(int))
        unit, size = next((u, s) for u, s in _TIME_UNITS.items() if not (rain.step % s or lead % s))
        edges = (lead + np.arange(rain.steps + 1) * rain.step) // size
        attributes = {
            "standard_name": "time",
            "long_name": f"{'end' if self.stamps_end else 'start'} of the step",
            "axis": "T",
            "units": f"{unit} since {format_time(midnight)}",
            "calendar": "proleptic_gregorian",
            "units_metadata": TIME_ATTRIBUTES["units_metadata"],
        }
        stamps = (edges[1:] if self.stamps_end else edges[:-1]).astype(self.time_precision)
        _add_axis(file, "time", stamps, attributes)
        if self.bounded:
            file.createDimension("bound", 2)
            bounds = file.createVariable("time_bnds", self.time_precision, ("time", "bound"))
            bounds[:] = np.column_stack([edges[:-1], edges[1:]])
            # HEC-HMS looks for this name.
            file["time"].setncattr("bounds", "time_bnds")


def grid_axes(rain: Rain) -> tuple[str, str]:
    """Name a grid's rows and columns as the models expect."""
    return ("lat", "lon") if is_geographic(rain) else ("y", "x")


def _add_grid(file: netCDF4.Dataset, rain: Rain) -> tuple[str, ...]:
    axes = grid_axes(rain)
    for ours, theirs in zip("yx", axes, strict=True):
        attributes = {k: v for k, v in rain.cube[ours].attrs.items() if k != "bounds"}
        _add_axis(file, theirs, rain.cube[ours].values.astype(float), attributes)
    # A stored transform would be wrong for rows that have been turned round.
    mapping = {k: v for k, v in rain.cube["crs"].attrs.items() if k != "GeoTransform"}
    file.createVariable("crs", "i4").setncatts(mapping)
    return axes


def _add_stations(file: netCDF4.Dataset, rain: Rain) -> tuple[str, ...]:
    file.createDimension("stations", len(rain.ids))
    return ("stations",)


def _add_axis(
    file: netCDF4.Dataset, name: str, values: np.typing.NDArray[Any], attributes: Mapping[str, Any]
) -> None:
    file.createDimension(name, len(values))
    axis = file.createVariable(name, values.dtype, name, compression="zlib", complevel=1)
    axis.setncatts(attributes)
    axis[:] = values
