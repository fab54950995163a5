"""Writing files whole or not at all: each is a hidden draft until its job ends.

A job holds a lock for as long as it has drafts. The system lets go of it however the job ends, so
a draft whose lock is free is stale.
"""

import os
import re
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from filelock import FileLock, Timeout

from rainband.core.errors import InputError, RainbandError, listing
from rainband.core.files import PathLike, check_writable, reporting_full_disk

DRAFT_SUFFIX = ".partial"

_DRAFT = re.compile(r"\.(?P<name>.+)\.(?P<job>[0-9a-f]{8})\.partial")
_LOCK = re.compile(r"\.rainband\.(?P<job>[0-9a-f]{8})\.lock")
# A job goes no deeper than the folder of one realization of one event.
_SUBFOLDERS = ("*", "*/*")


@contextmanager
def written_whole(path: PathLike) -> Iterator[Path]:
    """Give a draft to write to, which becomes `path` only if the block succeeds."""
    if _DRAFT.fullmatch(Path(path).name):  # It is already the draft of a larger job.
        yield Path(path)
    else:
        with written_together([path]) as (draft,):
            yield draft


@contextmanager
def written_together(
    paths: Sequence[PathLike],
    top: Path | None = None,
    taken: Callable[[Sequence[Path]], list[Path]] = lambda finals: [],
) -> Iterator[list[Path]]:
    """Give a draft for each path. None takes its name unless the whole block succeeds.

    `top` is a folder that holds them all. At the end, `taken` picks the paths that someone else
    has used meanwhile, whose drafts are then kept under other names.
    """
    finals, job = [Path(path) for path in paths], uuid4().hex[:8]
    for final in finals:
        check_writable(final)
    clear_stale_drafts(finals)
    drafts = [final.with_name(f".{final.name}.{job}{DRAFT_SUFFIX}") for final in finals]
    folders = {final.parent for final in finals}
    new_folders = {part for final in finals for part in final.parents if not part.exists()}
    # One lock for them all, since an ensemble may have more files than can be open at once.
    top = top or Path(os.path.commonpath(folders))
    try:
        with locked(_lock_of(job, top), finals[0]):
            try:
                _begin(drafts, finals)
                with reporting_full_disk(finals[0] if len(finals) == 1 else top):
                    yield drafts
                spared = set(taken(finals))
            except BaseException:
                _delete(drafts)
                raise
            _put_in_place(drafts, finals, spared)
    finally:
        for folder in sorted(new_folders, reverse=True):
            with suppress(OSError):  # It stays unless it is empty.
                folder.rmdir()


@contextmanager
def locked(file: Path, output: PathLike, *, wait: bool = False) -> Iterator[None]:
    """Hold a lock file during the block. If another job holds it, refuse or else wait."""
    lock = FileLock(file, blocking=wait)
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
    folders = {final.parent for final in finals}
    _clear(
        file
        for folder in folders
        for file in folder.glob(f".*{DRAFT_SUFFIX}")
        if (match := _DRAFT.fullmatch(file.name)) and folder / match["name"] in finals
    )


def clear_drafts_in(folder: Path) -> None:
    """Delete the drafts, of any name, that jobs which no longer run have left in a folder."""
    top = folder.resolve()
    # The folder may be a large one of the user's, so look deeper only where a job has been.
    jobs = [match["job"] for file in top.glob(".*.lock") if (match := _LOCK.fullmatch(file.name))]
    patterns = [f"{below}/.*.{job}{DRAFT_SUFFIX}" for job in jobs for below in _SUBFOLDERS]
    found = [file for pattern in (f".*{DRAFT_SUFFIX}", *patterns) for file in top.glob(pattern)]
    drafts = [file for file in found if file.parent.resolve() == file.parent]
    _clear(drafts)
    remove_empty_folders(drafts, top)


def remove_empty_folders(files: Iterable[Path], top: Path) -> None:
    """Remove the folders below `top` that held these files and now hold nothing."""
    below = {folder for file in files for folder in file.relative_to(top).parents[:-1]}
    for folder in sorted(below, reverse=True):
        with suppress(OSError):
            (top / folder).rmdir()


def keep_finished(draft: Path, final: Path, error: OSError | None) -> str:
    """Give another name to finished work that could not take its own, and say where it is.

    With no `error`, the name is that of someone else's file.
    """
    kept = final.with_name(f"{final.stem}-{uuid4().hex[:8]}{final.suffix}")
    if error is None:
        cause, advice = "was written by something else during this run", "Choose between them."
    else:
        cause = f"could not be replaced ({error.strerror or error})"
        advice = "Close any program that has the old one open, then rename it."
    failure = f"{final} {cause}, so the new one is kept"
    try:
        shutil.move(draft, kept)
    except OSError:
        return f"{failure} as {draft}. Rename it before you write here again."
    return f"{failure} as {kept}. {advice}"


def _clear(files: Iterable[Path]) -> None:
    by_job: dict[str, list[Path]] = {}
    for file in files:
        if match := _DRAFT.fullmatch(file.name):
            by_job.setdefault(match["job"], []).append(file)
    for job, drafts in by_job.items():
        locks = [_lock_of(job, folder) for folder in drafts[0].parents]
        with suppress(InputError), locked(next(filter(Path.exists, locks), locks[0]), job):
            _delete(drafts)


def _lock_of(job: str, folder: Path) -> Path:
    return folder / f".rainband.{job}.lock"


def _begin(drafts: list[Path], finals: list[Path]) -> None:
    for draft, final in zip(drafts, finals, strict=True):
        try:
            draft.parent.mkdir(parents=True, exist_ok=True)
            draft.touch()
        except OSError as error:
            raise _cannot_write(final, error) from error


def _put_in_place(drafts: list[Path], finals: list[Path], spared: set[Path]) -> None:
    placed, failures = [], []
    for draft, final in zip(drafts, finals, strict=True):
        if final in spared:
            failures.append(keep_finished(draft, final, None))
            continue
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
