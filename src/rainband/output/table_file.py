"""Tables as CSV files, in which users' text stays text."""

import re

import pandas as pd

from rainband.core.drafts import written_whole
from rainband.core.files import PathLike, check_ending


def save_table(table: pd.DataFrame, path: PathLike) -> None:
    """Write a table as CSV, in which no text can act as a formula in a spreadsheet.

    Parameters
    ----------
    table
        Any table. Its index is written too if it has a name, and numbers keep six figures.
    path
        The file to write. An earlier file is replaced only when the new one is whole.

    Examples
    --------
    >>> import rainband as rb
    >>> import pandas as pd
    >>> from pathlib import Path
    >>> rb.save_table(pd.DataFrame({"gauge": ["S1", "=S2"], "mm": [812.5, 640.0]}), "totals.csv")
    >>> print(Path("totals.csv").read_text())
    gauge,mm
    S1,812.5
    '=S2,640
    """
    check_ending(path, "A table", "CSV")
    flat = table.reset_index(drop=not any(table.index.names))
    safe = flat.map(lambda cell: as_text(cell) if isinstance(cell, str) else cell)
    with written_whole(path) as draft:
        safe.rename(columns=lambda name: as_text(str(name))).to_csv(
            draft, index=False, float_format="%.6g"
        )


def as_text(name: str) -> str:
    """Keep a name on one line, and keep a spreadsheet from running it as a formula."""
    line = " ".join(name.split())
    # Some spreadsheets split at semicolons, which would start a new cell inside the name.
    return re.sub(r'(^|;)(?=[ "]*[=+@-])', r"\1'", line)
