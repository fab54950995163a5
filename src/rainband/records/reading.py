"""Reading the rain that a network's gauges recorded, from any number of files."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rainband.core.cube import clock_of, every_total, times_of
from rainband.core.durations import HOUR
from rainband.core.errors import InputError, counted, listing
from rainband.core.files import PathLike, naming_file
from rainband.core.notes import keep_notes, note
from rainband.network.network import Gauge, Network
from rainband.network.reading import check_count, lone_gauge
from rainband.records.amounts import check_amounts
from rainband.records.files import find_files, read_file
from rainband.records.gauge_names import GaugeNames
from rainband.records.netcdf.gauges import read_dataset
from rainband.records.quality.checking import screen
from rainband.records.quality.findings import SURE, fault_names
from rainband.records.raw_series import RawSeries
from rainband.records.regular.assembly import assemble, check_size
from rainband.records.regular.series import Regulariser, RegularSeries
from rainband.records.screening import check_depths, usable_gauges
from rainband.records.settings import ReadSettings
from rainband.records.tables.reader import read_frame

Rain = PathLike | pd.DataFrame | pd.Series | xr.Dataset | xr.DataArray


def read_records(
    source: Rain | Sequence[Rain | tuple[Rain, Mapping[str, Any]]],
    network: Network | None = None,
    *,
    exclude: str | Sequence[str] | None = None,
    screened: bool = True,
    keep_finer: bool = False,
    **settings: Any,
) -> xr.Dataset:
    """Read the rain that a network's gauges recorded.

    Parameters
    ----------
    source
        A file, a folder, a pattern such as ``"rain/{id}.csv"``, or a pandas or xarray object; or
        a list of those, in which ``(file, {"stamps": "end"})`` gives one its own settings.
    network
        The gauges, from `read_network`. It may be left out if the files give positions, or hold
        only one gauge.
    exclude
        The faults, as `check` finds them, to count as missing. By default it is ``"sure"``, for
        those that are beyond doubt. Name kinds instead or as well, or give ``"all"``, or ``[]``.
    screened
        Whether to refuse impossible depths, and drop gauges that are unplaced, nearly empty or
        never wet. If not, only what `exclude` names is left out.
    keep_finer
        Whether a gauge with files at two steps, such as hours and days, keeps both for `fill`.
        Otherwise all its files are totalled to the longest step, as a fit needs.
    **settings
        Any of those under "Other Parameters". Most files need none, and a file that is ambiguous
        without one is refused with a message that names it.

    Returns
    -------
    xarray.Dataset
        ``precipitation(site, time)`` in mm, in the network's order, NaN where missing. Each stamp
        marks the start of its step. The attribute ``notes`` keeps what was assumed or dropped.

    Other Parameters
    ----------------
    kind
        What the numbers are: ``"totals"`` for each step, which is usual; ``"intensities"`` per
        hour; ``"wet_steps"``, where a step with no row is dry; a ``"cumulative"`` total; or
        ``"tips"``, with a row for each tip of the bucket.
    units
        ``"mm"``, ``"tenths"`` of a mm, ``"cm"``, ``"inches"``, ``"metres"`` or ``"tips"``. By
        default they are what the file says, or else mm.
    tip
        The mm in one tip. Whole numbers with no units are then counts of tips.
    missing
        More numbers or words that mean no data, such as ``[-1, "fault"]``.
    dry
        Words that mean no rain, such as ``["", "-"]``. Blanks before a gauge's first number and
        after its last stay missing.
    step
        The time step, such as ``"1h"``, to which finer records are totalled. By default it is that
        of the stamps, or 5 minutes for tips.
    stamps
        Whether a stamp marks the ``"start"`` of its step or the ``"end"``. By default it is as
        the file says, or else the start.
    day_start
        The hour at which daily totals begin, such as 9. By default it is midnight.
    date_order
        ``"day_first"``, ``"month_first"`` or ``"year_first"``, for dates such as 01/02/03.
    time_zone
        A place such as ``"Europe/Berlin"``, for a clock with summer time, or an offset such as
        ``"+01:00"``. The records are returned on standard time.
    conflicts
        What to do with two depths for one time that disagree: ``"refuse"`` the file, which is the
        default; count the step as ``"missing"``; or keep the ``"first"`` or the ``"last"``.
    gauge
        The id of the gauge, in a file that holds only one.
    column
        The column or variable that holds the rain.
    ignore
        Columns or gauges to leave out.
    strict
        Whether to refuse every id that is not in the network. By default such ids are left out
        with a warning, provided that every gauge of the network has records.
    sheet
        The one sheet of a workbook to read. By default it is the longest, with any that continue
        it for other gauges or years.
    encoding
        The encoding of a text file, such as ``"cp1250"``. UTF-8, UTF-16 and Windows-1252 are
        recognised without it.

    Examples
    --------
    >>> import rainband as rb
    >>> network = rb.read_network("demo/gauges.csv")
    >>> records = rb.read_records("demo/rain.csv", network, step="1d")
    >>> records["precipitation"].dims
    ('site', 'time')
    >>> records.sizes["site"], records.attrs["step"]
    (6, '1d')
    """
    if network is not None and not isinstance(network, Network):
        raise InputError("Expected the records, then a network from read_network.")
    if exclude is None:
        exclude = SURE if screened else ()
    faults = fault_names(exclude)
    if network and not screened:
        nowhere = [Gauge(name, np.nan, np.nan) for name in network.unplaced]
        network = replace(network, gauges=(*network.gauges, *nowhere), unplaced=())
    shared, collector = ReadSettings(**settings), _Collector(network)
    with keep_notes() as notes:
        for item in source if isinstance(source, list | tuple) else [source]:
            rain, own = item if isinstance(item, tuple) else (item, {})
            collector.add(rain, ReadSettings(**settings | dict(own)))
        with naming_file(collector.files[0]) if len(collector.files) == 1 else nullcontext():
            records = collector.to_cube(shared, keep_finer)
            records = _screened(records, faults) if screened else screen(records, faults)
    names = listing(file.name for file in collector.files) or "memory"
    return records.assign_attrs(source=names, notes="\n".join(notes))


@dataclass
class _Collector:
    """The series that have been read so far, each with its gauge's name as written."""

    network: Network | None
    files: list[Path] = field(default_factory=list)
    parts: list[tuple[str, RegularSeries, float | None]] = field(default_factory=list)
    positions: dict[str, Gauge] = field(default_factory=dict)
    values: int = 0

    def __post_init__(self) -> None:
        self.names = GaugeNames(self.network)

    def add(self, rain: object, settings: ReadSettings) -> None:
        """Read one source."""
        if isinstance(rain, xr.Dataset | xr.DataArray):
            dataset = rain if isinstance(rain, xr.Dataset) else rain.to_dataset(name="rain")
            self._take(read_dataset(dataset, settings), settings)
        elif isinstance(rain, pd.DataFrame | pd.Series):
            frame = rain if isinstance(rain, pd.DataFrame) else rain.to_frame(rain.name or "rain")
            self._take(read_frame(frame, self.names, settings), settings)
        elif isinstance(rain, str | Path):
            for file, gauge in find_files(rain).items():
                own = settings.model_copy(update={"gauge": gauge}) if gauge else settings
                self.files.append(file)
                with naming_file(file):
                    self._take(read_file(file, self.names, own), own)
        else:
            raise InputError("Give the records as files, or as pandas or xarray objects.")

    def to_cube(self, settings: ReadSettings, keep_finer: bool) -> xr.Dataset:
        """Match the names to gauges, and put all on one clock."""
        if not self.parts:
            raise InputError("It holds no rows of rain.")
        network, ids = self._match(settings.strict)
        offsets = Counter(offset for *_, offset in self.parts)
        clock = next((offset for offset, _ in offsets.most_common() if offset is not None), None)
        if clock is not None and None in offsets:
            note(f"Files that name no time zone are taken to keep UTC{clock:+g}, as others do.")
        by_gauge: dict[str, list[RegularSeries]] = {}
        for name, series, offset in self.parts:
            shift = 0 if offset is None or clock is None else round((clock - offset) * HOUR)
            if name in ids:
                by_gauge.setdefault(ids[name], []).append(
                    replace(series, start=series.start + shift)
                )
        if absent := [name for name in network.ids if name not in by_gauge]:
            note(f"Dropped {counted(len(absent), 'gauge')} with no records: {listing(absent)}.")
        recorded = network.select([name for name in network.ids if name in by_gauge])
        return assemble(by_gauge, recorded, clock, settings, keep_finer)

    def _take(self, found: Iterator[RawSeries], settings: ReadSettings) -> None:
        regulariser = Regulariser(settings.seconds, settings.conflicts, bool(settings.time_zone))
        first, units_assumed = len(self.parts), True
        for raw in found:
            if not len(raw.times) or raw.gauge in settings.ignore:
                continue
            name, series = raw.gauge or "rain", regulariser.regularise(raw)
            self.parts.append((name, series, raw.utc_offset))
            self.values += len(series.depths)
            check_size(self.values)
            if raw.position:
                self.positions[name] = replace(raw.position, id=name)
            units_assumed &= raw.units_assumed
        if not settings.units:
            check_amounts([series for _, series, _ in self.parts[first:]], units_assumed)

    def _match(self, strict: bool) -> tuple[Network, dict[str, str]]:
        """Give the network, and the id of each written name that is one of its placed gauges."""
        written = list(dict.fromkeys(name for name, *_ in self.parts))
        if (network := self.network) is None:
            if len(written) == 1 and not self.positions:
                return lone_gauge(written[0]), {written[0]: written[0]}
            if unplaced := [name for name in written if name not in self.positions]:
                raise InputError(
                    f"It does not say where these gauges are: {listing(unplaced)}. Add a table of "
                    "gauges, with the columns id, lon and lat. If they are one station's weather, "
                    "set column to its rain."
                )
            check_count(len(written))
            return Network.of(list(self.positions.values())), {name: name for name in written}
        ids = {name: self.names.find(name) for name in written}
        if len(network) == len(written) == 1 and ids[written[0]] is None:
            note(f"The one series of rain, {written[0]}, is taken to be gauge {network.ids[0]}'s.")
            return network, {written[0]: network.ids[0]}
        placed = {name: found for name, found in ids.items() if found and found in network.ids}
        unknown_ids = [repr(name) for name, found in ids.items() if found is None]
        # An unknown id beside a gauge with no records is likely to be that gauge, misspelt.
        if unknown_ids and (strict or len(set(placed.values())) < len(network)):
            # Several series that were given one id would be merged.
            remedy = (
                "If it is the rain of one of those, set gauge to that id."
                if len(written) == 1
                else "Mend them, or list them under ignore."
                if placed
                else "Head each gauge's column with its id, or put the id in its file's name. If "
                "they are one station's weather, set column to its rain."
            )
            raise InputError(
                f"These are not gauges of the network: {listing(unknown_ids)}. Its ids are "
                f"{listing(network.ids, limit=8)}. {remedy}"
            )
        if unknown_ids:
            note(f"Left out what is not in the table of gauges: {listing(unknown_ids)}.")
        if not placed:
            raise InputError("It has no rain for any gauge that has a position.")
        return network, placed


def _screened(records: xr.Dataset, faults: Sequence[str]) -> xr.Dataset:
    # A dead gauge is dropped first, so that it is named once and for what it is.
    if faults and (every_total(records)[0] > 0).any():
        records = _usable(records)
    records = screen(records, faults)
    ids, (totals, steps) = tuple(records["site_id"].values), every_total(records)
    check_depths(totals, ids, times_of(records)[0], clock_of(records).step, steps)
    return _usable(records)


def _usable(records: xr.Dataset) -> xr.Dataset:
    totals, steps = every_total(records)
    usable = usable_gauges(totals, tuple(records["site_id"].values), steps)
    return records if usable.all() else records.isel(site=np.flatnonzero(usable))
