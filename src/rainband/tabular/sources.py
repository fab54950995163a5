"""The contents of users' files, unpacked and decoded."""

import bz2
import gzip
import io
import lzma
import unicodedata
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

from rainband.core.errors import InputError
from rainband.core.notes import note

LARGEST_FILE = 2e9
LARGEST_UNPACKED = 2e9
MOST_MEMBERS = 20_000

_HEAD = 2**16
_CHUNK = 2**24
_DECOMPRESSORS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
# A few accented letters cannot tell one code page from another, so any other must be named.
_ENCODINGS = (
    "ascii",
    "utf-8",
    "utf-8-sig",
    "utf-16",
    "utf-16-le",
    "utf-16-be",
    "utf-32",
    "cp1252",
    "latin-1",
)
# Loggers and DOS programs end files with these. Fewer zeros may be part of a character.
_PADDING = (b"\0\0\0\0", b"\x1a")
_NOT_TEXT = "It is not text in a known encoding. Check the file, or save it as CSV UTF-8."
_BINARY = {b"PAR1": "parquet", b"CDF": "netcdf", b"\x89HDF": "netcdf", b"\xd0\xcf\x11\xe0": "excel"}
_WORKBOOK_PARTS = {"[Content_Types].xml", "content.xml"}


@dataclass(frozen=True)
class Source:
    """A file, or a member of an archive.

    Attributes
    ----------
    name
        Its name, without folders or a suffix such as .gz.
    data
        Its unpacked bytes.
    siblings
        All the members of its archive, by name.
    encoding
        That of its text, if the user said.
    """

    name: str
    data: bytes = field(repr=False)
    siblings: dict[str, "Source"] = field(default_factory=dict, repr=False)
    encoding: str | None = None

    @cached_property
    def format(self) -> str:
        """Its kind, by its first bytes: "text", "excel", "parquet" or "netcdf"."""
        marks = _BINARY | {b"PK\x03\x04": "excel"}
        found = next((kind for mark, kind in marks.items() if self.data.startswith(mark)), "text")
        return "text" if self.data[:3] == b"CDF" and self.data[3:4] > b"\x05" else found

    @cached_property
    def utf8(self) -> bytes:
        """Its text as UTF-8, with plain line ends."""
        data = self.data
        if self.encoding or not data.isascii() or b"\0" in data[:_HEAD]:
            data = decode(data, self.encoding).encode()
        if b"\r" in data:
            data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        return data.removesuffix(b"\x1a")

    @cached_property
    def head(self) -> str:
        """The start of its text, which is empty if it is not text."""
        return self.utf8[:_HEAD].decode(errors="ignore") if self.format == "text" else ""

    @property
    def text(self) -> str:
        """All its text."""
        return self.utf8.decode()


def open_sources(file: Path, encoding: str | None = None) -> list[Source]:
    """Read a file, or each member of a zip archive. Compression is known by contents, not names."""
    _check_size(file.stat().st_size, LARGEST_FILE, "It is")
    try:
        name, data = _unpacked(file.name, file.read_bytes(), LARGEST_UNPACKED)
        if not data.startswith(b"PK\x03\x04"):
            return [Source(name, data, encoding=encoding)]
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [entry for entry in archive.infolist() if _is_wanted(entry)]
            _check_size(
                sum(entry.file_size for entry in members), LARGEST_UNPACKED, "It unpacks to"
            )
            if _WORKBOOK_PARTS & set(archive.namelist()):
                return [Source(name, data)]
            if not 0 < len(members) <= MOST_MEMBERS:
                raise InputError(f"It holds {len(members):,} files. Give it 1 to {MOST_MEMBERS:,}.")
            siblings: dict[str, Source] = {}
            sources, room = [], LARGEST_UNPACKED
            for entry in members:
                name, data = _unpacked(
                    PurePosixPath(entry.filename).name, archive.read(entry), room
                )
                siblings[name] = Source(name, data, siblings, encoding)
                sources.append(siblings[name])
                room -= len(data)
            return sources
    except (
        OSError,
        EOFError,
        RuntimeError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
    ) as error:
        raise InputError(f"It cannot be read or unpacked: {error}. Fetch it again.") from error


def decode(data: bytes, encoding: str | None = None) -> str:
    """Decode UTF-8, UTF-16 or Windows-1252 text, or that of a named encoding."""
    name = encoding or _detect_encoding(data)
    try:
        text = data.decode(name).rstrip("\0")
    except LookupError:
        raise InputError(f"Unknown encoding {name!r}. Give one such as 'cp1250'.") from None
    except UnicodeError:
        wrong = f"It is not text in the encoding {encoding!r}. Name its own, or leave that out."
        raise InputError(wrong if encoding else _NOT_TEXT) from None
    if "\0" in text[:_HEAD]:
        raise InputError(_NOT_TEXT)
    is_ascii = name == "Windows-1252" and text.isascii()
    if not (encoding or is_ascii or name.lower().startswith("utf-8")):
        # The file is not named, so that a folder of hundreds gives one note.
        note(
            f"Text that is not UTF-8 was read as {name}. If accented letters look wrong, save the "
            "file as UTF-8 or, for gauges and records, set encoding, as in 'cp1250'."
        )
    return unicodedata.normalize("NFC", text.replace("\ufeff", ""))


def _detect_encoding(data: bytes) -> str:
    import chardet  # Slow to load, and needless for plain ASCII.

    name = chardet.detect(
        data.rstrip(b"\0\x1a") if data.endswith(_PADDING) else data,
        max_bytes=len(data) + 1,
        include_encodings=_ENCODINGS,
        prefer_superset=True,
    )["encoding"]
    if name is None:
        raise InputError(_NOT_TEXT)
    return name


def _is_wanted(entry: zipfile.ZipInfo) -> bool:
    parts = PurePosixPath(entry.filename).parts
    return not (entry.is_dir() or any(part.startswith((".", "__MACOSX")) for part in parts))


def _unpacked(name: str, data: bytes, room: float) -> tuple[str, bytes]:
    opener = next((way for mark, way in _DECOMPRESSORS.items() if data.startswith(mark)), None)
    if opener is None:
        return name, data
    whole = io.BytesIO()
    with opener(io.BytesIO(data)) as stream:
        while whole.write(stream.read(_CHUNK)):
            _check_size(whole.tell() + LARGEST_UNPACKED - room, LARGEST_UNPACKED, "It unpacks to")
    is_suffixed = name.lower().endswith((".gz", ".bz2", ".xz"))
    return name.rpartition(".")[0] if is_suffixed else name, whole.getvalue()


def _check_size(size: float, limit: float, lead: str) -> None:
    if size > limit:
        raise InputError(
            f"{lead} over {limit / 1e9:g} GB, which is the limit. Split it by gauge or by year, "
            "and name the parts with a pattern such as rain/*.csv."
        )
