"""Reading the value of --gauges, whose ids may themselves hold commas."""

import csv
from collections.abc import Collection
from pathlib import Path

from rainband.core.files import is_store
from rainband.core.notes import without_notes


def gauge_list(text: str | None, source: Path | Collection[str]) -> list[str] | None:
    """Split it as a row of CSV, given the ids or the catchment or cube that has them.

    A shell takes the quotes off an id, so parts that are ids only together are joined again.
    """
    if text is None:
        return None
    row = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True))
    parts = [part.strip() for part in row] or [""]
    if len(parts) == 1:
        return parts
    known = _ids_in(source) if isinstance(source, Path) else source
    if set(parts) <= set(known):
        return parts
    by_parts = {tuple(part.strip() for part in name.split(",")): name for name in known}
    names = []
    while parts:
        count = next((n for n in range(len(parts), 1, -1) if tuple(parts[:n]) in by_parts), 1)
        names.append(by_parts.get(tuple(parts[:count]), parts[0]))
        del parts[:count]
    return names


def _ids_in(source: Path) -> Collection[str]:
    from rainband.catchment.catchment import Catchment
    from rainband.core.cube import open_cube
    from rainband.network.reading import read_network

    if is_store(source) or (source.is_file() and source.suffix.lower() != ".toml"):
        with open_cube(source) as cube:
            return [str(name) for name in cube["site_id"].values] if "site_id" in cube else []
    with without_notes():  # The command reads the same files, and warns of them then.
        catchment = Catchment.open(source)
        if catchment.gauges is None:
            return catchment.network.ids
        wanted = catchment.settings.gauges
        return read_network(catchment.gauges, crs=wanted.crs, encoding=wanted.encoding).ids
