"""Warning of what was assumed, dropped or suspect, and keeping that for the report."""

import contextlib
import functools
import sys
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from itertools import takewhile
from pathlib import Path
from traceback import walk_stack

from rainband.core.errors import RainbandWarning

# A cached property or a context manager puts the standard library between our own calls.
_OURS = str(Path(__file__).parents[1]), functools.__file__, contextlib.__file__
_open_lists: ContextVar[tuple[list[str], ...]] = ContextVar("open_lists", default=())


def note(message: str) -> None:
    """Warn the user, and add the message to every open `keep_notes` list."""
    for notes in _open_lists.get():
        if message not in notes:
            notes.append(message)
    # Point at the user's own call, not at the depths of this package.
    callers = (frame.f_code.co_filename for frame, _ in walk_stack(sys._getframe()))
    ours = len(list(takewhile(lambda file: file.startswith(_OURS), callers)))
    warnings.warn(message, RainbandWarning, stacklevel=ours + 1)


@contextlib.contextmanager
def keep_notes() -> Iterator[list[str]]:
    """Collect the notes made inside the block, whatever the warning filters hide."""
    notes: list[str] = []
    token = _open_lists.set((*_open_lists.get(), notes))
    try:
        yield notes
    finally:
        _open_lists.reset(token)


@contextlib.contextmanager
def without_notes() -> Iterator[None]:
    """Drop the notes made inside the block, for work whose warnings are given elsewhere."""
    token = _open_lists.set(())
    try:
        with warnings.catch_warnings(action="ignore", category=RainbandWarning):
            yield
    finally:
        _open_lists.reset(token)
