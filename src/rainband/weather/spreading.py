"""From weather at the stations to weather at a layout's places, as variables of its cube."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from rainband.core.arrays import Floats, Integers
from rainband.core.compiling import compiled
from rainband.core.durations import DAY
from rainband.core.errors import listing
from rainband.core.notes import note
from rainband.network.areas import Areas
from rainband.network.layout import Layout, Points
from rainband.network.network import Network
from rainband.network.places import Patch
from rainband.weather.days import EVAPORATION, GREATEST, LEAST, TEMPERATURE

_NEIGHBOURS = 4
_AT_A_STATION_KM = 1e-3
_STEPS_IN_CACHE = 2048


def weather_attributes(step: int, over_areas: bool) -> dict[str, dict[str, str]]:
    """Name and describe, in CF's terms, the variables that weather adds at a step."""

    def described(name: str, units: str, method: str) -> dict[str, str]:
        methods = f"time: {method}" + " area: mean" * over_areas
        about = {"long_name": f"{name} in each step", "units": units}
        return about | {"cell_methods": methods, "grid_mapping": "crs"}

    def of_air(word: str, method: str) -> dict[str, str]:
        kind = {"standard_name": "air_temperature", "units_metadata": "temperature: on_scale"}
        return kind | described(f"{word} air temperature", "degC", method)

    extremes = {LEAST: of_air("least", "minimum"), GREATEST: of_air("greatest", "maximum")}
    return {
        TEMPERATURE: of_air("mean", "mean"),
        **(extremes if step == DAY else {}),
        # CF's standard name for this needs kg m-2, where hydrological models expect mm.
        EVAPORATION: described("depth of potential evaporation", "mm", "sum"),
    }


def note_unknown_heights(stations: Network) -> None:
    """Name the stations whose weather cannot be corrected for height."""
    if unknown := [station.id for station in stations.gauges if station.elevation is None]:
        note(f"No lapse rate applies to the stations with no elevation: {listing(unknown)}.")


@dataclass(frozen=True, eq=False)
class Interpolation:
    """The weather at each place of a `layout`, as a weighted sum of that at the nearest stations.

    The weights are those of Franke and Nielson (1980), ((R - d) / (R d))², where d is a station's
    distance and R that of the first station to be left out. So a map has no seams.
    """

    layout: Layout
    temperature: "csr_array[np.float32, tuple[int, int]]"
    """The weights, by place and station."""
    degrees: Floats
    """What each place's height adds to its temperatures."""
    evaporation: "csr_array[np.float32, tuple[int, int]]"
    """The weights, times the factor that those degrees put on evaporation."""

    @classmethod
    def of(
        cls, stations: Network, layout: Layout, lapse_rate: float, evaporation_per_degree: float
    ) -> Self:
        """Weigh stations that are on the layout's plane."""
        tree = KDTree(np.column_stack([stations.places.x, stations.places.y]))
        ranks = list(range(1, min(len(stations), _NEIGHBOURS) + 2))
        km, nearest = tree.query(np.column_stack([layout.places.x, layout.places.y]), ranks)
        nearness, nearest = 1 / np.maximum(km, _AT_A_STATION_KM), np.asarray(nearest)[:, :-1]
        # The last term shares evenly among stations that are all as far as the one left out.
        weights = (nearness[:, :-1] - nearness[:, -1:]) ** 2 + 1e-30
        weights /= weights.sum(axis=1, keepdims=True)
        rise = layout.elevation[:, None] - stations.elevations[nearest]
        if unknown := np.isnan(layout.elevation).sum():
            where = "the places" if unknown == len(rise) else f"{unknown:,} of the places"
            note(
                f"No height is known for {where}, so their weather is that of the stations, with "
                "no lapse rate. For points, grids or areas, give a map of elevation."
            )
        note_unknown_heights(stations)
        degrees = -lapse_rate / 1000 * (weights * np.nan_to_num(rise)).sum(axis=1)
        rows = nearest.ravel(), np.arange(0, nearest.size + 1, nearest.shape[1])
        temperature, evaporation = (
            csr_array((each.ravel(), *rows), (len(rise), len(stations)))
            for each in (weights, weights * np.exp(evaporation_per_degree * degrees)[:, None])
        )
        parts: list[Any] = [temperature, degrees, evaporation]
        if isinstance(layout, Areas):  # Averaging the tiles' weights spares making their weather.
            parts = [layout.weights @ part for part in parts]
            layout = Points.of(layout.network)
        return cls(layout, *(part.astype(np.float32) for part in parts))

    def fill(self, arrays: Mapping[str, Any], at_stations: Mapping[str, Floats]) -> None:
        """Put the stations' variables into those `arrays` of a cube that have their names."""
        for name in arrays.keys() & at_stations.keys():
            values = np.ascontiguousarray(at_stations[name])
            self.layout.fill(arrays[name], partial(self._add, name, values))

    def _add(self, name: str, values: Floats, out: Floats, patch: Patch) -> None:
        weights, degrees = self.temperature, self.degrees[patch.rows]
        if name == EVAPORATION:
            weights, degrees = self.evaporation, np.zeros_like(degrees)
        starts = weights.indptr[patch.rows.start :]
        _weigh(values, starts, weights.indices, weights.data, degrees, out)


@compiled
def _weigh(
    values: Floats,
    starts: Integers,
    stations: Integers,
    weights: Floats,
    offsets: Floats,
    out: Floats,
) -> None:
    """Write each place's weighted sum, from the rows of a sparse matrix."""
    steps = out.shape[1]
    for first in range(0, steps, _STEPS_IN_CACHE):
        last = min(first + _STEPS_IN_CACHE, steps)
        for place in range(len(out)):
            # These rows have no gaps. Knowing it lets the compiler work on several steps at once.
            series = np.ascontiguousarray(out[place, first:last])
            series[:] = offsets[place]
            for entry in range(starts[place], starts[place + 1]):
                own, weight = values[stations[entry], first:last], weights[entry]
                for step in range(len(series)):
                    series[step] += weight * own[step]
