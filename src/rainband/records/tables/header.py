"""Finding a table's headings, among its titles and rows of units."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise, zip_longest
from typing import NamedTuple

from rainband.core.errors import InputError
from rainband.records.tables.stamps import is_clock, is_date, month_as_date
from rainband.records.tables.unheaded import headings_of_parts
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
_FIGURE = re.compile(r"-?[.,]?\d")
_MOST_DATES_IN_A_TITLE, _LONGEST_OTHER_TABLE = 6, 30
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
    if own is not None and _is_title(rows[own], width, is_gauge):
        own, others = None, [row for row in rows[:first] if row]
    # Any rows of data under the headings are read or refused, even if their dates are odd.
    missed = (n for n in above if own is not None and n > own and _is_like(rows[n], rows[first]))
    first = next(missed, first)
    others = [row for row in others if row in rows[:first]]
    title = [" ".join(row) for row in others]
    gauge = next(filter(is_gauge, _ids_in_title(others)), None)
    if own is None:
        parts = headings_of_parts([row for row in rows[first:] if is_dated(row)] or [[]])
        return Header(parts or [""] * max(map(len, rows[first:])), first, title, gauge)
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
    wholes = [cell.removesuffix(".0") for cell in row[:10]]
    numbers = [int(cell) if cell.isdecimal() else 0 for cell in wholes]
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
    for index, headings in enumerate(rows[n] for n in filled):
        if not any(dated) and _heads_times(headings):  # Bare numbers may stand under such words.
            at = [n for n, cell in enumerate(headings) if heads_times(word_of(cell))]
            dated[index:] = [
                any(is_date(cell, True) for n in at for cell in rows[row][n : n + 1])
                for row in filled[index:]
            ]
    if not any(dated):
        raise InputError(
            "No column of dates was found in its first rows. Write them as in 2020-01-31 13:00, "
            "and check that it is a file of rain."
        )
    top = _after_other_tables([rows[n] for n in filled], dated, is_gauge)
    filled, dated = filled[top:], dated[top:]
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


def _after_other_tables(rows: Rows, dated: Sequence[bool], is_gauge: IsGauge) -> int:
    """Skip short tables with dates but no rain, such as a list of where the gauge has stood."""
    tops = [n for n in range(len(rows) - 1) if dated[n + 1] and not dated[n]]
    skipped = 0
    for top, following in pairwise(tops):
        is_headed = any(is_known(word_of(cell)) for cell in rows[following][1:]) or _heads_times(
            rows[following]
        )
        has_rain = any(is_gauge(cell) or is_rainy(word_of(cell)) for cell in rows[top])
        is_short = following - top < min(_LONGEST_OTHER_TABLE, len(rows) - following)
        is_other = is_headed and is_short and rows[top][0] != rows[following][0]
        if has_rain or not is_other or any(dated[skipped:top]):
            break
        skipped = following
    return skipped


def _is_like(row: Sequence[str], data: Sequence[str]) -> bool:
    """Tell whether a row has figures wherever a row of `data` has, and does not number columns."""
    if list(row) == [str(n + 1) for n in range(len(row))] or len(row) != len(data):
        return False
    pairs = [(own, cell) for own, cell in zip(row, data, strict=True) if _FIGURE.match(cell)]
    alike = [bool(_FIGURE.match(own)) and not is_unit(own) for own, _ in pairs]
    return len(alike) > 1 and alike[0] and sum(alike) > len(alike) / 2


def _is_title(row: Sequence[str], width: int, is_gauge: IsGauge) -> bool:
    """Tell a line about the station, such as its number and position, from headings."""
    if _is_labelled(row) and len(row) < width:
        return True
    has_position = sum(bool(re.fullmatch(r"-?\d+\.\d\d+", cell)) for cell in row) >= 2
    is_headings = any(is_known(word_of(cell)) for cell in row) or sum(map(is_gauge, row)) > 1
    return has_position and not is_headings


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
