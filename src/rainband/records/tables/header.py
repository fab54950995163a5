"""Finding a table's headings, among its titles and rows of units."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import NamedTuple

from rainband.core.errors import InputError
from rainband.records.tables.stamps import is_clock, is_date
from rainband.records.tables.vocabulary import IDS, heads_times, is_known, is_rainy
from rainband.records.units import is_unit, units_in_title
from rainband.tabular.tables import key_of

Rows = Sequence[Sequence[str]]
IsGauge = Callable[[str], bool]

_NUMBER = re.compile(r"-?\d+([.,]\d+)?")
_MOST_DATES_IN_A_TITLE = 6


class Header(NamedTuple):
    """Headings, which may be blank; the first row of data; and what the title says."""

    headings: list[str]
    first: int
    units: str = ""
    gauge: str | None = None


def find_header(rows: Rows, is_gauge: IsGauge) -> Header:
    """Read what stands above a table's data."""
    first, width = _find_data(rows, is_gauge)

    def heading_score(number: int) -> tuple[bool, int]:
        row = rows[number]
        keys = [key_of(cell) for cell in row if not is_unit(cell)]
        return _heads_times(row), 2 * sum(map(is_gauge, row)) + sum(map(is_known, keys))

    above = [n for n in range(first) if rows[n] and len(rows[n]) >= min(width, 2)]
    own = max(reversed(above), key=heading_score, default=None)
    others = [row for n, row in enumerate(rows[:first]) if row and n != own]
    named = (row[1] for row in others if len(row) == 2 and key_of(row[0]) in IDS)
    title = units_in_title(map(" ".join, others)), next(filter(is_gauge, named), None)
    if own is None:
        return Header([""] * max(map(len, rows[first:])), first, *title)
    headings = _with_gauges([rows[own][0].lstrip("# "), *rows[own][1:]], others, is_gauge)
    for row in rows[own + 1 : first]:
        for column, cell in enumerate(row[: len(headings)]):
            headings[column] += f" ({cell.strip('()[]')})" if is_unit(cell) else ""
    # Where spaces divide the cells, they also part a time from its date.
    if width == len(headings) + 1 and is_date(rows[first][0]) and is_clock(rows[first][1]):
        headings.insert(1, "")
    return Header(headings, first, *title)


def is_dated(row: Sequence[str]) -> bool:
    """Tell whether a row holds a date, whole or in parts."""
    if _heads_times(row):  # Gauges' numbers may look like dates.
        return False
    if any(is_date(cell, bare_numbers=n == 0 or len(cell) >= 8) for n, cell in enumerate(row[:30])):
        return True
    numbers = [int(cell) if cell.isdecimal() else 0 for cell in row[:10]]
    return any(1800 < year < 2200 for year in numbers) and any(
        1 <= month <= 12 for month in numbers
    )


def _find_data(rows: Rows, is_gauge: IsGauge) -> tuple[int, int]:
    """Give the first row of data, and the usual number of cells in one."""
    filled = [n for n, row in enumerate(rows) if row]
    dated = [is_dated(rows[n]) for n in filled]
    if not any(dated):
        raise InputError(
            "No column of dates was found in its first rows. Write them as in 2020-01-31 13:00, "
            "and check that it is a file of rain."
        )
    widths = Counter(len(rows[n]) for n, has_date in zip(filled, dated, strict=True) if has_date)
    width = widths.most_common(1)[0][0]

    def begins_data(index: int) -> bool:
        """Tell rain from a title with a date in it, by the rows below or the headings above."""
        if not dated[index]:
            return False
        row, before = (rows[filled[max(index + shift, 0)]] for shift in (0, -1))
        headings_follow = not all(dated[index : index + _MOST_DATES_IN_A_TITLE])
        if headings_follow and _is_labelled_date(row) and not is_gauge(row[0]):
            return False
        under_headings = index > 0 and len(before) == len(row) == width and not dated[index - 1]
        return any(dated[index + 1 : index + 2]) or under_headings

    return filled[next(filter(begins_data, range(len(filled))), dated.index(True))], width


def _with_gauges(headings: list[str], others: Rows, is_gauge: IsGauge) -> list[str]:
    """Take in a second row of headings, if that is the one that names the gauges."""
    names = max(others, key=lambda row: sum(map(is_gauge, row)), default=[])
    if any(map(is_gauge, headings)) or sum(map(is_gauge, names)) < 2:
        return headings
    joined, name = [], ""
    for heading, cell in zip_longest(headings, names[: len(headings)], fillvalue=""):
        # A name may stand over the dates that come before its rain.
        name = "" if key_of(cell) in IDS else cell or name
        if name and not heads_times(key_of(heading)):
            says_units = is_unit(heading) or is_rainy(key_of(heading))
            heading, name = f"{name} ({heading})" if says_units else name, ""
        joined.append(heading)
    return joined


def _heads_times(row: Sequence[str]) -> bool:
    return any(heads_times(key_of(cell)) for cell in row[:30]) and not any(map(is_date, row[:30]))


def _is_labelled_date(row: Sequence[str]) -> bool:
    """Tell a line such as "From:, 2020-01-01"."""
    return not (is_date(row[0]) or any(map(_NUMBER.fullmatch, row)))
