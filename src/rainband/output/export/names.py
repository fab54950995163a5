"""Making names safe for other programs to read, while keeping them apart."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import count

from rainband.core.errors import listing
from rainband.core.notes import note
from rainband.output.table_file import as_text

_LONGEST_WORD = 40


def as_words(names: Sequence[str]) -> list[str]:
    """Make each name one plain word, for models that split lines at spaces and ignore case."""
    unaccented = (
        "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
        for name in names
    )
    words = (re.sub(r"[^A-Za-z0-9_.-]+", "_", name).strip("_.-") for name in unaccented)
    return _made_unique(names, [word[:_LONGEST_WORD] or "site" for word in words], ())


def as_headings(names: Sequence[str], taken: Iterable[str] = ()) -> list[str]:
    """Make each name a column's heading, unlike the others and those already `taken`."""
    return _made_unique(names, [as_text(name) for name in names], taken)


def _made_unique(names: Sequence[str], preferred: Sequence[str], taken: Iterable[str]) -> list[str]:
    used = {name.casefold() for name in taken}
    chosen = list(preferred)
    # Names that were safe already choose first, so that no other site can take one over.
    for index in sorted(range(len(names)), key=lambda i: names[i] != preferred[i]):
        numbers = count(2)
        while chosen[index].casefold() in used:
            chosen[index] = f"{preferred[index]}_{next(numbers)}"
        used.add(chosen[index].casefold())
    if changes := [f"{a!r} as {b}" for a, b in zip(names, chosen, strict=True) if a != b]:
        note(f"To be read safely, some names are written differently: {listing(changes)}.")
    return chosen
