"""The sheets of an Excel or OpenDocument workbook, as text."""

import csv
import io
from collections.abc import Collection
from datetime import datetime, time, timedelta

from rainband.core.errors import InputError, listing, unknown
from rainband.core.notes import note
from rainband.tabular.sources import Source


class Workbook:
    """The `names` of the sheets that hold anything, with the longest first, or `only` that one."""

    def __init__(self, source: Source, only: str | None = None) -> None:
        from python_calamine import CalamineError, CalamineWorkbook

        try:
            book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
            if only is not None and only not in book.sheet_names:
                raise InputError(unknown("sheet", only, book.sheet_names))
            wanted = [only] if only else book.sheet_names
            self._sheets = {
                name: book.get_sheet_by_name(name, load_merged_cells=False) for name in wanted
            }
        except CalamineError as error:
            raise InputError(f"It cannot be read as a workbook: {error}") from error
        self._file = source.name
        self.heights = {name: sheet.height for name, sheet in self._sheets.items() if sheet.height}
        self.names = sorted(self.heights, key=self.heights.__getitem__, reverse=True)
        if not self.names:
            raise InputError("It holds no rows. Check that it is the right file.")

    def text(self, name: str, rows: int | None = None) -> bytes:
        """Give a sheet, or its first `rows`, with tabs between the cells."""
        text = io.StringIO()
        writer = csv.writer(text, delimiter="\t", lineterminator="\n")
        writer.writerows(map(_cell_text, row) for row in self._sheets[name].to_python(nrows=rows))
        return text.getvalue().encode()

    def note_left_out(self, read: Collection[str]) -> None:
        """Say which sheets were not read, if any."""
        if others := [name for name in self.names if name not in read]:
            note(
                f"Of {self._file}, {listing(read)} {'was' if len(read) == 1 else 'were'} read, and "
                f"not {listing(others)}. To read another sheet, list the file again with its own "
                "setting of sheet."
            )


def _cell_text(cell: object) -> object:
    """Write a cell as it shows. Workbooks hold times as fractions of days, which are inexact."""
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() else cell
    if isinstance(cell, datetime):
        return (cell + timedelta(seconds=0.5)).replace(microsecond=0)
    if isinstance(cell, time):
        cell = datetime.combine(datetime.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return cell
