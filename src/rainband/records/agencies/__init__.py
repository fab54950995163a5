"""Files as weather services and loggers deliver them, with a module for each format.

A module has `recognises(source)`, and `read(source, settings)`, which yields `Readings`.
"""

from collections.abc import Callable, Iterable

from rainband.core.sources import Source
from rainband.records.readings import Readings
from rainband.records.settings import ReadSettings

Reader = Callable[[Source, ReadSettings], Iterable[Readings]]


def reader_for(source: Source) -> Reader | None:
    """Find the reader of a file that is in a known format."""
    return None
