"""Saying what was assumed, dropped or doubted, and keeping it for the report."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from rainband.core.errors import RainbandWarning

_notebooks: ContextVar[tuple[list[str], ...]] = ContextVar("notebooks", default=())


def note(message: str) -> None:
    """Warn the user, and add the message to every open `keep_notes` list."""
    for notebook in _notebooks.get():
        if message not in notebook:
            notebook.append(message)
    warnings.warn(message, RainbandWarning, stacklevel=2)


@contextmanager
def keep_notes() -> Iterator[list[str]]:
    """Collect the notes made inside the block, whatever the warning filters hide."""
    notebook: list[str] = []
    token = _notebooks.set((*_notebooks.get(), notebook))
    try:
        yield notebook
    finally:
        _notebooks.reset(token)
