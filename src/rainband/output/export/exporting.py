"""Exporting rain: check everything, then write every file or none."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from html import escape
from importlib import import_module
from itertools import islice
from pathlib import Path

import numpy as np
import xarray as xr

from rainband.core.cube import open_cube
from rainband.core.display import html_display
from rainband.core.errors import InputError, RainbandWarning, counted, listing, unknown
from rainband.core.files import PathLike, check_room
from rainband.core.folders import OutputFolder
from rainband.core.notes import keep_notes, note
from rainband.core.progress import Progress, silent
from rainband.core.times import SECOND
from rainband.network.layers import Shapes, file_and_part
from rainband.network.raster import RasterSource
from rainband.output.event_files import find_events
from rainband.output.export.area_means import over_areas
from rainband.output.export.export_format import ExportFormat
from rainband.output.export.formats import FORMAT_MODULES
from rainband.output.export.rain import Rain, realizations_of
from rainband.output.export.summary import summarise
from rainband.output.export.text import write_lines
from rainband.output.export.weather import check_weather
from rainband.simulation.request import to_start

INSTRUCTIONS = "instructions.txt"

FORMATS: dict[str, type[ExportFormat]] = {
    name: import_module(module).FORMAT for name, module in FORMAT_MODULES.items()
}


@dataclass(frozen=True, repr=False)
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

    def __repr__(self) -> str:
        return (
            f"<Export of {counted(len(self.files), 'file')}: {listing(self.files, 4)}>\n"
            f"{self.instructions}"
        )

    def _repr_html_(self) -> str:
        summary = html_display(
            f"Export of {counted(len(self.files), 'file')}",
            f"Wrote {listing(self.files)}.",
            "These are the instructions for the model that reads the rain:",
        )
        # Lines that are to be pasted must keep their breaks and spaces.
        return f"{summary}<pre>{escape(self.instructions)}</pre>"


def export(
    rain: PathLike | xr.Dataset,
    to: str,
    out: PathLike,
    *,
    merge: PathLike | None = None,
    grid: RasterSource | None = None,
    areas: Shapes | None = None,
    start: str | None = None,
    progress: Progress = silent,
) -> Export:
    """Write rain in a hydrological model's own files, units and stamps.

    Temperature and potential evaporation are written too, if the dataset has them.

    Parameters
    ----------
    rain
        A simulation or records, as a dataset, a NetCDF file or a Zarr store. It is read a block
        at a time. Or a folder of events, each of which goes into a folder of its own.
    to
        The format, such as ``"swmm"``, ``"raven"``, ``"wflow"``, ``"lisflood"``, ``"mhm"``,
        ``"shetran"``, ``"hec-hms"``, ``"dss"`` or ``"csv"``.
    out
        A folder, or the name of the main file. Each realization of an ensemble goes into a
        folder of its own there. An earlier export of the same format and main file is replaced.
        Any other file is left alone, and is an error if it is in the way and was not named.
    merge
        For wflow, a forcing file. The rain is added to a copy of it. For mHM, its mhm.nml. A
        copy of that is set to read the rain, and to write its results beside it.
    grid
        One of the model's own maps, such as its mask. A grid of rain is checked against its
        cells, and is cut or padded to its extent.
    areas
        Subcatchments, as a GIS file or a GeoDataFrame. A grid is exported as the mean over each.
    start
        A date to move the rain to, such as ``"2020-06-01"``. Each event is moved to begin on it, at
        its own time of day. With a year alone, each keeps its month and day too.
    progress
        Called with a task's name, the work done and the work in all.

    Returns
    -------
    Export
        The `files` that were written, and the `instructions` that make the model read them.

    Raises
    ------
    InputError
        If the model cannot hold this rain. Nothing has then been written.

    Examples
    --------
    >>> import rainband as rb
    >>> rain = rb.simulate(rb.load_model("model.json"), years=1, seed=1)
    >>> written = rb.export(rain, "raven", "forcing")
    >>> [file.name for file in written.files]
    ['rain.rvt', 'rain_precip.nc']
    """
    if isinstance(rain, xr.Dataset):
        return export_cubes({"": rain}, to, out, merge, (), progress, grid, areas, start)
    with opened_cubes(Path(rain)) as (cubes, inputs):
        return export_cubes(cubes, to, out, merge, inputs, progress, grid, areas, start)


@contextmanager
def opened_cubes(path: Path) -> Iterator[tuple[dict[str, xr.Dataset], list[Path]]]:
    """Open a folder's events by their names, or one cube by none, and list the files read."""
    events = find_events(path)
    files = {file.stem: file for file in events} if events else {"": path}
    with ExitStack() as stack:
        cubes = {name: stack.enter_context(open_cube(file)) for name, file in files.items()}
        yield cubes, list(files.values())


