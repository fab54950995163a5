"""Writing into a folder that may hold the user's files, and those of other jobs.

A job replaces or removes only what the folder's list says that the same job wrote, and only while
that is unchanged. What a file says of itself proves nothing, since an edited one says the same.
"""

import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from os.path import lexists
from pathlib import Path

from rainband.core.drafts import clear_drafts_in, locked, remove_empty_folders, written_together
from rainband.core.errors import InputError, RainbandError, listing
from rainband.core.files import PathLike, check_writable, protect_inputs
from rainband.core.manifest import Entry, digest_of, read_manifest, write_manifest

_LOCK = ".rainband-files.lock"


class OutputFolder:
    """A folder as one job sees it. Files go by their paths from it, as in ``storms/events.csv``.

    Parameters
    ----------
    path
        The folder, which need not exist.
    job
        What writes it, in the words of the command. Each run takes the place of the last.
    inputs
        Files that the job reads.
    named
        A file that the user gave as the output, which may be replaced whoever wrote it.
    """

    def __init__(
        self,
        path: PathLike,
        job: str,
        inputs: Iterable[PathLike | None] = (),
        named: Path | None = None,
    ) -> None:
        self.path, self.job = Path(path), job
        self._inputs, self._named = list(filter(None, inputs)), named
        self._digests: dict[tuple[Path, int, int], str] = {}

    def check(self, names: Iterable[PathLike]) -> None:
        """Before the work, refuse names that are not the job's to take, and clear stale drafts."""
        files, entries = [self.path / name for name in names], read_manifest(self.path)
        earlier = [self.path / entry.name for entry in self._own(entries)]
        protect_inputs([*files, *earlier], self._inputs)
        for file in files:
            check_writable(file)
        if taken := self._taken(files):
            raise InputError(self._refusal(taken, entries))
        clear_drafts_in(self.path)

    @contextmanager
    def written(self, names: Sequence[PathLike]) -> Iterator[list[Path]]:
        """Give a draft for each name. If the block succeeds, they replace the job's last files."""
        self.check(names)
        files = [self.path / name for name in names]
        with ExitStack() as stack:
            with written_together(files, self.path, self._taken) as drafts:
                yield drafts
                new = [
                    Entry(self.job, Path(name).as_posix(), draft.stat().st_size, digest_of(draft))
                    for name, draft in zip(names, drafts, strict=True)
                ]
                stack.enter_context(locked(self.path / _LOCK, self.path, wait=True))
                entries = read_manifest(self.path)
                # Both runs are listed until the end, so that a killed job disowns no file.
                write_manifest(self.path, [*entries, *new])
            written = {entry.name for entry in new}
            left = [entry for entry in entries if entry.name not in written]
            self._remove([self.path / entry.name for entry in self._own(left)])
            write_manifest(self.path, [*(entry for entry in left if entry.job != self.job), *new])

    def _own(self, entries: list[Entry]) -> list[Entry]:
        return [entry for entry in entries if entry.job == self.job and self._is_unchanged(entry)]

    def _is_unchanged(self, entry: Entry) -> bool:
        file = self.path / entry.name
        with suppress(OSError):
            found = file.lstat()
            if stat.S_ISREG(found.st_mode) and found.st_size == entry.size:
                # A cube may take gigabytes, and is asked about before the work and after it.
                key = file, found.st_ino, found.st_mtime_ns
                if key not in self._digests:
                    self._digests[key] = digest_of(file)
                return self._digests[key] == entry.sha256
        return False

    def _taken(self, files: Sequence[Path]) -> list[Path]:
        free = {self._named, *(self.path / e.name for e in self._own(read_manifest(self.path)))}
        return [file for file in files if lexists(file) and file not in free]

    def _refusal(self, taken: list[Path], entries: list[Entry]) -> str:
        listed = {self.path / entry.name: entry for entry in entries}
        causes: dict[str, list[Path]] = {}
        for file in taken:
            if (entry := listed.get(file)) is None:
                cause = "which rainband has no record of writing"
            elif self._is_unchanged(entry):
                cause = f"from another job (rainband {entry.job})"
            else:
                cause = "changed since rainband wrote there"
            causes.setdefault(cause, []).append(file)
        found = "; and ".join(f"{listing(files, 8)}, {cause}" for cause, files in causes.items())
        return (
            f"This would replace {found}. Write to another folder, or move "
            f"{'that file' if len(taken) == 1 else 'those files'} elsewhere first."
        )

    def _remove(self, files: list[Path]) -> None:
        """Delete an earlier run's files, which would pass for part of this one."""
        inside = [file for file in files if file.resolve().is_relative_to(self.path.resolve())]
        stuck = []
        for file in inside:
            try:
                file.unlink(missing_ok=True)
            except OSError:
                stuck.append(file)
        remove_empty_folders(inside, self.path)
        if stuck:
            raise RainbandError(
                f"The new files are in {self.path}, but these are from an earlier run and could "
                f"not be removed: {listing(stuck)}. Close any program that has them open, and "
                "delete them."
            )
