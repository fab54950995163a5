"""The decorators that compile hot loops with numba."""

import re
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile a function, keeping the machine code on disk where that is allowed."""
    # numba watches only the function's own file, but builds in its callees and their constants.
    # It names its cache after the function, so the name is made to follow those files too.
    root = Path(function.__code__.co_filename).parents[function.__module__.count(".")]
    function.__qualname__ += f"_{_checksum(root, function.__module__):08x}"
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # Neither the installation nor the home folder can be written to.
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """Compile a function into each compiled one that calls it.

    It may neither make nor return arrays. So it need not count references to them, which would
    take as long as the hottest loops do.
    """
    return cast(Function, numba.njit(forceinline=True, error_model="numpy", _nrt=False)(function))


@cache
def _checksum(root: Path, module: str) -> int:
    """Sum up a module's source and, if it compiles anything, that of the modules it imports."""
    file = root.joinpath(*module.split(".")).with_suffix(".py")
    source = file.read_text(encoding="utf-8") if file.is_file() else ""
    imported = []
    if re.search(r"(?m)^@(compiled|inlined)", source):
        imported = re.findall(rf"(?m)^from ({module.partition('.')[0]}\.[\w.]+) import", source)
    return zlib.crc32(repr([source, *(_checksum(root, name) for name in imported)]).encode())
