"""Finding a catchment's files, by the names in its settings or by their usual names."""

from pathlib import Path
from typing import Any

from rainband.catchment.settings import RadarFiles, RecordSettings
from rainband.core.errors import InputError, listing

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls", ".ods", ".parquet")
_PACKINGS = ("", ".gz", ".zip", ".xz", ".bz2")
_RAIN = (*(table + packing for table in (*TABLE_SUFFIXES, ".nc", "") for packing in _PACKINGS),)


def find_records(folder: Path, settings: RecordSettings) -> list[tuple[Path, dict[str, Any]]]:
    """List each file or pattern, with the settings that it is read by."""
    found = []
    for entry in (settings, *settings.also):
        names = [entry.file] if isinstance(entry.file, str) else entry.file or ()
        usual = find_file(folder, None, "rain", _RAIN) if entry is settings and not names else None
        if entry is not settings and not names:
            raise InputError("Each [[records.also]] table needs a file.")
        found += [(path, entry.how) for path in ([usual] if usual else [folder / n for n in names])]
    return found


def find_radar(folder: Path, settings: RadarFiles) -> tuple[Path, ...]:
    """List the files or patterns of radar. One called radar.nc needs no naming."""
    if names := [settings.file] if isinstance(settings.file, str) else settings.file:
        return tuple(folder / name for name in names)
    usual = find_file(folder, None, "radar", (".nc",))
    return (usual,) if usual else ()


def find_file(folder: Path, named: str | None, stem: str, suffixes: tuple[str, ...]) -> Path | None:
    """Give the file that the settings name, or else the one with the usual name."""
    if named is not None:
        return folder / named
    usual = {stem + suffix for suffix in suffixes}
    found = sorted(file for file in folder.iterdir() if file.name.lower() in usual)
    if len(found) > 1:
        raise InputError(
            f"{folder} has {listing(file.name for file in found)}. Name the one to read in a "
            "catchment.toml, or remove the others."
        )
    return found[0] if found else None
