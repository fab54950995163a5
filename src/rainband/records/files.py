"""Finding files of rain, and choosing the reader for each."""

import glob
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from rainband.core.errors import InputError
from rainband.core.files import PathLike, existing_file
from rainband.records.agencies import reader_for
from rainband.records.gauge_names import GaugeNames
from rainband.records.netcdf.gauges import open_netcdf, read_dataset
from rainband.records.raw_series import RawSeries
from rainband.records.regular.zones import on_standard_time
from rainband.records.settings import ReadSettings
from rainband.records.tables.reader import read_frame, read_sheet
from rainband.records.tables.stamps import Stamps
from rainband.records.tables.workbooks import read_workbook
from rainband.records.tables.yearbooks import with_year
from rainband.tabular.sheets import Sheet
from rainband.tabular.sources import Source, open_sources
from rainband.tabular.tables import read_parquet

_ID = "{id}"
_ABOUT_THE_DATA = re.compile(
    r"readme|licen[cs]e|metadata|^gauges\.|\.(pdf|html?|md|toml|docx?)$|^[.~]", re.I
)


def find_files(pattern: PathLike) -> dict[Path, str | None]:
    """List a file, a folder's files or those that match, each with what stood for any {id}."""
    path, text = Path(pattern), str(pattern)
    if path.is_dir():
        files = [f for f in path.iterdir() if f.is_file() and not _ABOUT_THE_DATA.search(f.name)]
    elif path.exists() or not re.search(r"[*?]|\{id\}", text):
        return {existing_file(path, "records"): None}
    else:
        # Square brackets are commoner in the names of folders than as patterns.
        wanted = text.replace("[", "[[]").replace(_ID, "*")
        files = [f for f in map(Path, glob.glob(wanted, recursive=True)) if f.is_file()]  # noqa: PTH207
    if not files:
        raise InputError(f"No file matches {pattern}. Check the path.")
    shape = (
        re.escape(str(path))
        .replace(r"\*", ".*")
        .replace(r"\?", ".")
        .replace(re.escape(_ID), "(.+?)", 1)
    )
    matches = {
        file: _ID in text and re.fullmatch(shape.replace(re.escape(_ID), ".+"), str(file))
        for file in sorted(files)
    }
    return {file: match[1] if match else None for file, match in matches.items()}


def read_file(file: Path, names: GaugeNames, settings: ReadSettings) -> Iterator[RawSeries]:
    """Read a file or an archive. A series with no id of its own takes one from the file's name."""
    sources = open_sources(file, settings.encoding)
    readers = [(source, reader_for(source)) for source in sources]
    if any(reader for _, reader in readers):
        readers = [(source, reader) for source, reader in readers if reader]
    elif len(sources) > 1:
        readers = [pair for pair in readers if not _ABOUT_THE_DATA.search(pair[0].name)]
    for source, reader in readers:
        try:
            found = list(
                reader(source, settings) if reader else _read_table(source, names, settings)
            )
        except InputError as error:
            raise (InputError(f"{source.name}: {error}") if len(sources) > 1 else error) from None
        is_one_gauge = len({raw.gauge for raw in found}) == 1
        for raw in found:
            if reader and settings.time_zone and raw.utc_offset is None:
                raw = _in_zone(raw, settings.time_zone)
            own = raw.gauge
            if is_one_gauge and not (own and names.is_gauge(own)):
                own = settings.gauge or names.in_file_name(source.name) or own
            yield replace(raw, gauge=own or Path(source.name).stem)


def _in_zone(raw: RawSeries, zone: str) -> RawSeries:
    """Apply the user's time zone to a logger's file that names none."""
    stamps = Stamps(raw.times, None)
    times, offset = on_standard_time(stamps, zone, np.zeros(len(stamps.times), np.intp))
    placed = ~np.isnat(times)
    durations = None if raw.durations is None else raw.durations[placed]
    return replace(
        raw, times=times[placed], depths=raw.depths[placed], durations=durations, utc_offset=offset
    )


def _read_table(source: Source, names: GaugeNames, settings: ReadSettings) -> Iterator[RawSeries]:
    if source.format == "netcdf":
        return read_dataset(open_netcdf(source), settings)
    if source.format == "parquet":
        return read_frame(read_parquet(source), names, settings)
    if source.format == "excel":
        return read_workbook(source, names, settings)
    return read_sheet(with_year(Sheet.of(source)), names, settings)
