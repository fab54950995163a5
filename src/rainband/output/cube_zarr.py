"""rain.zarr: workers store their own chunks, in a draft that outlasts an interruption.

A draft is named after its request, so no other request can add to it. It holds only chunks until
the last is there, so nothing can open it as a cube. A lock lets one run at a time write a store.
"""

import glob
import hashlib
import json
import os
import re
import shutil
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from uuid import uuid4

import numpy as np

from rainband.core.drafts import keep_finished, locked
from rainband.core.errors import InputError, RainbandError, listing
from rainband.core.extras import need_extra
from rainband.core.files import PathLike, check_room, check_writable, is_store, reporting_full_disk
from rainband.core.notes import note
from rainband.core.progress import Progress
from rainband.core.workers import Spread
from rainband.output.chunks import (
    LEVEL,
    StoredVariable,
    compressed_chunks,
    compressed_size,
    stored_variables,
    write_batches,
)
from rainband.simulation.batches import Batch, without_cache
from rainband.simulation.piecewise import PiecewiseRain, warn_of_heaviest
from rainband.simulation.request import Simulation

_METADATA = (".zgroup", ".zattrs", ".zarray", ".zmetadata")
_CHUNK = re.compile(r"\d+(\.\d+)*")


def write_zarr(run: PiecewiseRain, path: PathLike, progress: Progress, spread: Spread) -> None:
    """Write a store, or finish its draft. It appears only when it is whole."""
    need_extra("zarr", "A Zarr store")
    final = Path(path).resolve()
    check_replaceable(final)
    size = compressed_size(run)
    if not has_drafts(final):
        check_room(path, size)
    with locked(final.with_name(f".{final.name}.lock"), path):
        _settle_earlier(final)
        draft = _draft_of(run, final)
        if not draft.exists():
            check_room(path, size)
        heaviest = _complete(run, draft, path, size, progress, spread)
        _put_in_place(draft, final)
    warn_of_heaviest(heaviest, run.step)


def has_drafts(path: PathLike) -> bool:
    """Tell whether a run might have part of this store to resume from."""
    return bool(_drafts(Path(path).resolve()))


def _complete(
    run: PiecewiseRain, draft: Path, path: PathLike, size: float, progress: Progress, spread: Spread
) -> float:
    """Write whatever a draft lacks, and give the greatest depth in that."""
    final, heaviest = Path(path).resolve(), 0.0
    if others := [other.name for other in _drafts(final) if other != draft]:
        note(f"Other requests left drafts beside {path}: {listing(others)}. Delete or finish them.")
    batches, stored = write_batches(run), stored_variables(run)
    left = [batch for batch in batches if not _is_stored(stored, draft, batch)]
    if before := len(batches) - len(left):
        check_room(path, size * len(left) / len(batches))
        note(f"Resuming {path}, of which {before / len(batches):.0%} was written before.")
    try:
        with reporting_full_disk(path):
            for variable in stored:
                (draft / variable.name).mkdir(parents=True, exist_ok=True)
            depths = spread(partial(_store, without_cache(run), draft), left)
            for done, depth in enumerate(depths, 1):
                heaviest = max(heaviest, depth)
                progress("Simulating", before + done, len(batches))
            if not all(_is_stored(stored, draft, batch) for batch in batches):
                raise InputError(f"Some chunks are missing from {draft}.")
            _write_metadata(run, draft)
    except BaseException as error:
        error.add_note(
            f"The work so far is kept in {draft.name}. Ask for the same again to resume."
        )
        raise
    return heaviest


def with_interrupted_seed(run: Simulation, path: PathLike) -> Simulation:
    """Take the seed of a draft whose request was otherwise the same, if there is one."""
    final = Path(path).resolve()
    for draft, seed in _drafts(final).items():
        if _draft_of(earlier := replace(run, seed=seed, _drawn={}), final) == draft:
            return earlier
    return run


def _draft_of(run: PiecewiseRain, final: Path) -> Path:
    request = json.dumps(
        [run.header.to_dict(), stored_variables(run)], default=repr, sort_keys=True
    )
    digest = hashlib.sha256(request.encode())
    # The values themselves tell what the header does not, such as the shapes of areas.
    for values in run.arrays(next(run.pieces())).values():
        digest.update(values.data)
    seed = run.header.attrs["seed"]
    return final.with_name(f"{final.name}.{seed}-{digest.hexdigest()[:16]}.partial")


def _drafts(final: Path) -> dict[Path, int]:
    """Find the drafts of a store, and their seeds."""
    pattern = re.compile(rf"{re.escape(final.name)}\.(\d+)-[0-9a-f]{{16}}\.partial")
    found = {path: pattern.fullmatch(path.name) for path in sorted(final.parent.glob("*.partial"))}
    return {path: int(match[1]) for path, match in found.items() if match}


