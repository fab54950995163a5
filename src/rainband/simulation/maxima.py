"""The annual maxima of a run, found a few years at a time so that its rain is never held."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr
from scipy.sparse import block_diag, csr_array

from rainband.core.arrays import Floats, Integers, ratio
from rainband.core.durations import DAY
from rainband.core.seasons import ALL_YEAR
from rainband.core.workers import Spread
from rainband.models.kriging import Ungauged
from rainband.network.areas import Areas
from rainband.network.averaging import Averaging, clusters, row_of
from rainband.network.layout import Layout, Points
from rainband.network.places import PATCH_SIZE
from rainband.simulation.request import Simulation
from rainband.statistics.extremes import any_window_factor
from rainband.statistics.windows import Maxima, lead_steps, season_spans, year_of_maxima

# An area gets this many points for each unit of the cube root of its km².
POINT_DENSITY = 3.0
_FEWEST_POINTS = 12
_YEARS_IN_A_TASK = 100
_VALUES_AT_ONCE = 2**22


@dataclass(frozen=True, eq=False)
class _Unlabelled(Points):
    def coordinates(self) -> xr.Dataset:
        return xr.Dataset(coords={"site": np.arange(len(self.places))})


@dataclass(frozen=True)
class _Task:
    """Some places of a run, and the steps at which some of its years begin and end."""

    run: Simulation
    number: int
    averaging: Averaging
    edges: Integers
    first_place: int
    first_year: int


def with_fewer_points(run: Simulation, density: float = POINT_DENSITY) -> Simulation:
    """Merge the tiles of any polygons, since a few dozen points give nearly the same maxima."""
    areas = run.layout
    if not isinstance(areas, Areas):
        return run
    spots = np.column_stack([areas.places.x, areas.places.y])
    counts = np.maximum(density * np.cbrt(areas.square_km), _FEWEST_POINTS).astype(int)
    tiles = [row_of(areas.weights, row) for row in range(len(counts))]
    groups = [clusters(spots[own], w, n) for (own, w), n in zip(tiles, counts, strict=True)]
    merging = block_diag([csr_array(group) for group in groups], "csr")
    owner = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    shares = np.concatenate([group.sum(axis=1) for group in groups])
    weights = csr_array((shares, (owner, np.arange(len(owner)))))

    def merged(values: Floats) -> Floats:
        return ratio(merging @ np.nan_to_num(values), merging @ np.isfinite(values).astype(float))

    assert isinstance(areas.places, Ungauged)
    ids = tuple(areas.network.ids[row] for row in owner)
    x, y, heights = map(merged, (areas.places.x, areas.places.y, areas.places.elevation))
    places = replace(areas.places, ids=ids, x=x, y=y, elevation=heights, _kriged={})
    layout = replace(areas, places=places, elevation=merged(areas.elevation), weights=weights)
    return replace(run, layout=layout, _drawn={})


def averaging_of(layout: Layout) -> Averaging:
    """Tell how a layout's series come from its places."""
    if isinstance(layout, Areas):
        return Averaging.of_areas(layout.weights, layout.places.x, layout.places.y)
    return Averaging.of_points(np.arange(len(layout.places)), len(layout.places))


def year_edges(run: Simulation) -> Integers:
    """Give the step at which each year of a run begins, and that at which the last ends."""
    return np.array([0, *(year.stop for year in run.years())])


def search_maxima(
    runs: Sequence[Simulation],
    durations: Sequence[int],
    spread: Spread = map,
    months: Sequence[int] = ALL_YEAR,
    brief: bool = False,
) -> Iterator[tuple[int, int, int, Maxima]]:
    """Search some runs, which share their layout and length.

    Each part comes with the numbers of its run and of its first place and year, and holds
    maxima by place, year and duration. The parts do not depend on the workers. Only windows that
    end in the `months` count.
    """
    first = runs[0]
    averaging, edges = averaging_of(first.layout), year_edges(first)
    # Places whose points begin in the same patch are simulated together.
    starts = np.unique(averaging.weights.indptr[:-1] // PATCH_SIZE, return_index=True)[1]
    parts = {
        begin: averaging.part(slice(begin, end))
        for begin, end in pairwise([*starts.tolist(), len(averaging.shares)])
    }
    tasks = (
        _Task(_at(run, used), number, own, edges[year : year + _YEARS_IN_A_TASK + 1], place, year)
        for number, run in enumerate(runs)
        for place, (own, used) in parts.items()
        for year in range(0, len(edges) - 1, _YEARS_IN_A_TASK)
    )
    return spread(partial(_search, np.array(durations) // first.step, months, brief), tasks)


def _at(run: Simulation, rows: Integers) -> Simulation:
    """Move a run to some of its own places."""
    places, some = run.layout.places, run.layout.places.take(rows)
    if isinstance(places, Ungauged):
        at: dict[str, Any] = {"ids": some.ids, "x": some.x, "y": some.y}
        some = replace(places, **at, elevation=places.elevation[rows], _kriged={}, _inverses={})
    layout = _Unlabelled(some, run.layout.elevation[rows], run.model.network)
    return replace(run, layout=layout, _drawn={})


def _search(
    sizes: Integers, months: Sequence[int], brief: bool, task: _Task
) -> tuple[int, int, int, Maxima]:
    run, averaging, lead = task.run, task.averaging, lead_steps(sizes, task.run.step)
    weights, found = averaging.weights.astype(np.float32), []
    stride = max(_VALUES_AT_ONCE // (len(run.layout.places) * 366 * DAY // run.step), 1)
    stride = min(stride, run.blocks.years)
    for first in range(0, len(task.edges) - 1, stride):
        edges = task.edges[first : first + stride + 1].tolist()
        rain = run.rain(slice(edges[0] - lead, edges[-1]))
        means = weights @ rain if averaging.compared.size else rain
        for begin, end in pairwise(edges):
            year = slice(begin - edges[0], end - edges[0] + lead)
            points = rain[averaging.compared.ravel(), year]
            spans = season_spans(run.time_at(begin), run.step, end - begin, months)
            found.append(
                year_of_maxima(means[:, year].copy(), points, sizes, run.step, spans, brief)
            )
    return task.number, task.first_place, task.first_year, np.stack(found, axis=1)


def simulated_depths(
    runs: Sequence[Simulation],
    durations: Sequence[int],
    spread: Spread = map,
    months: Sequence[int] = ALL_YEAR,
    tell: Callable[[int, int], None] = lambda done, total: None,
) -> Floats:
    """Give the depths of windows with any start, by year, run, place and duration.

    The runs must be short enough to hold them all. `tell` is given the progress.
    """
    first = runs[0]
    shape = len(year_edges(first)) - 1, len(runs), first.sizes["site"], len(durations)
    depths, done = np.empty(shape, np.float32), 0
    for number, place, year, found in search_maxima(runs, durations, spread, months, brief=True):
        years, places = slice(year, year + found.shape[1]), slice(place, place + len(found))
        depths[years, number, places] = found["depth"].swapaxes(0, 1)
        tell(done := done + found.size, depths.size)
    depths *= any_window_factor(np.divide(durations, first.step))
    return depths
