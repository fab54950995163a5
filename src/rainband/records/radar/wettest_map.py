"""One whole map from a radar's files, to be looked at."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from rainband.core.arrays import Flags, Floats
from rainband.core.cube import times_of
from rainband.core.datasets import opened
from rainband.core.durations import HOUR
from rainband.core.notes import without_notes
from rainband.network.coordinates import network_of
from rainband.records.depths import ROUNDING_MM
from rainband.records.radar.cells import Cells
from rainband.records.radar.maps import Maps, maps_in
from rainband.records.radar.reading import CELL_SIZE, IS_CUMULATIVE, Radar, map_sources
from rainband.records.radar.settings import RadarSettings
from rainband.records.screening import world_record


@dataclass(frozen=True, eq=False)
class RainMap:
    """The mm/h over `step` seconds from `start`, in cells `x` km east and `y` km north."""

    x: Floats
    y: Floats
    intensity: Floats
    start: np.datetime64
    step: int
    cell_km: float


def wettest_map(
    source: Radar | Sequence[Radar], settings: RadarSettings, sample: xr.Dataset, reach: float
) -> RainMap:
    """Read the map on which a `sample` of cells is wettest, to `reach` km from its middle."""
    network, sources = network_of(sample), map_sources(source)
    with without_notes():  # They were given when the sample was read.
        with opened(sources[0]) as dataset:
            cells = Cells.of(dataset, maps_in(dataset, settings.variable)[0], settings.crs)
        maps = Maps.of(sources, settings)
    km = network.plane.project(cells.longitude.ravel(), cells.latitude.ravel())
    x, y = (axis.reshape(cells.longitude.shape) for axis in km)
    seen = _around_middle(network.places.x, network.places.y, reach)
    totals = np.nansum(sample["precipitation"].transpose("site", "time").values[seen], axis=0)
    start = times_of(sample)[totals.argmax()]
    position = int(np.searchsorted(maps.times, start))
    near = _around_middle(x, y, reach + 2 * sample.attrs[CELL_SIZE])
    rows, columns = (slice(int(at.min()), int(at.max()) + 1) for at in np.nonzero(near))

    def map_at(step: int) -> Floats:
        ((_, depths),) = maps.pieces(range(step, step + 1), (rows, columns))
        return np.where(depths[0] < 0, np.nan, depths[0])

    depths = map_at(position)
    if sample.attrs.get(IS_CUMULATIVE):
        rises = depths - map_at(position - 1)
        depths = depths if (rises < -ROUNDING_MM).any() else rises.clip(0)
    intensity = np.where(depths > world_record(maps.step), np.nan, depths) * HOUR / maps.step
    return RainMap(
        x[rows, columns], y[rows, columns], intensity, start, maps.step, sample.attrs[CELL_SIZE]
    )


def _around_middle(x: Floats, y: Floats, reach: float) -> Flags:
    """Tell which places are in a square about the origin, widened if need be to hold four."""
    out = np.maximum(np.abs(x), np.abs(y))
    return np.asarray(out <= max(reach, np.sort(out, axis=None)[:4].max()))
