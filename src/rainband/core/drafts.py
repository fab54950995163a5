"""Writing files whole or not at all: each is a hidden draft until its job ends.

A job holds a lock for as long as it has drafts. The system lets go of it however the job ends, so
a draft whose lock is free is stale.
"""

import os
import re
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from filelock import FileLock, Timeout

from rainband.core.errors import InputError, RainbandError, listing
from rainband.core.files import PathLike, check_writable, reporting_full_disk

DRAFT_SUFFIX = ".partial"

_DRAFT = re.compile(r"\.(?P<name>.+)\.(?P<job>[0-9a-f]{8})\.partial")


@contextmanager
def written_whole(path: PathLike) -> Iterator[Path]:
    """Give a draft to write to, which becomes `path` only if the block succeeds."""
    if _DRAFT.fullmatch(Path(path).name):  # It is already the draft of a larger job.
        yield Path(path)
    else:
        with written_together([path]) as (draft,):
            yield draft


@contextmanager
def written_together(paths: Sequence[PathLike]) -> Iterator[list[Path]]:
    """Give a draft for each path. None takes its name unless the whole block succeeds."""
    finals, job = [Path(path) for path in paths], uuid4().hex[:8]
    for final in finals:
        check_writable(final)
    clear_stale_drafts(finals)
    drafts = [final.with_name(f".{final.name}.{job}{DRAFT_SUFFIX}") for final in finals]
    folders = {final.parent for final in finals}
    new_folders = {part for final in finals for part in final.parents if not part.exists()}
    # One lock for them all, since an ensemble may have more files than can be open at once.
    top = Path(os.path.commonpath(folders))
    try:
        with locked(_lock_of(job, top), finals[0]):
            try:
                _begin(drafts, finals)
                with reporting_full_disk(finals[0] if len(finals) == 1 else top):
                    yield drafts
            except BaseException:
                _delete(drafts)
                raise
            _put_in_place(drafts, finals)
    finally:
        for folder in sorted(new_folders, reverse=True):
            with suppress(OSError):  # It stays unless it is empty.
                folder.rmdir()


@contextmanager
def locked(file: Path, output: PathLike) -> Iterator[None]:
    """Hold a lock file during the block, or refuse if another job holds it."""
    lock = FileLock(file, blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(
            f"Another run is writing {output}. Wait for it to end, or write elsewhere."
        ) from None
    except OSError as error:
        raise _cannot_write(output, error) from error
    try:
        yield
    finally:
        # Deleted while it is held, or it might by then be another job's.
        _delete([file])
        lock.release()


def clear_stale_drafts(paths: Iterable[PathLike]) -> None:
    """Delete the drafts of these files that were left by jobs which no longer run."""
    finals = {Path(path).absolute() for path in paths}
    by_job: dict[str, list[Path]] = {}
    for folder in {final.parent for final in finals}:
        for file in folder.glob(f".*{DRAFT_SUFFIX}"):
            if (match := _DRAFT.fullmatch(file.name)) and folder / match["name"] in finals:
                by_job.setdefault(match["job"], []).append(file)
    for job, drafts in by_job.items():
        locks = [_lock_of(job, folder) for folder in drafts[0].parents]
        with suppress(InputError), locked(next(filter(Path.exists, locks), locks[0]), job):
            _delete(drafts)


def keep_finished(draft: Path, final: Path, error: OSError) -> str:
    """Give another name to finished work that could not take its own, and say where it is."""
    kept = final.with_name(f"{final.stem}-{uuid4().hex[:8]}{final.suffix}")
    failure = f"{final} could not be replaced ({error.strerror or error}), so the new one is kept"
    try:
        shutil.move(draft, kept)
    except OSError:
        return f"{failure} as {draft}. Rename it before you write here again."
    return f"{failure} as {kept}. Close any program that has the old one open, then rename it."


def _lock_of(job: str, folder: Path) -> Path:
    return folder / f".rainband.{job}.lock"


def _begin(drafts: list[Path], finals: list[Path]) -> None:
    for draft, final in zip(drafts, finals, strict=True):
        try:
            draft.parent.mkdir(parents=True, exist_ok=True)
            draft.touch()
        except OSError as error:
            raise _cannot_write(final, error) from error


def _put_in_place(drafts: list[Path], finals: list[Path]) -> None:
    placed, failures = [], []
    for draft, final in zip(drafts, finals, strict=True):
        try:
            draft.replace(final)
            placed.append(final.name)
        except OSError as error:
            failures.append(keep_finished(draft, final, error))
    if failures:
        others = [f"The other files are new: {listing(placed)}."] if placed else []
        raise RainbandError(" ".join(failures + others))


def _delete(files: Iterable[Path]) -> None:
    for file in files:
        with suppress(OSError):
            file.unlink()


def _cannot_write(path: PathLike, error: OSError) -> InputError:
    return InputError(f"Cannot write to {path}: {error.strerror}. Choose another place.")
