"""Dates that only their neighbours explain: two-digit years, and swapped days and months."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from rainband.core.arrays import Flags, Integers, Times
from rainband.core.durations import DAY
from rainband.core.errors import InputError, counted
from rainband.core.notes import note

LATEST_SHORT_YEAR = 2029
"""Years of two digits are in the century that ends with this one, as spreadsheets have it."""

# Days that follow each other only when swapped do so for this long in no other order of rows.
_RUN_TO_SHOW_A_SWAP = 4
_SHORTEST_MONTH = 28


def in_one_century(times: Times) -> Times:
    """Move back the dates whose two-digit years lead without a break into 1930."""
    years = times.astype("datetime64[Y]").astype(np.int64) + 1970
    present, latest = set((years[~np.isnat(times)] % 100).tolist()), LATEST_SHORT_YEAR
    if len(present) == 100:
        raise InputError(
            "Its years have two digits, and cover a century or more. Write them with four."
        )
    while {latest % 100, (latest + 1) % 100} <= present:
        latest -= 1
    note(
        f"Two-digit years were taken to be in the century from {latest - 99} to {latest}. If they "
        "are not, write them with four digits."
    )
    months = times.astype("datetime64[M]")
    return np.where(years > latest, months - np.timedelta64(100, "Y") + (times - months), times)


def unswapped(times: Times, gauges: "pd.Series | None") -> Times:
    """Undo a spreadsheet's swap of day and month on days 1 to 12, if the order of rows proves it.

    Such dates leap a month from row to row, and then fall back to the 13th.
    """
    dates = times.view(np.int64) // DAY
    rows = np.flatnonzero(np.append(True, dates[1:] != dates[:-1]) & ~np.isnat(times))
    steps = np.diff(days := dates[rows])
    leaps = np.flatnonzero(np.abs(steps) >= _SHORTEST_MONTH)
    if not _of_one_gauge(gauges, rows[leaps], rows[leaps + 1]).any():
        return times
    codes, distinct = pd.factorize(days)
    shifts, is_late = _swaps(distinct)
    shifts, is_late = shifts[codes], is_late[codes]
    if not is_late.any():
        return times
    others = np.diff(days + shifts)
    is_compared = (np.abs(others) > 1) | (np.abs(steps) > 1)
    is_compared[is_compared] = _of_one_gauge(gauges, rows[:-1][is_compared], rows[1:][is_compared])
    written, swapped = steps[is_compared], others[is_compared]
    if not (_is_plainly_better(swapped, written) or _has_swapped_run(steps, others, is_late)):
        return times
    first = np.flatnonzero(shifts)[np.argmax(np.abs(np.append(steps, 0))[shifts != 0] > 1)]
    found, meant = np.array([days[first], days[first] + shifts[first]], "datetime64[D]")
    moved = int(np.count_nonzero(shifts))
    if _turns(swapped) or moved < 2 or _has_swapped_run(others, steps, is_late):
        raise InputError(
            "The order of its rows shows that some days and months are swapped, as a spreadsheet "
            f"does to days 1 to 12: {found} may be {meant}. Fetch the file again, and do not save "
            "it from a spreadsheet."
        )
    note(
        "The order of the rows shows that days 1 to 12 were swapped with their months, as by a "
        f"spreadsheet. {counted(moved, 'date')} had that undone, so that "
        f"{found} is {meant}."
    )
    by_row = np.repeat(np.append(0, shifts), np.diff(rows, prepend=0, append=len(times)))
    return np.asarray(times + by_row.astype("timedelta64[D]"))


def _of_one_gauge(gauges: "pd.Series | None", rows: Integers, others: Integers) -> Flags:
    if gauges is None:
        return np.ones(len(rows), dtype=bool)
    return np.asarray(gauges.iloc[rows].to_numpy(str) == gauges.iloc[others].to_numpy(str))


def _swaps(days: Integers) -> tuple[Integers, Flags]:
    """Give the days by which a swap would move each date, and which are past the 12th."""
    dates = days.astype("datetime64[D]")
    months, years = dates.astype("datetime64[M]"), dates.astype("datetime64[Y]")
    day, month = (dates - months).astype(np.int64), (months - years).astype(np.int64)
    swapped = years + day.astype("timedelta64[M]") + month.astype("timedelta64[D]")
    return np.where(day < 12, (swapped - dates).astype(np.int64), 0), day >= 12


def _is_plainly_better(swapped: Integers, written: Integers) -> bool:
    """Tell whether the steps from row to row leap and turn far less when they are swapped."""
    mended = np.count_nonzero((np.abs(swapped) == 1) & (np.abs(written) >= _SHORTEST_MONTH))
    if mended and np.abs(swapped).max() == 1:
        return True
    is_shorter = 3 * np.abs(swapped).sum() < np.abs(written).sum()
    return bool(is_shorter and (_turns(swapped) < _turns(written) or mended >= _RUN_TO_SHOW_A_SWAP))


def _turns(steps: Integers) -> int:
    """Count the steps that go against the rest."""
    return int(min(np.count_nonzero(steps < 0), np.count_nonzero(steps > 0)))


def _has_swapped_run(steps: Integers, others: Integers, is_late: Flags) -> bool:
    """Look for days that follow each other only if swapped, and join a day that cannot be."""
    if len(steps) < _RUN_TO_SHOW_A_SWAP:
        return False
    is_mended = (np.abs(others) == 1) & (np.abs(steps) >= _SHORTEST_MONTH)
    runs = np.flatnonzero(is_mended)
    windows = sliding_window_view(is_mended, _RUN_TO_SHOW_A_SWAP)
    runs = runs[runs < len(windows)]
    runs = runs[windows[runs].all(axis=1)]
    return bool((is_late[runs] | is_late[runs + _RUN_TO_SHOW_A_SWAP]).any())
