"""Tables of one year, whose rows give only the month or the day."""

import re

from rainband.records.tables.header import is_dated
from rainband.records.tables.vocabulary import PARTS, month_named, word_of
from rainband.tabular.aligned import by_position
from rainband.tabular.sheets import SPACES, Sheet

YEAR = re.compile(r"(?<![\d.])(?:1[89]|20)\d\d(?![\d.])")

_TWO_YEARS = re.compile(r"\d{4} ?[-/] ?\d\d|water.?year|hydro\w+.year|\bwy", re.IGNORECASE)


def with_year(sheet: Sheet, name: str = "") -> Sheet:
    """Add a column of years, if there is none and the title or the sheet's `name` gives one."""
    rows = sheet.rows
    tops = (n for n, row in enumerate(rows) if row and word_of(row[0]) in (*PARTS[1], *PARTS[2]))
    if (top := next(tops, None)) is None or any(map(is_dated, rows[top:])):
        return sheet
    title = " ".join([name, *map(" ".join, rows[:top])])
    if len(years := set(YEAR.findall(title))) != 1 or _TWO_YEARS.search(title):
        return sheet
    if sheet.separator == SPACES:
        sheet = by_position(sheet, top + 1, lambda row: bool(row and _place(row[0])))
    mark, year = sheet.separator, years.pop()
    lines = sheet.text.decode().split("\n")[top:]
    places = [_place(line.lstrip(" ").partition(mark)[0]) for line in lines[1:]]
    # Months that start again are of another year.
    if (known := list(filter(None, places))) != sorted(known):
        return sheet
    labels = ["year", *(year if place else '""' for place in places)]
    above = [YEAR.sub("", mark.join(row)) for row in rows[:top]]
    table = [f"{label}{mark}{line}" for label, line in zip(labels, lines, strict=True)]
    return Sheet("\n".join([*above, *table]).encode(), mark)


def _place(cell: str) -> int | None:
    """Read the number of a day or a month."""
    cell = cell.strip(' "')
    return int(cell) if cell.isdecimal() else month_named(cell)
