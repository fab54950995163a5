"""Adding settings to a Fortran namelist, in which the last value of a name counts."""

import re
from collections.abc import Iterable

from rainband.core.errors import InputError

_ASIDE = r"""(?:"[^"]*"|'[^']*'|!.*)"""
_HEADING = re.compile(r"! At the end of &(\w+)")


def pasted(namelist: str, lines: Iterable[str]) -> str:
    """Put each of some lines at the end of the group that the comment above it names."""
    end = 0
    for line in lines:
        if heading := _HEADING.match(line):
            end = _end_of(heading[1], namelist)
        else:
            added = f"{line}\n" if namelist[end - 1] == "\n" else f"\n{line}\n"
            namelist, end = namelist[:end] + added + namelist[end:], end + len(added)
    return namelist


def without_comments(namelist: str) -> str:
    """Leave out its comments and its quoted texts."""
    return re.sub(_ASIDE, "", namelist)


def _end_of(group: str, namelist: str) -> int:
    is_inside = False
    for mark in re.finditer(rf"{_ASIDE}|&\w+|/", namelist):
        if is_inside and mark[0].lower() in ("/", "&end"):
            return mark.start()
        is_inside |= mark[0].lower() == f"&{group.lower()}"
    raise InputError(f"It has no group called &{group}. Give the model's main namelist.")
