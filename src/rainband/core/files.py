"""Checking the files that a job reads, and the names and room for those that it writes."""

import errno
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from numbers import Real
from pathlib import Path

from rich.filesize import decimal

from rainband.core.errors import InputError, RainbandError

PathLike = str | os.PathLike[str]

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_AS_GOOD_AS_FULL = 2**20

_TEXT = (".txt", ".dat", ".tsv", ".asc")
# The endings that suit each format, with the usual one first.
_ENDINGS = {
    "NetCDF": (".nc", ".nc4", ".cdf", ".h5", ".hdf5"),
    "Zarr": (".zarr",),
    "CSV": (".csv", *_TEXT),
    "JSON": (".json", *_TEXT),
}
_KNOWN_ENDINGS = {
    *(ending for endings in _ENDINGS.values() for ending in endings),
    *(".xlsx", ".xls", ".ods", ".parquet", ".toml", ".html", ".pdf", ".png"),
    *(".gz", ".zip", ".xz", ".bz2", ".tif", ".tiff", ".shp", ".gpkg", ".geojson", ".grib"),
}


def existing_file(path: PathLike, what: str) -> Path:
    """Check that a file is there to be read."""
    file = Path(path)
    if not file.is_file():
        reason = "it is a folder" if file.is_dir() else "there is no such file"
        raise InputError(f"Cannot read {what} from {file}: {reason}. Check the path.")
    return file


def is_store(path: PathLike) -> bool:
    """Tell a Zarr store from any other folder or file."""
    return any((Path(path) / name).is_file() for name in (".zgroup", "zarr.json"))


@contextmanager
def reporting_full_disk(path: PathLike) -> Iterator[None]:
    """Say plainly if the disk fills while the block writes `path`."""
    try:
        yield
    except (OSError, RuntimeError) as error:
        # HDF5 may hide the cause, or raise another error as it closes the file.
        causes = {getattr(cause, "errno", None) for cause in (error, error.__context__)}
        if causes.isdisjoint(_NO_ROOM) and _free_bytes(path) > _AS_GOOD_AS_FULL:
            if "HDF error" in str(error):
                raise RainbandError(
                    f"NetCDF could not finish {path}, and gave no cause. Look for a quota or a "
                    "limit on the size of files, and check that the inputs still open."
                ) from error
            raise
        raise RainbandError(
            f"There was no room to finish {path}. Free some space, or write to another disk."
        ) from error


def check_writable(path: PathLike) -> None:
    """Refuse, before a long job begins, a file that could not be written at its end."""
    final = Path(path).absolute()
    if final.is_dir():
        raise InputError(f"Cannot write to {path}: it is a folder. Give the name of a file.")
    folder = next(parent for parent in final.parents if parent.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(
            f"Cannot write to {path}: {folder} is not a folder that can be written to. "
            "Choose another place."
        )


def has_ending(path: PathLike, *formats: str) -> bool:
    """Tell whether a name ends as the files of one of these formats do."""
    return any(Path(path).suffix.lower() in _ENDINGS[name] for name in formats)


def check_ending(path: PathLike, what: str, *formats: str, advice: str = "") -> None:
    """Refuse a name whose ending promises some other format than these."""
    if Path(path).suffix.lower() in _KNOWN_ENDINGS and not has_ending(path, *formats):
        usual = " or ".join(_ENDINGS[name][0] for name in formats)
        raise InputError(
            f"{what} is written as {' or '.join(formats)}, so {path} should end in {usual}. "
            f"{advice}".rstrip()
        )


def check_room(path: PathLike, size: float) -> None:
    """Refuse an output of about `size` bytes that its disk could not hold."""
    free = _free_bytes(path)
    if size > free:
        raise InputError(
            f"{path} would take about {decimal(int(size))}, but its disk has {decimal(free)} free, "
            f"which is {decimal(int(size - free))} too little. Ask for fewer years or places or a "
            "longer step, or write to another disk."
        )


def _free_bytes(path: PathLike) -> int:
    final = Path(path).absolute()
    return shutil.disk_usage(next(part for part in (final, *final.parents) if part.exists())).free


def protect_inputs(outputs: Iterable[PathLike], inputs: Iterable[PathLike]) -> None:
    """Refuse to write over a file that the same job reads."""
    sources = [source for source in inputs if Path(source).exists()]
    for output in map(Path, outputs):
        if output.exists() and any(output.samefile(source) for source in sources):
            raise InputError(f"{output} is an input, so it will not be replaced. Write elsewhere.")


def check_format_version(found: object, newest: int) -> None:
    """Refuse a file whose format this release does not know."""
    if isinstance(found, bool) or not (isinstance(found, Real) and found % 1 == 0) or found < 1:
        kind = "the text " if isinstance(found, str) else ""
        raise InputError(
            f"Its format_version is {kind}{found!r}, but must be a whole number from 1, with no "
            f"quotes. This rainband writes version {newest}."
        )
    if not found <= newest:
        raise InputError(
            f"Its format_version is {found}, but this rainband reads versions up to {newest}. "
            "If a later release wrote the file, upgrade rainband."
        )


@contextmanager
def naming_file(path: PathLike) -> Iterator[None]:
    """Put a file's name in front of any complaint raised about it inside the block."""
    try:
        yield
    except RainbandError as error:
        raise type(error)(f"{path}: {error}") from error.__cause__