def export_cubes(
    cubes: Mapping[str, xr.Dataset],
    to: str,
    out: PathLike,
    merge: PathLike | None,
    inputs: Iterable[PathLike],
    progress: Progress,
    grid: RasterSource | None = None,
    areas: Shapes | None = None,
    start: str | None = None,
) -> Export:
    """Export open cubes, each in a folder of its name, without replacing any of their `inputs`."""
    if to.lower() not in FORMATS:
        raise InputError(unknown("format", to, FORMATS))
    to = "dss" if (to.lower(), Path(out).suffix.lower()) == ("hec-hms", ".dss") else to
    kind = FORMATS[to.lower()]
    parts = [part for cube in cubes.values() for part in (cube, *cube.values())]
    sources = [merge, *inputs, *(part.encoding.get("source") for part in parts)]
    at_sites = areas is not None or any("site" in cube.dims for cube in cubes.values())
    main = _main_file(kind, Path(out), at_sites)
    if grid is not None and not isinstance(grid, xr.Dataset | xr.DataArray):
        sources.append(file_and_part(grid)[0])
    with _each_note_once():
        writers = [
            _checked(kind, _moved(member, start), main.parent / name / main.name, merge, grid)
            for name, cube in cubes.items()
            for member in realizations_of(
                cube if areas is None else over_areas(cube, areas, kind.weather)
            )
        ]
        # Each event has its own dates, so it needs its own instructions.
        guided = [] if "" in cubes else writers
        files = (
            *(file for writer in writers for file in writer.files),
            *(writer.path.with_name(INSTRUCTIONS) for writer in guided),
        )
        job = f"export --to {to.lower()} --out {main.name}"
        folder = OutputFolder(main.parent, job, sources, named=Path(out))
        names = [file.relative_to(main.parent) for file in files]
        folder.check(names)
        check_room(out, sum(map(_checked_size, _with_progress(writers, "Checking", progress))))
        with folder.written(names) as drafts:
            unused = iter(drafts)
            for writer in _with_progress(writers, "Writing", progress):
                writer.write(list(islice(unused, len(writer.files))))
            for writer, draft in zip(guided, unused, strict=True):
                write_lines(draft, writer.instructions())
        return Export(files, "\n".join(writers[0].instructions()))


def _main_file(kind: type[ExportFormat], out: Path, at_sites: bool) -> Path:
    name = (at_sites and kind.site_file_name) or kind.file_name
    ending = Path(name).suffix
    if out.is_dir() or not out.suffix[1:].isalpha():
        return out / name
    if out.suffix.lower() != ending:
        raise InputError(f"For {kind.model}, {out} should be a folder or a {ending} file.")
    return out


def _moved(rain: Rain, start: str | None) -> Rain:
    if start is None:
        return rain
    first, unit = to_start(str(start)), np.datetime_data(np.datetime64(str(start)).dtype)[0]
    # Whatever the date leaves unsaid is kept.
    if unit == "Y":
        months = rain.start.astype("datetime64[M]") - rain.start.astype("datetime64[Y]")
        first, unit = first.astype("datetime64[M]") + months, "M"
    kept = rain.start - rain.start.astype(f"datetime64[{unit}]") if unit in "MD" else 0 * SECOND
    return replace(rain, start=first.astype(rain.start.dtype) + kept)


def _checked(
    kind: type[ExportFormat],
    rain: Rain,
    main: Path,
    merge: PathLike | None,
    grid: RasterSource | None,
) -> ExportFormat:
    if rain.realization is not None:
        main = main.parent / f"realization_{rain.realization}" / main.name
    writer = kind(replace(rain, wanted=kind.weather), main)
    writer.check()
    if kind.counts_days:
        writer = writer.from_midnight()
    if grid is not None:
        writer = writer.on_grid(grid)
    elif merge is None:
        writer.warn_of_unchecked_grid()
    return writer if merge is None else writer.merged_into(merge)


def _checked_size(writer: ExportFormat) -> float:
    summary = summarise(writer.rain)
    writer.check_depths(summary)
    check_weather(writer.rain, writer.model, allow_gaps=writer.holds_gaps)
    return writer.size(summary)


@contextmanager
def _each_note_once() -> Iterator[None]:
    """Hold notes back until the end, since every realization would repeat them."""
    with keep_notes() as notes, warnings.catch_warnings(action="ignore", category=RainbandWarning):
        yield
    for message in notes:
        note(message)


def _with_progress(
    writers: list[ExportFormat], task: str, progress: Progress
) -> Iterator[ExportFormat]:
    """Make the reading of each realization count towards one task."""
    for index, writer in enumerate(writers):

        def report(_: str, done: int, total: int, before: int = index) -> None:
            progress(task, before * total + done, len(writers) * total)

        yield replace(writer, rain=replace(writer.rain, progress=report))
