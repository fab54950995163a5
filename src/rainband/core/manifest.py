"""The hidden list, in a folder, of the files that each job wrote there."""

import hashlib
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel, ValidationError

from rainband.core.drafts import written_whole
from rainband.core.files import check_format_version, naming_file

NAME = ".rainband-files.json"
FORMAT_VERSION = 1


class Entry(NamedTuple):
    """A file as a job wrote it. Its `name` is a path from the folder, so the folder can move."""

    job: str
    name: str
    size: int
    sha256: str


class _Versioned(BaseModel):
    format_version: int


class _Manifest(_Versioned):
    files: list[Entry]


def read_manifest(folder: Path) -> list[Entry]:
    """Give a folder's entries. A list that is absent or damaged vouches for no file."""
    try:
        text = (folder / NAME).read_bytes()
        with naming_file(folder / NAME):
            version = _Versioned.model_validate_json(text).format_version
            check_format_version(max(version, 1), FORMAT_VERSION)
        entries = _Manifest.model_validate_json(text).files
    except (OSError, ValidationError):
        return []
    return [entry for entry in entries if _stays_inside(Path(entry.name))]


def write_manifest(folder: Path, entries: list[Entry]) -> None:
    """Replace a folder's list."""
    manifest = _Manifest(format_version=FORMAT_VERSION, files=sorted(set(entries)))
    with written_whole(folder / NAME) as draft:
        draft.write_text(f"{manifest.model_dump_json()}\n", encoding="utf-8")


def digest_of(file: Path) -> str:
    """Give the SHA-256 of a file's bytes."""
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _stays_inside(name: Path) -> bool:
    return not (name.anchor or ".." in name.parts or "\0" in str(name))
