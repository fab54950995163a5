"""Columns that are aligned by spaces, in which only its place shows which cell is blank."""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

import numpy as np

from rainband.core.errors import InputError
from rainband.tabular.sheets import Sheet

Span = tuple[int, int]

# One space does not part a time from its date, or units in brackets from their heading.
_CELL = re.compile(
    r"(?:\d+[-/.]\w+[-/.]\d+ (?=\d+:\d))?\S+(?: (?:[AaPp][Mm]|UTC|GMT)\b| [(\[].*?[)\]])?"
)
_PHRASE = re.compile(r"\S+(?: \S+)*")
_RULE = re.compile(r"[-=_+ ]*")
_AS_ZEROS = str.maketrans("123456789", "0" * 9)


def by_position(sheet: Sheet, first: int, is_data: Callable[[list[str]], bool]) -> Sheet:
    """Put tabs between the columns of a sheet whose data start at the row `first`.

    One with no blanks, and a heading for each cell, needs none and is quicker to read as it is.
    """
    *title, data = sheet.text.split(b"\n", first)
    above = [line.decode().expandtabs() for line in title]
    above = ["" if _RULE.fullmatch(line) else re.sub("^#", " ", line) for line in above]
    width = len(sheet.rows[first])
    is_full = _count_words(data) == width * (data.rstrip().count(b"\n") + 1)
    if b'"' in data or '"' in "".join(above[-2:]):
        return sheet
    has_gaps = b"  " in data or b"\t" in data
    if not has_gaps or (is_full and _has_plain_headings(above, data[: data.find(b"\n")].decode())):
        return _with_whole_headings(sheet, above, data, width)

    text = data.decode().expandtabs()
    lines, shapes = text.split("\n"), text.translate(_AS_ZEROS).split("\n")
    examples = dict(zip(shapes, lines, strict=True))
    cells = {shape: _spans(_CELL, line) for shape, line in examples.items()}
    rows = [shape for shape, line in examples.items() if line[:1] != "#" and is_data(line.split())]
    columns = _merged(span for shape in rows for span in cells[shape])
    headings = [_over(columns, line) for line in above]
    has_gaps = any(_PHRASE.fullmatch(shape.strip()) is None for shape in rows)
    is_headed = any(map(all, headings)) or not any(map(any, headings[-1:]))
    if not (has_gaps and is_headed and all(_fits(shape, cells[shape], columns) for shape in rows)):
        if has_gaps and len({len(cells[shape]) for shape in rows}) > 1:
            _check_blanks_are_last([cells[shape] for shape in rows])
        return _with_whole_headings(sheet, above, data, width)

    start = max((n for n, row in enumerate(headings) if all(row)), default=len(above))
    if empty := _empty_columns(columns, "".join(above[start : start + 1])):
        columns = sorted(columns + empty)
        headings = [_over(columns, line) for line in above]
    top = [
        "\t".join(row if all(row) or n > start else _PHRASE.findall(line))
        for n, (line, row) in enumerate(zip(above, headings, strict=True))
    ]
    places = {shape: _cut(cells[shape], columns) for shape in rows}
    for n, (line, shape) in enumerate(zip(lines, shapes, strict=True)):
        cut = places.get(shape)
        own = map(line.__getitem__, cut) if cut else _other_row(line, columns)
        lines[n] = "\t".join(own)
    return Sheet("\n".join([*top, *lines]).encode(), "\t")


def _count_words(text: bytes) -> int:
    is_ink = np.frombuffer(b" " + text, np.uint8) > ord(" ")
    return int(np.count_nonzero(is_ink[1:] > is_ink[:-1]))


def _has_plain_headings(above: Sequence[str], row: str) -> bool:
    """Tell whether each cell of a `row` has its own heading, or nothing stands over it."""
    line = next((line for line in reversed(above) if line.strip()), row)
    phrases, cells, words = _spans(_PHRASE, line), _spans(_CELL, row), row.split()
    if len(phrases) == 1:
        return len(_CELL.findall(line)) == len(words)
    # Only a first date and time may share a heading.
    is_plain = len(row[cells[0][1] :].split()) == len(cells) - 1
    return is_plain and len(phrases) == len(cells) and min(map(_overlap, phrases, cells)) > 0


def _with_whole_headings(sheet: Sheet, above: Sequence[str], data: bytes, width: int) -> Sheet:
    """Quote headings of several words, where their number shows where each ends."""
    lines, has_clock = [], re.match(rb" *\S+ \d+:", data) is not None
    for line in above:
        phrases, words = _PHRASE.findall(line), _CELL.findall(line)
        is_by_phrase = len(phrases) >= max(width - 1, 2) and (len(phrases) == width or has_clock)
        cells = phrases if is_by_phrase else words
        lines.append(" ".join('"{}"'.format(cell.replace('"', "")) for cell in cells).encode())
    return Sheet(b"\n".join([*lines, data]), sheet.separator)


