"""Reading a wide table of rain: a column of times, then a column for each gauge."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

from rainband.core.arrays import Floats
from rainband.core.clock import Clock
from rainband.core.cube import cube_header, make_cube
from rainband.core.durations import DAY, HOUR
from rainband.core.errors import InputError, counted, listing, unknown
from rainband.core.files import PathLike, blaming, existing_file
from rainband.core.notes import keep_notes, note
from rainband.core.tables import read_header, read_table, refuse_repeats
from rainband.network.coordinates import site_coordinates
from rainband.network.network import Network
from rainband.records.screening import check_depths, usable_gauges
from rainband.records.stamps import regular_axis


def read_records(
    path: PathLike,
    network: Network,
    *,
    stamps: Literal["start", "end"] = "start",
    missing: Sequence[float] = (),
    day_start: float | None = None,
) -> xr.Dataset:
    """Read the rain that a network's gauges recorded.

    Parameters
    ----------
    path
        A CSV table, which may be compressed. Its first column holds ISO 8601 times on a regular
        step; each other holds one gauge's depths in mm, under its id. Empty cells and absent
        rows are missing.
    network
        The gauges, from `read_network`.
    stamps
        Whether each time marks the start or the end of its step.
    missing
        Numbers that stand for missing data, such as -999.
    day_start
        The hour at which daily totals begin: by default midnight, or the hour of daily stamps.

    Returns
    -------
    xarray.Dataset
        ``precipitation(site, time)`` in the network's order, NaN where missing. Gauges that
        are stuck at zero or nearly empty are dropped with a warning.
    """
    if stamps not in ("start", "end"):
        raise InputError(unknown("stamp convention", stamps, ("start", "end")))
    file = existing_file(path, "records")
    with blaming(file), keep_notes() as notes:
        table = _read_wide_table(file)
        ids = _match_gauges(list(table.columns[1:]), network)
        axis = regular_axis(table.iloc[:, 0].fillna("").str.strip())
        start = axis.start - np.timedelta64(axis.step if stamps == "end" else 0, "s")
        depths = np.full((len(ids), axis.length), np.nan, dtype=np.float32)
        for row, name in zip(depths, ids, strict=True):
            row[axis.positions] = _depths(table, name, missing)
        check_depths(depths, ids, start, axis.step)
        usable = usable_gauges(depths, ids, axis.step)
    if day_start is None:
        day_start = int(start.astype(np.int64)) % DAY / HOUR if axis.step == DAY else 0.0
    header = cube_header(
        site_coordinates(network.select([ids[i] for i in np.flatnonzero(usable)])),
        Clock(axis.step, axis.utc_offset, day_start),
        {"title": "Rain gauge records", "source": file.name, "notes": "\n".join(notes)},
    )
    return make_cube(header, start, depths[usable])


def _read_wide_table(file: Path) -> pd.DataFrame:
    header = read_header(file)
    refuse_repeats(filter(None, header[1:]), "gauges")
    table = read_table(file, header=None, skiprows=1, dtype={0: str}, low_memory=False)
    if table.shape[1] != len(header):
        raise InputError(
            f"Its header has {len(header)} columns but its first row has {table.shape[1]}. "
            "Make them agree, and write decimals with a point."
        )
    table.columns = pd.Index(["", *header[1:]])
    # Spreadsheets leave blank rows, and blank unnamed columns, at the edges.
    wanted = (table.columns != "") | table.notna().any().to_numpy()
    return table.loc[table.notna().any(axis=1), wanted]


def _match_gauges(columns: list[str], network: Network) -> tuple[str, ...]:
    """Give the gauges that have both a position and a column, in the network's order."""
    strangers = [repr(name) for name in columns if name not in network.ids + network.unplaced]
    if strangers:
        raise InputError(
            f"These columns are not gauges of the network: {listing(strangers)}. Add them to the "
            f"gauge table, or remove them. Its ids are {listing(network.ids, limit=8)}."
        )
    ids = tuple(name for name in network.ids if name in columns)
    if not ids:
        raise InputError("It has no column for any gauge that has a position.")
    if absent := [name for name in network.ids if name not in columns]:
        note(f"Dropped {counted(len(absent), 'gauge')} with no records: {listing(absent)}.")
    return ids


def _depths(table: pd.DataFrame, gauge: str, missing: Sequence[float]) -> Floats:
    column = table[gauge]
    if column.dtype.kind not in "fi":
        text = column.astype("string").str.strip()
        text = text.where(text != "")
        column = pd.to_numeric(text, errors="coerce")
        if (wrong := column.isna() & text.notna()).any():
            row = int(np.argmax(wrong))
            raise InputError(
                f"Gauge {gauge} has {text.iloc[row]!r} at {table.iloc[row, 0]!s}. Write depths as "
                "plain numbers with a decimal point, and leave missing ones empty."
            )
    depths = column.to_numpy(float, na_value=np.nan)
    return np.where(np.isin(depths, missing), np.nan, depths)
