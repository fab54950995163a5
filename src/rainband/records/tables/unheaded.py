"""Headings for a table that has none, and whose dates are in several columns."""

from collections.abc import Sequence

import numpy as np

from rainband.core.arrays import Floats
from rainband.core.errors import InputError


def headings_of_parts(rows: Sequence[Sequence[str]]) -> list[str] | None:
    """Name the columns, if three that adjoin are a year, a month and a day in some order."""
    width = min(map(len, rows))
    whole = np.array([[_whole(cell) for cell in row[:width]] for row in rows]).T
    for first in range(width - 3):
        if names := _date_parts(whole[first : first + 3]):
            break
    else:
        return None
    # Hours and minutes follow for as long as they are needed to tell the rows apart.
    for name, most in (("hour", 24), ("minute", 59)):
        end = first + len(names)
        repeats = np.unique(np.nan_to_num(whole[:end]), axis=1).shape[1] < 0.7 * len(rows)
        if repeats and end < width - 1 and (whole[end] <= most).all():
            names.append(name)
    headings = [f"column {n + 1}" for n in range(max(map(len, rows)))]
    headings[first : first + len(names)] = names
    if first == 1:
        headings[0] = "id"
    if len(headings) == first + len(names) + 1:
        headings[-1] = "rain"
    return headings


def _whole(cell: str) -> float:
    digits = cell.removesuffix(".0")
    return float(digits) if digits.isdecimal() else np.nan


def _date_parts(three: Floats) -> list[str] | None:
    is_year = [((own > 1800) & (own < 2200)).all() for own in three]
    year = 0 if is_year[0] else 2
    others = np.delete(three, year, axis=0)
    if not (is_year[year] and ((others >= 1) & (others <= 31)).all()):
        return None
    is_day = others.max(axis=1) > 12
    if not is_day.any():  # Days change more often than months do.
        changes = np.count_nonzero(np.diff(others), axis=1)
        is_day = np.array([False, True]) if year == 0 else changes == changes.max()
    if is_day.all():
        raise InputError(
            "It has no headings, and its days cannot be told from its months. Add headings such "
            "as day, month, year and rain."
        )
    names = ["day" if own else "month" for own in is_day]
    names.insert(year, "year")
    return names