def _spans(form: re.Pattern[str], line: str) -> list[Span]:
    return [match.span() for match in form.finditer(line)]


def _merged(spans: Iterable[Span]) -> list[Span]:
    columns: list[Span] = []
    for start, end in sorted(set(spans)):
        if columns and start < columns[-1][1]:
            start, end = columns[-1][0], max(end, columns.pop()[1])
        columns.append((start, end))
    return columns


def _overlap(span: Span, column: Span) -> int:
    """Count the places that two spans share, or give minus those between them."""
    return min(span[1], column[1]) - max(span[0], column[0])


def _nearest(span: Span, columns: Sequence[Span]) -> int:
    return max(range(len(columns)), key=lambda n: _overlap(span, columns[n]))


def _cut(cells: Sequence[Span], columns: Sequence[Span]) -> list[slice]:
    """Give the part of a line that lies in each column."""
    cut, n = [slice(0, 0)] * len(columns), 0
    for start, end in cells:
        while columns[n][1] < end:
            n += 1
        cut[n] = slice(cut[n].start if cut[n].stop else start, end)
    return cut


def _fits(shape: str, cells: Sequence[Span], columns: Sequence[Span]) -> bool:
    """Tell whether only words, and never two numbers, share a column."""
    parts = (shape[part] for part in _cut(cells, columns))
    return all(len(_CELL.findall(part)) < 2 or re.search(r"[^\W\d]{2}", part) for part in parts)


def _over(columns: Sequence[Span], line: str) -> list[str]:
    """Give the words that stand over each column."""
    phrases, words = _spans(_PHRASE, line), _spans(_CELL, line)
    if len(phrases) < 2:
        return _CELL.findall(line) if len(words) == len(columns) else _lone(line, phrases, columns)
    found: list[list[str]] = [[] for _ in columns]
    for phrase in phrases:
        under = [n for n, column in enumerate(columns) if _overlap(phrase, column) > 0]
        own = [word for word in words if _overlap(word, phrase) > 0]
        for word in own if under else ():
            found[under[_nearest(word, [columns[n] for n in under])]].append(line[slice(*word)])
    # Headings may be set to the left of their columns, and numbers to the right.
    if not all(found) and len(columns) in (len(phrases), len(words)):
        return [line[slice(*span)] for span in (words, phrases)[len(columns) == len(phrases)]]
    return [" ".join(each) for each in found]


def _empty_columns(columns: Sequence[Span], headings: str) -> list[Span]:
    """Find the headings with nothing under them, if each column lies under some other."""
    phrases = _spans(_PHRASE, headings)
    is_under = np.array([[_overlap(p, column) > 0 for column in columns] for p in phrases])
    if not (phrases and is_under.any(axis=0).all()):
        return []
    return [phrase for phrase, under in zip(phrases, is_under, strict=True) if not under.any()]


def _lone(line: str, phrases: Sequence[Span], columns: Sequence[Span]) -> list[str]:
    place = _nearest(phrases[0], columns) if phrases and columns else None
    return [line.strip() if n == place else "" for n in range(len(columns))]


def _other_row(line: str, columns: Sequence[Span]) -> list[str]:
    """Divide repeated headings, or put each cell of any other row in its nearest column."""
    if line[:1] == "#":
        return [line]
    if all(cells := _over(columns, line)):
        return cells
    found: list[list[str]] = [[] for _ in columns]
    for cell in _CELL.finditer(line):
        found[_nearest(cell.span(), columns)].append(cell[0])
    return [" ".join(each) for each in found]


def _check_blanks_are_last(rows: Sequence[Sequence[Span]]) -> None:
    """Refuse short rows, unless their cells are where the first cells of full rows are."""
    most = max(map(len, rows))
    full = np.array([row for row in rows if len(row) == most])
    usual = list(zip(full[..., 0].min(axis=0), full[..., 1].max(axis=0), strict=True))
    widest = (full[:, 1:, 0] - full[:, :-1, 1]).max()
    for row in (row for row in rows if 0 < len(row) < most):
        has_hole = any(after[0] - before[1] > widest for before, after in pairwise(row))
        if has_hole or _overlap(row[-1], usual[len(row) - 1]) <= 0:
            raise InputError(
                "Spaces divide its cells and some cells are blank, but its columns do not line up "
                "under their headings, so it does not show which. Write NA in the blank cells."
            )
