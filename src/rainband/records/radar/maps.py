"""Maps of rain in one file or many, which are read a few hours at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import xarray as xr

from rainband.core.arrays import Floats, Integers, Times
from rainband.core.datasets import opened
from rainband.core.durations import HOUR
from rainband.core.errors import InputError, listing
from rainband.core.notes import without_notes
from rainband.records.datasets import rain_variable
from rainband.records.packing import unpacked
from rainband.records.radar.settings import RadarSettings
from rainband.records.regular.time_axis import regular_axis
from rainband.records.screening import world_record
from rainband.records.tables.stamps import to_the_second
from rainband.records.units import Units

MapSource = Path | xr.Dataset
Window = tuple[slice, slice]

_VALUES_AT_ONCE = 2**21


def is_grid(dataset: object) -> bool:
    """Tell whether an xarray object holds maps by time, and not the rain of sites."""
    if not isinstance(dataset, xr.Dataset | xr.DataArray) or "site" in dataset.dims:
        return False
    arrays = [dataset] if isinstance(dataset, xr.DataArray) else dataset.data_vars.values()
    return any(sum(size > 1 for size in array.shape) >= 3 for array in arrays)


def maps_in(dataset: xr.Dataset, variable: str | None) -> xr.DataArray:
    """Find the rain, by time and then by the two dimensions of its maps."""
    if variable is None:
        flat = [name for name, data in dataset.data_vars.items() if data.ndim < 2]
        dataset = dataset.drop_vars(flat) if len(flat) < len(dataset.data_vars) else dataset
    rain = rain_variable(dataset, variable)
    if {"scale_factor", "add_offset"} & set(rain.attrs):
        raise InputError("Its rain is still packed. Open it without mask_and_scale=False.")
    time = next((dim for dim in rain.dims if dataset[dim].dtype.kind == "M"), None)
    rain = rain.squeeze([dim for dim, size in rain.sizes.items() if size == 1 and dim != time])
    if time is None and "time" in rain.coords and rain["time"].dtype.kind == "M" and rain.ndim == 2:
        rain, time = rain.expand_dims("time"), "time"
    if time is None or rain.ndim != 3:
        raise InputError(
            f"Its rain has the dimensions {listing(rain.dims)}. A grid needs one of dates on the "
            "ordinary calendar, and two of space. From an ensemble, choose one realization. "
            "Files of gauges go under [records] in a catchment.toml."
        )
    return rain.transpose(time, ...)


@dataclass
class Maps:
    """The maps of some files on one axis of time.

    Attributes
    ----------
    positions
        For each source, the step on that axis of each of its maps.
    impossible
        Whether any number read so far was negative or beyond the world record.
    """

    sources: Sequence[MapSource]
    settings: RadarSettings
    start: np.datetime64
    step: int
    positions: list[Integers]
    impossible: bool = field(default=False, init=False)

    @classmethod
    def of(cls, sources: Sequence[MapSource], settings: RadarSettings) -> "Maps":
        """Read the times alone, and check that the sources share a grid."""
        stamps, grid, are_ends = [], None, False
        for source in sources:
            with opened(source) as dataset:
                rain = maps_in(dataset, settings.variable)
                own = [(dim, rain[dim].values.tolist()) for dim in rain.dims[1:]]
                if own != (grid := grid or own):
                    raise InputError("Its grid differs from the first file's. Give one grid.")
                time = dataset[rain.dims[0]]
                bounds = dataset.get(time.attrs.get("bounds") or time.encoding.get("bounds"))
                are_ends = bounds is None and settings.stamps == "end"
                starts = time.values if bounds is None else bounds.values.min(axis=-1)
                stamps.append(to_the_second(np.ravel(starts)))
        every = np.concatenate(stamps)
        if np.isnat(every).any():
            raise InputError("Some maps have no time. Mend or remove them.")
        axis = regular_axis(every, None, False, None)
        if (counts := np.bincount(axis.positions)).max() > 1:
            twice = every[axis.positions == counts.argmax()][0]
            raise InputError(f"There is more than one map for {twice}. Remove the repeats.")
        positions = np.split(axis.positions, np.cumsum([len(own) for own in stamps])[:-1])
        start = np.datetime64(axis.start - are_ends * axis.step, "s")
        return cls(sources, settings, start, axis.step, positions)

    @property
    def times(self) -> Times:
        """The start of every step, with or without a map."""
        count = 1 + max(own.max(initial=0) for own in self.positions)
        return np.asarray(self.start + np.arange(count) * np.timedelta64(self.step, "s"))

    def pieces(self, steps: range, window: Window) -> Iterator[tuple[Integers, Floats]]:
        """Yield positions among `steps`, and the mm in a window by position, row and column."""
        cells = np.prod([side.stop - side.start for side in window])
        size, hour = max(_VALUES_AT_ONCE // cells, 1), max(HOUR // self.step, 1)
        size -= size % hour * (size > hour)
        for source, positions in zip(self.sources, self.positions, strict=True):
            wanted = np.flatnonzero((steps.start <= positions) & (positions < steps.stop))
            if not wanted.size:
                continue
            with opened(source) as dataset:
                rain = maps_in(dataset, self.settings.variable)
                for first in range(0, len(wanted), size):
                    some = wanted[first : first + size]
                    yield positions[some] - steps.start, self._depths(rain[some, *window])

    def _depths(self, rain: xr.DataArray) -> Floats:
        units = Units.stated(str(rain.attrs.get("units", "")), self.settings.of_numbers)
        try:
            with without_notes():  # They would be repeated for every piece.
                values = unpacked(rain).astype(np.float32)
        except (OSError, RuntimeError) as error:
            raise InputError("Its maps cannot be read. Copy or download it again.") from error
        for code in self.settings.missing:
            values[values == np.float32(code)] = np.nan
        values *= units.size * (self.step / units.per if units.per else 1)
        wrong = (values < 0) | (values > float(world_record(self.step)))
        self.impossible |= bool(wrong.any())
        values[wrong] = np.nan
        return values
