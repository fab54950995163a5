"""Adding rain and weather to a copy of a model's forcing file."""

import math
import shutil
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import netCDF4
import numpy as np
import xarray as xr

from rainband.core.durations import format_duration
from rainband.core.errors import InputError
from rainband.core.files import PathLike, existing_file, naming_file
from rainband.core.notes import note
from rainband.core.times import later
from rainband.output.export.grid import CELL_TOLERANCE
from rainband.output.export.netcdf import Forcing
from rainband.output.export.rain import Rain, axis_order

_AXES = (("y", "x"), ("lat", "lon"), ("latitude", "longitude"))
_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")


@dataclass(frozen=True)
class Merger:
    """Where rain goes in a forcing file whose stamps mark the ends of steps.

    Attributes
    ----------
    file
        The forcing file.
    axes
        The file's names for its rows and columns.
    first
        The file's step at which the rain begins.
    calendar
        The file's name for its calendar.
    """

    file: Path
    axes: tuple[str, str]
    first: int
    calendar: str

    @classmethod
    def aligned(cls, path: PathLike, rain: Rain) -> tuple[Self, Rain]:
        """Cut rain to a file's period and turn it the file's way, refusing other cells or steps."""
        file = existing_file(path, "forcing")
        with naming_file(file), _open(file) as forcing:
            axes = next((pair for pair in _AXES if set(pair) <= set(forcing.indexes)), None)
            if axes is None or "time" not in forcing.indexes:
                raise InputError("It needs the axes time, and x and y or lon and lat.")
            order = {
                ours: _direction(rain.cube[ours], forcing[theirs])
                for ours, theirs in zip("yx", axes, strict=True)
            }
            calendar = str(forcing["time"].attrs.get("calendar", "standard")).lower()
            if calendar not in _CALENDARS:
                raise InputError(f"Its calendar is {calendar}. Give one with Gregorian leap days.")
            steps, first = _shared_steps(rain, forcing)
        cube = rain.cube.isel(order).isel(time=steps)
        shared = replace(rain, cube=cube, start=rain.time_at(steps.start))
        return cls(file, axes, first, calendar), shared

    def size(self, variables: int) -> int:
        """Estimate the copy's bytes, but for added variables that can be compressed."""
        with netCDF4.Dataset(self.file) as file:
            values = math.prod(len(file.dimensions[axis]) for axis in ("time", *self.axes))
            is_classic = file.data_model.startswith("NETCDF3")
        return self.file.stat().st_size + (4 * values * variables if is_classic else 0)

    def write(self, forcing: Forcing, rain: Rain, path: Path) -> None:
        """Write the copy. Forcing that the file had already is kept, under other names."""
        shutil.copyfile(self.file, path)
        with netCDF4.Dataset(path, "a") as file:
            # xarray gives times a fill value, with which wflow cannot read them.
            for attribute in {"_FillValue", "missing_value"} & set(file["time"].ncattrs()):
                file["time"].delncattr(attribute)
        for name in (forcing.names[variable] for variable in rain.variables):
            self._set_aside(name, path)
        with netCDF4.Dataset(path, "a") as file:
            for variable in rain.variables:
                forcing.add(file, rain, variable, self.axes, self.first)

    def _set_aside(self, name: str, path: Path) -> None:
        with netCDF4.Dataset(path, "a") as file:
            aside = name
            while aside in file.variables:
                aside += "_original"
            if aside != name:
                file.renameVariable(name, aside)
                note(f"{self.file} has a {name} already. The copy keeps it as {aside}.")


def _open(file: Path) -> xr.Dataset:
    try:
        return xr.open_dataset(file, engine="netcdf4", decode_times=False)
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"It cannot be read as NetCDF: {error}") from error


def _direction(ours: xr.DataArray, theirs: xr.DataArray) -> slice:
    """Find which way round our axis matches theirs."""
    a, b = ours.values, theirs.values
    tolerance = CELL_TOLERANCE * abs(a[1] - a[0]) if a.size > 1 else 1e-6 * abs(a[0])
    tolerance += 2 * np.spacing(np.abs(b).max())  # Its axes may be in single precision.
    for order in (axis_order(True), axis_order(False)):
        if a.size == b.size and np.abs(a[order] - b).max() <= tolerance:
            return order
    raise InputError(
        f"Its {theirs.name} has {b.size} cells from {b.min():.10g} to {b.max():.10g}, but the "
        f"rain has {a.size} from {a.min():.10g} to {a.max():.10g}. Simulate with this file as "
        "the --grid."
    )


def _shared_steps(rain: Rain, forcing: xr.Dataset) -> tuple[slice, int]:
    """Find the rain's steps that the file has too, and where in the file they begin."""
    if " since " not in forcing["time"].attrs.get("units", "") or not forcing.sizes["time"]:
        raise InputError("It has no dates. Its time needs units such as 'days since 2001-01-01'.")
    dates = xr.coders.CFDatetimeCoder(time_unit="s")
    decoded = xr.decode_cf(forcing[["time"]], decode_times=dates)["time"].values
    # Hours kept as fractions of a day can fall just short of their second.
    stamps = later(decoded.astype("datetime64[ms]"), 500).astype("datetime64[s]")
    ends, offsets = np.divmod((stamps - rain.start).astype(np.int64), rain.step)
    if offsets.any() or (np.diff(ends) != 1).any():
        raise InputError(
            f"Its stamps, from {stamps[0]}, are not those of the rain: every "
            f"{format_duration(rain.step)} from {rain.time_at(1)}. Simulate with its --step and a "
            "--start to match."
        )
    begin, stop = max(int(ends[0]) - 1, 0), min(int(ends[-1]), rain.steps)
    if begin >= stop:
        raise InputError(
            f"It runs from {stamps[0]} to {stamps[-1]}, but the rain from {rain.start} to "
            f"{rain.end}. Simulate with a --start inside its period."
        )
    if stop - begin < rain.steps:
        note(
            f"The forcing file has room for {stop - begin:,} of the {rain.steps:,} steps, from "
            f"{rain.time_at(begin)} to {rain.time_at(stop)}. The other rain is left out."
        )
    return slice(begin, stop), begin + 1 - int(ends[0])
