"""Exporting rain: check everything, then write every file or none."""

import glob
import warnings
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import xarray as xr

from rainband.core.cube import open_cube
from rainband.core.errors import InputError, RainbandWarning, listing, unknown
from rainband.core.files import PathLike, check_room, check_writable, protect_inputs, written_whole
from rainband.core.notes import keep_notes, note
from rainband.core.progress import Progress, silent
from rainband.output.export.export_format import ExportFormat
from rainband.output.export.formats.csv import Csv
from rainband.output.export.formats.hec_hms import HecHms
from rainband.output.export.formats.lisflood import Lisflood
from rainband.output.export.formats.mhm import Mhm
from rainband.output.export.formats.raven import Raven
from rainband.output.export.formats.shetran import Shetran
from rainband.output.export.formats.swmm import Swmm
from rainband.output.export.formats.wflow import MergedWflow, Wflow
from rainband.output.export.merging import Merger
from rainband.output.export.rain import Rain, realizations_of
from rainband.output.export.survey import survey

FORMATS: dict[str, type[ExportFormat]] = {
    "swmm": Swmm,
    "raven": Raven,
    "wflow": Wflow,
    "lisflood": Lisflood,
    "mhm": Mhm,
    "shetran": Shetran,
    "hec-hms": HecHms,
    "csv": Csv,
}


@dataclass(frozen=True)
class Export:
    """What an export wrote.

    Attributes
    ----------
    files
        Every file, realization by realization.
    instructions
        The lines to paste into the model's configuration. For an ensemble, they are those of
        the first realization.
    """

    files: tuple[Path, ...]
    instructions: str


def export(
    rain: PathLike | xr.Dataset,
    to: str,
    out: PathLike,
    *,
    merge: PathLike | None = None,
    progress: Progress = silent,
) -> Export:
    """Write rain in a hydrological model's own files, units and stamps.

    Parameters
    ----------
    rain
        A simulation or records, as a dataset or a NetCDF file. It is read a block at a time.
    to
        swmm, raven, wflow, lisflood, mhm, shetran, hec-hms or csv.
    out
        A folder, or the name of the main file. Each realization of an ensemble goes into a
        folder of its own there.
    merge
        For wflow, a forcing file. The rain is added to a copy of it.
    progress
        Called with a task's name, the work done and the work in all.

    Raises
    ------
    InputError
        If the model cannot hold this rain. Nothing has then been written.
    """
    if isinstance(rain, xr.Dataset):
        return export_cube(rain, to, out, merge, (), progress)
    with open_cube(rain) as cube:
        return export_cube(cube, to, out, merge, [rain], progress)


def export_cube(
    rain: xr.Dataset,
    to: str,
    out: PathLike,
    merge: PathLike | None,
    inputs: Iterable[PathLike],
    progress: Progress,
) -> Export:
    """Export an open cube, without replacing any of the `inputs` that it was made from."""
    if to.lower() not in FORMATS:
        raise InputError(unknown("target", to, FORMATS))
    kind = FORMATS[to.lower()]
    if merge is not None and kind is not Wflow:
        raise InputError(f"{kind.model} has its rain in a file of its own. Leave out --merge.")
    main = _main_file(kind, Path(out))
    sources = [merge, *inputs, *(part.encoding.get("source") for part in (rain, *rain.values()))]
    with _each_note_once():
        targets = [_checked(kind, member, main, merge) for member in realizations_of(rain)]
        files = tuple(file for target in targets for file in target.files)
        protect_inputs(files, filter(None, sources))
        for file in files:
            check_writable(file)
        check_room(out, sum(map(_surveyed_size, _watched(targets, "Checking", progress))))
        with ExitStack() as stack:
            for target in _watched(targets, "Writing", progress):
                target.write([stack.enter_context(written_whole(file)) for file in target.files])
        _point_out_strays(main, files)
        return Export(files, "\n".join(targets[0].instructions()))


def _main_file(kind: type[ExportFormat], out: Path) -> Path:
    ending = Path(kind.file_name).suffix
    if out.is_dir() or not out.suffix[1:].isalpha():
        return out / kind.file_name
    if out.suffix.lower() != ending:
        raise InputError(f"For {kind.model}, {out} should be a folder or a {ending} file.")
    return out


def _checked(
    kind: type[ExportFormat], rain: Rain, main: Path, merge: PathLike | None
) -> ExportFormat:
    if rain.realization is not None:
        main = main.parent / f"realization_{rain.realization}" / main.name
    target = kind(rain, main)
    target.check()
    if merge is None:
        return target
    merger, shared = Merger.lined_up(merge, rain)
    return MergedWflow(shared, main, merger)


def _point_out_strays(main: Path, files: Iterable[Path]) -> None:
    earlier = set(main.parent.glob(f"realization_*/{glob.escape(main.name)}")) - set(files)
    if strays := sorted(file.parent.name for file in earlier):
        note(f"{main.parent} still holds {listing(strays)} from an earlier export.")


def _surveyed_size(target: ExportFormat) -> float:
    found = survey(target.rain)
    target.check_depths(found)
    return target.size(found)


@contextmanager
def _each_note_once() -> Iterator[None]:
    """Hold notes back until the end, since every realization would repeat them."""
    with keep_notes() as notes, warnings.catch_warnings(action="ignore", category=RainbandWarning):
        yield
    for message in notes:
        note(message)


def _watched(targets: list[ExportFormat], task: str, progress: Progress) -> Iterator[ExportFormat]:
    """Make the reading of each realization count towards one task."""
    for index, target in enumerate(targets):

        def tell(_: str, done: int, total: int, before: int = index) -> None:
            progress(task, before * total + done, len(targets) * total)

        yield replace(target, rain=replace(target.rain, progress=tell))
