"""Rain as text: rounded without loss, and laid out in rows."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from rainband.core.arrays import Floats
from rainband.output.export.rain import RAIN, TEMPERATURE, Rain

_UNITS_PER_MM = 10_000


def rounded_blocks(rain: Rain, name: str = RAIN) -> Iterator[tuple[slice, Floats]]:
    """Give depths by step and active place, to 0.0001 mm.

    It is each place's running total that is rounded, so what one step loses goes to a later wet
    one. Dry steps stay dry, and missing ones missing.
    """
    remainder = np.full(rain.active.sum(), 0.5)
    for steps, block in rain.blocks(name):
        depths = block[:, rain.active]
        units = np.nan_to_num(depths).astype(float) * _UNITS_PER_MM
        # In float32 a gauge's 0.1 mm is a hair more, which is not rain to be carried.
        nearest = units.round()
        np.copyto(units, nearest, where=(nearest / _UNITS_PER_MM).astype(depths.dtype) == depths)
        totals = remainder + units.cumsum(axis=0)
        whole = np.floor(totals)
        remainder = totals[-1] - whole[-1]
        rounded = np.diff(whole, axis=0, prepend=0) / _UNITS_PER_MM
        yield steps, np.where(np.isnan(depths), np.nan, rounded)


def write_columns(
    rain: Rain, path: Path, headings: Sequence[str], name: str = RAIN, *, dated: bool
) -> None:
    """Write a CSV table with a row for each step, and a column for each active place."""
    blocks = _temperature_blocks(rain) if name == TEMPERATURE else rounded_blocks(rain, name)
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(headings)
        for steps, values in blocks:
            # Formatting only the wet cells makes this several times as fast as pandas.
            cells = np.full(values.shape, "0", dtype=object)
            cells[np.isnan(values)] = ""
            written = np.abs(values) > 0
            cells[written] = [str(value) for value in values[written].tolist()]
            if dated:
                stamps = np.datetime_as_string(rain.times(steps), unit="m")
                cells = np.column_stack([np.strings.replace(stamps, "T", " "), cells])
            file.writelines(",".join(row.tolist()) + "\n" for row in cells)


def _temperature_blocks(rain: Rain) -> Iterator[tuple[slice, Floats]]:
    for steps, block in rain.blocks(TEMPERATURE):
        yield steps, block[:, rain.active].astype(float).round(2)


def write_lines(path: Path, lines: Iterable[str]) -> None:
    """Write a text file."""
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(f"{line}\n" for line in lines)
