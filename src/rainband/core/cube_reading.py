"""Reading a cube's values from disk, where a damaged chunk may come to light at any time."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import xarray as xr
from xarray.core import indexing

from rainband.core.errors import InputError, RainbandError


def report_damage(cube: xr.Dataset, file: object) -> None:
    """Make each later reading of an opened cube name its file if it fails."""
    for name, variable in cube.variables.items():
        if name not in cube.xindexes:
            stored = _Stored(variable.copy(deep=False), f"{file}: Its {name}")
            variable.data = indexing.LazilyIndexedArray(stored)


@contextmanager
def reading(what: str) -> Iterator[None]:
    """Turn a failure to read stored values into a message about `what`."""
    try:
        yield
    except (MemoryError, RainbandError):
        raise
    except Exception as error:  # Each library and codec has errors of its own.
        raise InputError(
            f"{what} cannot be read ({error}). The file is damaged: copy it or make it again."
        ) from error


class _Stored(xr.backends.BackendArray):
    def __init__(self, variable: xr.Variable, what: str) -> None:
        self.variable, self.what = variable, what
        self.shape, self.dtype = variable.shape, variable.dtype

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> Any:
        with reading(self.what):
            return self.variable[key].values
