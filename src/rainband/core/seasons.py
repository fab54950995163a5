"""Dividing the year into seasons of whole months."""

import calendar
from collections.abc import Mapping, Sequence

import numpy as np

from rainband.core.arrays import Integers, Times
from rainband.core.errors import InputError, listing, unknown

Seasons = dict[str, tuple[int, ...]]
"""Each season's name, and its months from 1 to 12."""

SeasonChoice = str | Mapping[str, Sequence[int]]
"""``"quarterly"``, ``"bimonthly"``, ``"monthly"``, ``"annual"``, or the months of named seasons."""

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_NAMED: dict[str, Seasons] = {
    "quarterly": {"DJF": (12, 1, 2), "MAM": (3, 4, 5), "JJA": (6, 7, 8), "SON": (9, 10, 11)},
    "bimonthly": {
        f"{_MONTHS[first - 1]}-{_MONTHS[first % 12]}": (first, first % 12 + 1)
        for first in (12, 2, 4, 6, 8, 10)
    },
    "monthly": {name: (month,) for month, name in enumerate(_MONTHS, start=1)},
    "annual": {"year": tuple(range(1, 13))},
}


def to_seasons(choice: SeasonChoice) -> Seasons:
    """Look up or check a division of the year, in which every month must appear once."""
    if isinstance(choice, str):
        if choice not in _NAMED:
            raise InputError(unknown("set of seasons", choice, _NAMED))
        return dict(_NAMED[choice])
    seasons = {str(name): tuple(months) for name, months in choice.items()}
    given = [month for months in seasons.values() for month in months]
    faults: dict[str, Sequence[object]] = {
        "are empty": [name for name, months in seasons.items() if not months],
        "are not months": [month for month in given if month not in range(1, 13)],
        "are repeated": [calendar.month_name[m] for m in range(1, 13) if given.count(m) > 1],
        "are left out": [calendar.month_name[m] for m in range(1, 13) if m not in given],
    }
    for fault, names in faults.items():
        if names:
            raise InputError(
                f"The seasons must hold each month from 1 to 12 once, but these {fault}: "
                f"{listing(names)}."
            )
    return seasons


def month_of(times: Times) -> Integers:
    """Give the month of each time, from 1 to 12."""
    return times.astype("datetime64[M]").astype(np.int64) % 12 + 1


def months_apart(first: Sequence[int], second: Sequence[int]) -> int:
    """Count the months between the nearest ends of two seasons: 1 for neighbours."""
    return min(min((a - b) % 12, (b - a) % 12) for a in first for b in second)
