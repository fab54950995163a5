"""Reading a table of warming by year."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from rainband.core.errors import InputError
from rainband.core.files import PathLike, existing_file, naming_file
from rainband.models.pathway import Pathway
from rainband.tabular.numbers import to_numbers
from rainband.tabular.tables import key_of, read_table, without_brackets

Warming = PathLike | pd.DataFrame | Mapping[int, float]

_COLUMNS = ("year", "warming")
_MOST_DEGREES, _KELVIN = 10, 150


def read_pathway(source: Warming) -> Pathway:
    """Give a checked pathway, which does not yet move any parameter."""
    if isinstance(source, str | Path):
        with naming_file(file := existing_file(source, "a pathway")):
            return _checked(read_table(file, _COLUMNS))
    if isinstance(source, pd.DataFrame):
        return _checked(source.reset_index(drop=source.index.name is None))
    if not isinstance(source, Mapping):
        raise InputError("Give the pathway as a file, a table, or the degrees by year.")
    return _checked(pd.DataFrame(source.items(), columns=[*_COLUMNS]))


def _checked(table: pd.DataFrame) -> Pathway:
    table = table.rename(columns=lambda heading: key_of(without_brackets(str(heading))))
    if any([*table.columns].count(name) != 1 for name in _COLUMNS):
        raise InputError("It needs one column called year, and one called warming.")
    years, warming = (to_numbers(table.dropna(how="all")[name])[0] for name in _COLUMNS)
    if not len(years) or not (np.isfinite(warming) & (years >= 1) & (years <= 9999)).all():
        raise InputError("Every row needs a year from 1 to 9999, and a number of degrees.")
    if (late := np.flatnonzero(np.diff(years) <= 0)).size:
        raise InputError(
            f"Its years are out of order: {years[late[0] + 1]:g} follows {years[late[0]]:g}. Give "
            "each year once, the earliest first, for one scenario."
        )
    if (most := np.abs(warming).max()) > _MOST_DEGREES:
        unit = "kelvin" if most > _KELVIN else "degrees"
        raise InputError(
            f"Its warming reaches {most:g}, which looks like a temperature in {unit}. Give the "
            f"degrees above the records' climate, up to {_MOST_DEGREES}."
        )
    return Pathway(years=years.tolist(), warming=warming.tolist())
