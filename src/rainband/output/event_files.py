"""A folder of events: a cube for each, and a table of them all."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from rainband.core.cube import time_encoding, times_of
from rainband.core.errors import InputError
from rainband.core.files import existing_file, naming_file
from rainband.core.folders import OutputFolder
from rainband.core.progress import Progress
from rainband.output.cube_file import write_cube
from rainband.output.table_file import save_table
from rainband.simulation.piecewise import PiecewiseRain
from rainband.tabular.tables import read_table

TABLE = "events.csv"


def write_events(
    rain: Iterable[PiecewiseRain | xr.Dataset],
    events: pd.DataFrame,
    folder: OutputFolder,
    progress: Progress,
) -> pd.DataFrame:
    """Write the rain `by_file`, which appears all at once, and give the table with the names."""
    table = with_file_names(events)
    with folder.written([TABLE, *table["file"].unique()]) as (listed, *drafts):
        save_table(table.round({"depth": 3, "return_period": 2}), listed)
        for done, (event, draft) in enumerate(zip(rain, drafts, strict=True), start=1):
            save_event(event, draft)
            progress("Writing", done, len(drafts))
    return table


def with_file_names(events: pd.DataFrame) -> pd.DataFrame:
    """Name a file for each row. Rows whose times overlap are of one storm, and share its file."""
    start, end = (np.array(events[name], "datetime64[s]") for name in ("start", "end"))
    runs = np.asarray(events.get("realization", np.zeros(len(events))))
    storms, first, until = np.arange(len(events)), 0, start[:0]
    for row in np.lexsort([start, runs]):
        if not (runs[row] == runs[first] and (start[row] < until).any()):
            first, until = row, end[[row]]
        storms[row], until = first, np.maximum(until, end[row])
    return events.assign(file=np.array(event_names(len(events)), object)[pd.factorize(storms)[0]])


def by_file(events: pd.DataFrame) -> pd.DataFrame:
    """Give one row for each file, whose times hold those of all its rows."""
    how = dict.fromkeys(events.columns.drop("file", errors="ignore"), "first")
    files = with_file_names(events).groupby("file", sort=False)
    return files.agg(how | {"start": "min", "end": "max"}).reset_index()


def event_names(count: int) -> list[str]:
    """Name the files of so many events."""
    return [f"event-{row + 1:0{len(str(count))}}.nc" for row in range(count)]


def named_like_events(folder: Path) -> list[str]:
    """List the files in a folder whose names an unknown number of events might take."""
    names = sorted(file.name for file in folder.glob("event-*.nc"))
    return [name for name in names if re.fullmatch(r"event-\d+\.nc", name)]


def save_event(rain: PiecewiseRain | xr.Dataset, draft: Path) -> None:
    """Write one event, which is still to be simulated or is cut from a cube."""
    if isinstance(rain, PiecewiseRain):
        write_cube(rain, draft)
        return
    cube = rain.drop_encoding()
    times = {**time_encoding(times_of(cube)[0]), "dtype": "float64"}
    axes = {"x", "y", "x_bounds", "y_bounds", "time", "time_bounds"} & set(map(str, cube.variables))
    encoding = {name: {"_FillValue": None} | (times if "time" in name else {}) for name in axes}
    cube.to_netcdf(draft, engine="netcdf4", encoding=encoding | {"precipitation": {"zlib": True}})


def find_events(folder: Path) -> list[Path] | None:
    """List the files in the table of a folder of events, or of a design's storms, if it is one."""
    for place in (folder, folder / "storms"):
        if (place / TABLE).is_file():
            with naming_file(place / TABLE):
                table = read_table(place / TABLE, {"file"})
                if "file" not in table or table.empty:
                    raise InputError("It needs a column called file, which names some events.")
            names = dict.fromkeys(Path(str(name)).name for name in table["file"].dropna())
            return [existing_file(place / name, "an event") for name in names]
    return None
