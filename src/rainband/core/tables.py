"""Reading delimited text, with every failure turned into advice."""

import csv
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from rainband.core.errors import InputError, listing


def read_table(path: Path, **options: Any) -> pd.DataFrame:
    """Read a possibly compressed CSV file. `options` go to `pandas.read_csv`."""
    try:
        table: pd.DataFrame = pd.read_csv(
            path, sep=_separator(path), encoding="utf-8-sig", skipinitialspace=True, **options
        )
    except UnicodeError as error:
        raise InputError("It is not UTF-8 text. Save it as 'CSV UTF-8'.") from error
    except pd.errors.EmptyDataError as error:
        raise InputError("It holds no rows. Check that it is the right file.") from error
    except (ValueError, OSError, EOFError, csv.Error, zlib.error, zipfile.BadZipFile) as error:
        raise InputError(f"It cannot be read as a CSV table: {str(error).strip()}") from error
    return table


def read_header(path: Path) -> list[str]:
    """Read the column names exactly as written, repeats included."""
    row = read_table(path, header=None, nrows=1, dtype=str, keep_default_na=False)
    return [name.strip() for name in row.iloc[0]]


def refuse_repeats(names: Iterable[str], what: str) -> None:
    """Raise an error if a name occurs twice."""
    index = pd.Index(list(names))
    if index.has_duplicates:
        raise InputError(
            f"These {what} appear more than once: {listing(index[index.duplicated()].unique())}. "
            "Remove or rename the repeats."
        )


def _separator(path: Path) -> str:
    first_row = pd.read_csv(
        path, sep="\x1f", header=None, nrows=1, dtype=str, quoting=csv.QUOTE_NONE, na_filter=False
    )
    return max(",;\t", key=str(first_row.iloc[0, 0]).count)
