"""Finding the heaviest events in a long run, and simulating just those in fine detail."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rainband.core.arrays import Floats, Integers
from rainband.core.durations import Duration, format_duration, to_seconds
from rainband.core.errors import InputError
from rainband.core.notes import note
from rainband.core.progress import Progress, silent
from rainband.core.workers import Workers, spread_over
from rainband.models.basis import Basis
from rainband.models.rainfall_model import RainfallModel
from rainband.network.layers import Shapes
from rainband.network.raster import RasterSource
from rainband.simulation.batches import Batch, batches
from rainband.simulation.piecewise import RAIN
from rainband.simulation.request import DEFAULT_START, Simulation, check_whole_number
from rainband.statistics.extremes import return_periods

ALL_GAUGES = "mean of the gauges"
DEFAULT_MARGIN = "3h"

_VALUES_AT_ONCE = 2**23
_COLUMNS = ["area", "duration", "rank", "depth", "start", "end", "seed", "return_period"]


def heaviest_events(
    model: RainfallModel,
    *,
    years: int,
    seed: int | None = None,
    count: int = 10,
    durations: Duration | Sequence[Duration] = "1d",
    over: Shapes | None = None,
    elevation: RasterSource | None = None,
    crs: str | int | None = None,
    start: str | np.datetime64 = DEFAULT_START,
    step: Duration | None = None,
    workers: Workers = 1,
    progress: Progress = silent,
) -> pd.DataFrame:
    """Search a run, without storing it, for the heaviest events that do not overlap.

    An event is a window of a given duration, which may begin at any step. For records or a stored
    cube, see `rank_events`.

    Parameters
    ----------
    model
        The ``.model`` of a fit, or one from `load_model`.
    years
        The length of the run to search, in calendar years.
    seed
        A whole number from 0. Without one, a seed is picked and given in the table.
    count
        The number of events wanted for each area and duration.
    durations
        One or several lengths of event, such as ``["6h", "1d"]``, each a whole number of steps.
    over
        Polygons, as a GIS file or a GeoDataFrame. Each is searched by its own mean rain. By
        default, the mean of the gauges is searched.
    elevation
        A map of heights in metres, so that rain over the polygons follows the terrain.
    crs
        The coordinate system of any input that names none.
    start
        The first date of the run, such as ``"2050-10-01"``.
    step
        The step of the search. By default, that of the records.
    workers
        A number of local cores, the address of a Dask scheduler, or a `dask.distributed.Client`.
        The result does not depend on it.
    progress
        Called with a task's name, the work done and the work in all.

    Returns
    -------
    pandas.DataFrame
        A row for each event, with its `area`, `duration`, `rank`, `depth` in mm, `start`, `end`,
        `seed`, `return_period` and `generator_version`. The period is (n + 1) / m years, where m of
        the n annual maxima reach its depth, and needs five years. Give the table to
        `simulate_events` for the events' rain.

    Examples
    --------
    >>> import rainband as rb
    >>> model = rb.load_model("model.json")
    >>> events = rb.heaviest_events(model, years=20, seed=1, count=2, durations=["6h", "1d"])
    >>> events[["duration", "rank"]]
      duration  rank
    0       6h     1
    1       6h     2
    2       1d     1
    3       1d     2
    """
    check_whole_number("count", count, 1, 10**5)
    where: dict[str, Any] = {"areas": over, "elevation": elevation, "crs": crs}
    run = Simulation.of(model, years=years, seed=seed, start=start, step=step, **where)
    names = [ALL_GAUGES] if over is None else run.header["site_id"].values.tolist()
    wanted = [durations] if isinstance(durations, Duration) else durations
    widths = dict.fromkeys(_width(duration, run) for duration in wanted)
    searches = [(row, LargestTotals(width, count)) for row in range(len(names)) for width in widths]
    new_years = np.array([year.stop for year in run.years()])
    maxima = np.zeros((len(searches), years))
    parts = batches(run, _VALUES_AT_ONCE)
    with spread_over(workers, threads=True) as spread:
        made = spread(partial(_series, run, over is None), parts)
        for part, series in zip(parts, made, strict=True):
            year = np.searchsorted(new_years, np.arange(part.first, part.last), side="right")
            for (row, search), annual in zip(searches, maxima, strict=True):
                totals = search.add(series[row], part.first)
                np.maximum.at(annual, year[len(year) - len(totals) :], totals)
            progress("Searching", part.last, run.steps)
    rows = [
        (
            names[row],
            format_duration(search.width * run.step),
            rank,
            depth,
            *map(run.time_at, span),
            run.seed,
            return_periods(annual, np.array(depth)).item(),
        )
        for (row, search), annual in zip(searches, maxima, strict=True)
        for rank, (span, depth) in enumerate(search.best(), start=1)
    ]
    if len(rows) < count * len(searches):
        note(f"The run does not hold {count} separate events for every area and duration.")
    events = pd.DataFrame(rows, columns=_COLUMNS).assign(generator_version=model.generator_version)
    return without_unfounded_periods(events, Basis.of_model(model))


def _series(run: Simulation, as_one_mean: bool, part: Batch) -> Floats:
    rain = part.arrays(run)[RAIN]
    return np.asarray(rain.mean(axis=0, keepdims=True) if as_one_mean else rain)


def without_unfounded_periods(events: pd.DataFrame, basis: Basis) -> pd.DataFrame:
    """Blank the return periods for which the records behind the rain are no evidence."""
    unfounded = np.array(
        [to_seconds(each) < basis.finest_step for each in events["duration"]], bool
    )
    if not basis.has_climate:
        unfounded[:] = True
        note("The model's records do not cover a whole year, so its events have no return periods.")
    elif unfounded.any():
        note(
            f"Events under the records' step of {format_duration(basis.finest_step)} have no "
            "return periods, since nothing measured supports them."
        )
    return events.assign(return_period=events["return_period"].mask(unfounded))


def simulate_events(
    model: RainfallModel,
    events: pd.DataFrame,
    *,
    step: Duration | None = None,
    margin: Duration = DEFAULT_MARGIN,
    **where: Any,
) -> list[xr.Dataset]:
    """Simulate just the events that `heaviest_events` found, at any step and places.

    The storms are those of the run that was searched, so a coarse search can be followed by a
    fine simulation.

    Parameters
    ----------
    model
        The model that was searched.
    events
        Rows with `start`, `end` and `seed`, as `heaviest_events` gives. Those that were found with
        another `generator_version` are refused, since their seed now gives other storms.
    step
        Any number of minutes that divides a day. By default, the step of the records.
    margin
        The time to add before and after each event, such as ``"3h"``.
    **where
        The places, as for `simulate`: one of `gauges`, `points`, `grid`, `areas` and `lines`, and
        perhaps `clip`, `spacing`, `elevation` and `crs`. By default, all the gauges.

    Returns
    -------
    list of xarray.Dataset
        A cube for each row, laid out as those of `simulate`.

    Examples
    --------
    >>> import rainband as rb
    >>> model = rb.load_model("model.json")
    >>> events = rb.heaviest_events(model, years=20, seed=1, count=2, durations="6h")
    >>> cubes = rb.simulate_events(model, events, margin="1h", grid="5km")
    >>> [cube.sizes["time"] for cube in cubes]
    [8, 8]
    """
    detail = Simulation.of(model, years=1, step=step, **where)
    return [run.to_cube() for run in event_runs(detail, events, margin)]


def event_runs(detail: Simulation, events: pd.DataFrame, margin: Duration) -> Iterator[Simulation]:
    """Move a simulation to the seed and period of each event in turn."""
    if not (isinstance(events, pd.DataFrame) and {"start", "end", "seed"} <= set(events.columns)):
        raise InputError("Expected a table with start, end and seed, as heaviest_events gives.")
    _check_generator(events, detail.model.generator_version)
    extra, step = np.timedelta64(margin_seconds(margin), "s"), np.timedelta64(detail.step, "s")
    starts, ends = (np.array(events[name], dtype="datetime64[s]") for name in ("start", "end"))
    for start, end, seed in zip(starts, ends, events["seed"].tolist(), strict=True):
        # Whole steps on either side keep the event's own start on the edge of one.
        first = start + -extra // step * step
        steps = int(-((first - end - extra) // step))
        yield replace(detail, seed=seed, start=first, steps=steps, _drawn={})


def _check_generator(events: pd.DataFrame, own: int) -> None:
    # The first version's tables do not name it. A table with no depths only asks for some dates.
    named = events.get("generator_version", pd.Series([1 if "depth" in events else own]))
    if others := set(named.fillna(1).astype(int)) - {own}:
        raise InputError(
            f"These events were found with version {min(others)} of the generator of storms, but "
            f"this rainband has version {own}, whose seeds give other storms. Search for the "
            "events again, or make them with the release that found them."
        )


def margin_seconds(margin: Duration) -> int:
    """Read a margin, which unlike other durations may be nothing."""
    return 0 if str(margin).rstrip("minhd ") == "0" else to_seconds(margin)


def _width(duration: Duration, run: Simulation) -> int:
    width, rest = divmod(to_seconds(duration), run.step)
    if rest or width > run.steps:
        raise InputError(
            f"The duration {duration} must be a whole number of steps of "
            f"{format_duration(run.step)}, and no longer than the run. Change it, or the step."
        )
    return width


class LargestTotals:
    """The largest sliding totals of a series that comes in pieces. Those with gaps are left out."""

    def __init__(self, width: int, count: int) -> None:
        self.width, self._count = width, count
        self._tail: Floats = np.zeros(0)
        self._firsts: Integers = np.zeros(0, dtype=np.intp)
        self._totals: Floats = np.zeros(0)

    def add(self, depths: Floats, first: int) -> Floats:
        """Take in the depths from step `first` on, and give the totals that end among them."""
        series = np.concatenate([self._tail, depths])
        cumulative = np.concatenate([[0], np.nancumsum(series)])
        gaps = np.concatenate([[0], np.isnan(series).cumsum()])
        totals = cumulative[self.width :] - cumulative[: -self.width]
        totals[gaps[self.width :] > gaps[: -self.width]] = 0
        firsts = np.concatenate([self._firsts, first - len(self._tail) + np.arange(len(totals))])
        self._tail, candidates = series[len(totals) :], np.concatenate([self._totals, totals])
        # Each event rules out fewer than twice its width of others, so these are enough.
        spare = max(len(candidates) - 2 * self.width * self._count, 0)
        kept = np.argpartition(candidates, spare)[spare:]
        self._firsts, self._totals = firsts[kept], candidates[kept]
        return np.asarray(totals)

    def best(self) -> list[tuple[tuple[int, int], float]]:
        """Give each event's first step, the step after its last, and its depth."""
        order = np.lexsort([self._firsts, -self._totals])
        firsts, totals, events = self._firsts[order], self._totals[order], []
        for _ in range(self._count):
            if not totals.size or totals[0] <= 0:
                break
            events.append(((int(firsts[0]), int(firsts[0]) + self.width), float(totals[0])))
            clear = np.abs(firsts - firsts[0]) >= self.width
            firsts, totals = firsts[clear], totals[clear]
        return events