def _chunk_file(draft: Path, variable: StoredVariable, offset: tuple[int, ...]) -> Path:
    numbers = (first // size for first, size in zip(offset, variable.chunks.values(), strict=True))
    return draft / variable.name / ".".join(map(str, numbers))


def _is_stored(stored: tuple[StoredVariable, ...], draft: Path, batch: Batch) -> bool:
    files = (_chunk_file(draft, each, at) for each in stored for at in each.offsets(batch))
    # A power cut can leave a new file empty.
    return all(file.is_file() and file.stat().st_size for file in files)


def _store(run: PiecewiseRain, draft: Path, batch: Batch) -> float:
    if not draft.is_dir():
        raise InputError(f"A worker cannot see {draft}. Write to a disk that all of them share.")
    heaviest = 0.0
    for chunk in compressed_chunks(run, batch):
        file = _chunk_file(draft, chunk.variable, chunk.offset)
        temporary = file.with_name(f"{uuid4().hex}.partial")
        temporary.write_bytes(chunk.data)
        temporary.replace(file)
        heaviest = max(heaviest, chunk.heaviest)
    return heaviest


def _write_metadata(run: PiecewiseRain, draft: Path) -> None:
    """Add the header and the metadata, which turn folders of chunks into a store."""
    import numcodecs
    import zarr

    for temporary in draft.glob("*/*.partial"):
        temporary.unlink()
    header = draft / "header"
    run.header.to_zarr(header, mode="w", zarr_format=2, consolidated=False)
    group = zarr.open_group(header)
    # As in NetCDF, the coordinates belong to the rain.
    group.attrs.put({key: value for key, value in group.attrs.items() if key != "coordinates"})
    for variable in stored_variables(run):
        size = np.dtype(variable.dtype).itemsize
        # Attributes are stored as JSON, which cannot take NumPy's arrays.
        attributes = {key: np.asarray(value).tolist() for key, value in variable.attributes.items()}
        group.create_array(
            variable.name,
            shape=tuple(variable.sizes.values()),
            chunks=tuple(variable.chunks.values()),
            dtype=variable.dtype,
            filters=[numcodecs.Shuffle(size)] if variable.shuffle else None,
            compressors=numcodecs.Zlib(LEVEL),
            fill_value=variable.fill_value,
            attributes={**attributes, "_ARRAY_DIMENSIONS": list(variable.sizes)},
        )
    zarr.consolidate_metadata(header)
    shutil.copytree(header, draft, dirs_exist_ok=True)
    shutil.rmtree(header)


def check_replaceable(final: Path) -> None:
    """Refuse to put a store where it cannot be written, or over anything but one of rainband's."""
    check_writable(final.with_name(f"{final.name}.partial"))
    if not final.exists() or (final.is_dir() and not any(final.iterdir())):
        return
    advice = "so it will not be replaced. Choose another name"
    if not is_store(final):
        raise InputError(f"{final} is not a Zarr store, {advice}.")
    attributes = final / ".zattrs"
    if not (attributes.is_file() and b'"rainband_version"' in attributes.read_bytes()):
        raise InputError(f"{final} is a Zarr store that rainband did not write, {advice}.")
    if others := _not_of_the_store(final):
        raise InputError(
            f"{final} holds files that are not part of the store ({listing(others, 8)}), {advice}, "
            "or move those files elsewhere first."
        )


def _not_of_the_store(store: Path) -> list[Path]:
    """List the files that are neither metadata nor an array's chunks."""
    others = []
    for folder, _, names in os.walk(store):
        is_array = ".zarray" in names
        for name in names:
            if name not in _METADATA and not (is_array and _CHUNK.fullmatch(name)):
                others.append(Path(folder, name).relative_to(store))
    return sorted(others)


def _put_in_place(draft: Path, final: Path) -> None:
    # No rename replaces a folder, so an earlier store steps aside first.
    earlier = final.with_name(f"{final.name}.{uuid4().hex[:8]}.earlier")
    check_replaceable(final)
    try:
        if final.exists():
            final.rename(earlier)
        draft.rename(final)
    except OSError as error:
        raise RainbandError(keep_finished(draft, final, error)) from error
    finally:
        _settle_earlier(final)


def _settle_earlier(final: Path) -> None:
    """Delete a store that stepped aside, or put it back if no other took its place."""
    for earlier in final.parent.glob(f"{glob.escape(final.name)}.{'[0-9a-f]' * 8}.earlier"):
        if final.exists():
            shutil.rmtree(earlier, ignore_errors=True)
        else:
            with suppress(OSError):
                earlier.rename(final)
