"""Dividing the year into seasons of whole months."""

import calendar
import re
from collections.abc import Mapping, Sequence

import numpy as np

from rainband.core.arrays import Integers, Times
from rainband.core.errors import InputError, listing, unknown

Seasons = dict[str, tuple[int, ...]]
"""Each season's name, and its months from 1 to 12."""

SeasonChoice = str | Mapping[str, Sequence[int]]
"""``"quarterly"``, ``"bimonthly"``, ``"monthly"``, ``"annual"``, or the months of named seasons."""

ALL_YEAR = tuple(range(1, 13))

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_NAMED: dict[str, Seasons] = {
    "quarterly": {"DJF": (12, 1, 2), "MAM": (3, 4, 5), "JJA": (6, 7, 8), "SON": (9, 10, 11)},
    "bimonthly": {
        f"{_MONTHS[first - 1]}-{_MONTHS[first % 12]}": (first, first % 12 + 1)
        for first in (12, 2, 4, 6, 8, 10)
    },
    "monthly": {name: (month,) for month, name in enumerate(_MONTHS, start=1)},
    "annual": {"year": ALL_YEAR},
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


def months_named(name: str, seasons: Seasons) -> tuple[int, ...]:
    """Give the months of one of some seasons, a quarter such as DJF, or a run like Nov-Apr."""
    known = {n.casefold(): own for n, own in (_NAMED["quarterly"] | seasons).items()}
    if (text := str(name).strip().casefold()) in known:
        return known[text]
    numbers = {str(n): n for n in ALL_YEAR} | {f"{n:02}": n for n in ALL_YEAR}
    for names in (_MONTHS, calendar.month_name[1:]):
        numbers |= {month.casefold(): n for n, month in enumerate(names, start=1)}
    ends = [numbers.get(part, 0) for part in re.split(r"\s*(?:[-/\u2013]| to )\s*", text)]
    if len(ends) > 2 or not all(ends):
        raise InputError(
            f"{name!r} is not a season. Give one of {listing(_NAMED['quarterly'] | seasons)}, or "
            "its first and last month, as in Nov-Apr."
        )
    return tuple((ends[0] + n - 1) % 12 + 1 for n in range((ends[-1] - ends[0]) % 12 + 1))


def months_in_words(months: Sequence[int]) -> str:
    """Write some months as in November to April, or list them if they do not follow on."""
    names = [calendar.month_name[month] for month in months]
    follow_on = len(names) > 2 and (np.diff(months) % 12 == 1).all()
    return f"{names[0]} to {names[-1]}" if follow_on else " and ".join(names)


def month_of(times: Times) -> Integers:
    """Give the month of each time, from 1 to 12."""
    return times.astype("datetime64[M]").astype(np.int64) % 12 + 1


def months_apart(first: Sequence[int], second: Sequence[int]) -> int:
    """Count the months between the nearest ends of two seasons: 1 for neighbours."""
    return min(min((a - b) % 12, (b - a) % 12) for a in first for b in second)
