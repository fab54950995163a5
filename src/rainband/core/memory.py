"""Refusing at once what would not fit in memory."""

from contextlib import suppress
from pathlib import Path

import psutil
from rich.filesize import decimal

from rainband.core.errors import InputError

# Where Linux keeps the limit of a container or a batch job.
_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_TOO_SMALL_TO_ASK = 1e8


def check_memory(size: float, what: str, advice: str) -> None:
    """Refuse work that needs so many bytes, if the machine has not that much to spare."""
    if size < _TOO_SMALL_TO_ASK:
        return
    free = psutil.virtual_memory().available
    for file in _LIMITS:
        with suppress(OSError, ValueError):
            free = min(free, int(Path(file).read_text()))
    if size > free:
        raise InputError(
            f"{what} needs {decimal(int(size))} of memory, but {decimal(free)} is free. {advice}"
        )
