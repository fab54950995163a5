"""The depths in some cells of a grid, which go through the same steps as those of gauges."""

from dataclasses import replace

import numpy as np

from rainband.core.arrays import Floats, Integers
from rainband.core.errors import InputError
from rainband.core.notes import note, without_notes
from rainband.records.amounts import check_amounts
from rainband.records.depths import to_raw_series, typical_series, with_kind_shown
from rainband.records.radar.maps import Maps, Window
from rainband.records.regular.series import Regulariser
from rainband.records.screening import are_slips, world_record
from rainband.records.units import Units

_IN_MM = Units(1, 0, False)


def read_cells(
    maps: Maps, steps: range, window: Window, chosen: Integers
) -> tuple[np.datetime64, Floats, bool]:
    """Give the first time, the mm by cell and step, and whether the maps were running totals."""
    # A running total needs the map before the first.
    wanted = range(max(steps.start - 1, 0), steps.stop)
    rows = np.full((chosen.shape[1], len(wanted)), np.nan, np.float32)
    has_map = np.zeros(len(wanted), bool)
    for positions, piece in maps.pieces(wanted, window):
        rows[:, positions], has_map[positions] = piece[:, *chosen].T, True
    times, rows = maps.times[wanted][has_map], rows[:, has_map]
    is_negative = rows < 0
    rows[is_negative] = np.nan

    settings = maps.settings.as_for_gauges.model_copy(update={"stamps": "start"})
    if maps.from_forecast:
        settings = with_kind_shown(times, rows, settings)
    # One cell is judged for all, since among so many, some would look odd by chance.
    kind = to_raw_series(None, times, typical_series(rows), _IN_MM, settings, None).kind
    settings = settings.model_copy(update={"kind": kind})
    regulariser = Regulariser(None, "refuse", has_zone=True)
    with without_notes():  # They would be repeated for every cell.
        raw = (to_raw_series(None, times, row, _IN_MM, settings, None) for row in rows)
        cells = [regulariser.regularise(replace(each, step=maps.step)) for each in raw]
    if not settings.units:
        check_amounts(cells, maps.units[0].assumed)

    start = max(np.datetime64(cells[0].start, "s"), maps.times[steps.start])
    skipped = (int(start.astype(np.int64)) - cells[0].start) // maps.step
    depths = np.array([cell.depths[skipped:] for cell in cells])
    is_beyond = depths > world_record(maps.step)
    if not are_slips(depths, is_beyond):
        raise InputError(
            "Many of its depths are beyond the world record. Check that its units are right, and "
            "that it is not a running total."
        )
    if is_beyond.any() or is_negative.any():
        note("The grid's negative depths, and any beyond the world record, count as missing.")
    return start, np.where(is_beyond, np.nan, depths), kind == "cumulative"
