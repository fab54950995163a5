"""Finding a table's headings, among its titles and rows of units."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from rainband.core.errors import InputError
from rainband.records.tables.stamps import is_clock, is_date, month_as_date
from rainband.records.tables.vocabulary import (
    IDS,
    heads_times,
    is_known,
    is_rainy,
    month_named,
    word_of,
)
from rainband.records.units import is_unit

Rows = Sequence[Sequence[str]]
IsGauge = Callable[[str], bool]

_NUMBER = re.compile(r"-?\d+([.,]\d+)?")
_MOST_DATES_IN_A_TITLE = 6
_FEWEST_DAYS = 28


class Header(NamedTuple):
    """Headings, which may be blank; the first row of data; and the title, with any id in it."""

    headings: list[str]
    first: int
    title: Sequence[str] = ()
    gauge: str | None = None


def find_header(rows: Rows, is_gauge: IsGauge) -> Header:
    """Read what stands above a table's data."""
    first, width = _find_data(rows, is_gauge)

    def heading_score(number: int) -> tuple[bool, bool, bool, int]:
        row = rows[number]
        keys = [word_of(cell) for cell in row if not is_unit(cell)]
        known = 2 * sum(map(is_gauge, row)) + sum(map(is_known, keys))
        return not _is_labelled(row), _heads_times(row), len(row) >= width - 1, known

    above = [n for n in range(first) if rows[n] and len(rows[n]) >= min(width, 2)]
    own = max(reversed(above), key=heading_score, default=None)
    others = [row for n, row in enumerate(rows[:first]) if row and n != own]
    if own is not None and _is_labelled(rows[own]) and len(rows[own]) < width:
        own, others = None, [row for row in rows[:first] if row]
    title = [" ".join(row) for row in others]
    gauge = next(filter(is_gauge, _ids_in_title(others)), None)
    if own is None:
        return Header([""] * max(map(len, rows[first:])), first, title, gauge)
    headings = _with_gauges([rows[own][0].lstrip("# "), *rows[own][1:]], others, is_gauge)
    for row in rows[own + 1 : first]:
        for column, cell in enumerate(row[: len(headings)]):
            headings[column] += f" ({cell.strip('()[]')})" if is_unit(cell) else ""
    # Where spaces divide the cells, they also part a time from its date.
    if width == len(headings) + 1 and is_date(rows[first][0]) and is_clock(rows[first][1]):
        headings.insert(1, "")
    return Header(headings, first, title, gauge)


def is_dated(row: Sequence[str]) -> bool:
    """Tell whether a row holds a date, whole or in parts."""
    if _heads_times(row):  # Gauges' numbers may look like dates.
        return False
    if any(is_date(cell, bare_numbers=n == 0 or len(cell) >= 8) for n, cell in enumerate(row[:30])):
        return True
    numbers = [int(cell) if cell.isdecimal() else 0 for cell in row[:10]]
    years = [n for n, number in enumerate(numbers) if 1800 < number < 2200]
    if not years:
        months = [cell for cell in row[:10] if month_as_date(cell)]
        is_plain = not all(map(str.isdecimal, months)) and any(map(_NUMBER.fullmatch, row))
        return bool(months) and (is_plain or len(row) > _FEWEST_DAYS)
    if any(1 <= month <= 12 for month in numbers):
        return True
    is_data = years[0] == 0 or sum(bool(_NUMBER.fullmatch(cell)) for cell in row) > 2
    beside = (cell for n in years for cell in row[max(n - 1, 0) : n + 2])
    return is_data and any(map(_is_day_or_month, beside))


def _is_day_or_month(cell: str) -> bool:
    if _NUMBER.fullmatch(cell):
        return 1 <= float(cell.replace(",", ".")) < 367
    return cell.isalpha() and month_named(cell) is not None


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
        name = "" if word_of(cell) in IDS else cell or name
        if name and not heads_times(word_of(heading)):
            says_units = is_unit(heading) or is_rainy(word_of(heading))
            heading, name = f"{name} ({heading})" if says_units else name, ""
        joined.append(heading)
    return joined


def _is_labelled(row: Sequence[str]) -> bool:
    """Tell a line such as "Code:, Z901" from headings."""
    has_colon = [cell.endswith(":") for cell in row]
    return (has_colon[0] and not all(has_colon)) or (len(row) == 2 and word_of(row[0]) in IDS)


def _ids_in_title(rows: Rows) -> Iterator[str]:
    """Give whatever follows a label such as "Station:", whole and then up to a gap."""
    for row in rows:
        text = "\t".join(row)
        if not re.search("[:=]", text) and len(row) == 2:
            text = ":".join(row)
        for label, value in re.findall(r"([^:=]+)[:=]\s*(?=([^:=]+))", text):
            if any(word_of(words) in IDS for words in (label, re.split(r"\t|  ", label)[-1])):
                yield from (value.replace("\t", " ").strip(), re.split(r"\t|  | - ", value)[0])


def _heads_times(row: Sequence[str]) -> bool:
    return any(heads_times(word_of(cell)) for cell in row[:30]) and not any(map(is_date, row[:30]))


def _is_labelled_date(row: Sequence[str]) -> bool:
    """Tell a line such as "From:, 2020-01-01"."""
    return not (is_date(row[0]) or any(map(_NUMBER.fullmatch, row)))
