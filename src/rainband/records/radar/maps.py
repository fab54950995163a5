"""Maps of rain in one file or many, which are read a few hours at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from rainband.core.arrays import Floats, Integers, Times
from rainband.core.datasets import opened
from rainband.core.durations import HOUR
from rainband.core.errors import InputError, listing
from rainband.core.notes import without_notes
from rainband.records.depths import ROUNDING_MM
from rainband.records.netcdf.timing import Timing, by_time
from rainband.records.netcdf.variable import numbers_in, rain_variable
from rainband.records.radar.settings import RadarSettings
from rainband.records.regular.time_axis import regular_axis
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


def maps_in(dataset: xr.Dataset, variable: str | None) -> tuple[xr.DataArray, Timing]:
    """Find the rain, by time and then by the two dimensions of its maps."""
    flat = [name for name, data in dataset.data_vars.items() if data.ndim < 2]
    hidden = flat if variable is None and len(flat) < len(dataset.data_vars) else []
    rain, timing = by_time(dataset, rain_variable(dataset.drop_vars(hidden), variable))
    if rain.ndim != 3:
        raise InputError(
            f"Its rain has the dimensions {listing(rain.dims)}. A grid needs one of dates, and two "
            "of space. From an ensemble, choose one realization. Files of gauges go under "
            "[records] in a catchment.toml."
        )
    return rain, timing


@dataclass(frozen=True)
class Maps:
    """The maps of some files on one axis of time.

    Attributes
    ----------
    positions
        For each source, the step on that axis of each of its maps, or -1 if it covers several.
    units
        Those of each source.
    from_forecast
        Whether a weather model wrote them.
    """

    sources: Sequence[MapSource]
    settings: RadarSettings
    start: np.datetime64
    step: int
    positions: list[Integers]
    units: list[Units]
    from_forecast: bool

    @classmethod
    def of(cls, sources: Sequence[MapSource], settings: RadarSettings) -> "Maps":
        """Read the times and the units alone, and check that the sources share a grid."""
        timings, units, grid, how = [], [], None, settings.as_for_gauges
        for source in sources:
            with opened(source) as dataset:
                rain, timing = maps_in(dataset, settings.variable)
                own = [(dim, rain[dim].values.tolist()) for dim in rain.dims[1:]]
                if own != (grid := grid or own):
                    raise InputError("Its grid differs from the first file's. Give one grid.")
                timings.append(timing)
                units.append(Units.stated(str(rain.attrs.get("units", "")), how))
        timing = Timing.joined(timings).settled(how, bool(units[0].per))
        step = None if timing.durations is None else int(np.median(timing.durations))
        axis = regular_axis(timing.stamps, step, False, None)
        if (counts := np.bincount(axis.positions)).max() > 1:
            twice = timing.stamps[axis.positions == counts.argmax()][0]
            raise InputError(f"There is more than one map for {twice}. Remove the repeats.")
        every = np.where(timing.durations == step, axis.positions, -1)
        positions = np.split(every, np.cumsum([len(own.stamps) for own in timings])[:-1])
        start = np.datetime64(axis.start - timing.are_ends * axis.step, "s")
        return cls(sources, settings, start, axis.step, positions, units, timing.from_forecast)

    @property
    def times(self) -> Times:
        """The start of every step, with or without a map."""
        count = 1 + max(own.max(initial=0) for own in self.positions)
        return np.asarray(self.start + np.arange(count) * np.timedelta64(self.step, "s"))

    def pieces(self, steps: range, window: Window) -> Iterator[tuple[Integers, Floats]]:
        """Yield positions among `steps`, and the mm in a window by position, row and column.

        Running totals are still totals.
        """
        cells = np.prod([side.stop - side.start for side in window])
        size, hour = max(_VALUES_AT_ONCE // cells, 1), max(HOUR // self.step, 1)
        size -= size % hour * (size > hour)
        for source, positions, units in zip(self.sources, self.positions, self.units, strict=True):
            wanted = np.flatnonzero((steps.start <= positions) & (positions < steps.stop))
            if not wanted.size:
                continue
            with opened(source) as dataset:
                rain = maps_in(dataset, self.settings.variable)[0]
                for first in range(0, len(wanted), size):
                    some = wanted[first : first + size]
                    yield positions[some] - steps.start, self._in_mm(rain[some, *window], units)

    def _in_mm(self, rain: xr.DataArray, units: Units) -> Floats:
        with without_notes():  # They would be repeated for every piece.
            values = numbers_in(rain, self.settings.as_for_gauges).astype(np.float32)
        is_code = values <= -1
        values *= units.size * (self.step / units.per if units.per else 1)
        values[(values < 0) & (values > -ROUNDING_MM) & ~is_code] = 0
        return values
