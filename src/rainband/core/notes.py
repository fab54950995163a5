"""Saying what was assumed, dropped or doubted, and keeping it for the report."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import takewhile
from pathlib import Path
from traceback import walk_stack

from rainband.core.errors import RainbandWarning

_PACKAGE = str(Path(__file__).parents[1])
_notebooks: ContextVar[tuple[list[str], ...]] = ContextVar("notebooks", default=())


def note(message: str) -> None:
    """Warn the user, and add the message to every open `keep_notes` list."""
    for notebook in _notebooks.get():
        if message not in notebook:
            notebook.append(message)
    # Point at the user's own call, not at the depths of this package.
    callers = (frame.f_code.co_filename for frame, _ in walk_stack(sys._getframe()))
    ours = len(list(takewhile(lambda file: file.startswith(_PACKAGE), callers)))
    warnings.warn(message, RainbandWarning, stacklevel=ours + 1)


@contextmanager
def keep_notes() -> Iterator[list[str]]:
    """Collect the notes made inside the block, whatever the warning filters hide."""
    notebook: list[str] = []
    token = _notebooks.set((*_notebooks.get(), notebook))
    try:
        yield notebook
    finally:
        _notebooks.reset(token)


@contextmanager
def without_notes() -> Iterator[None]:
    """Drop the notes made inside the block, for work whose doubts are said elsewhere."""
    token = _notebooks.set(())
    try:
        with warnings.catch_warnings(action="ignore", category=RainbandWarning):
            yield
    finally:
        _notebooks.reset(token)
