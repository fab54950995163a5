"""Finding the heaviest falls in a long run, and simulating just those in fine detail."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr

from rainband.core.arrays import Floats, Integers
from rainband.core.durations import Duration, format_duration, to_seconds
from rainband.core.errors import InputError
from rainband.core.files import PathLike
from rainband.core.notes import note
from rainband.core.progress import Progress, silent
from rainband.models.rainfall_model import RainfallModel
from rainband.network.raster import RasterSource
from rainband.simulation.request import DEFAULT_START, Simulation, check_whole_number

ALL_GAUGES = "mean of the gauges"
DEFAULT_MARGIN = "3h"

_COLUMNS = ["area", "duration", "rank", "depth", "start", "end", "seed"]


def heaviest_events(
    model: RainfallModel,
    *,
    years: int,
    seed: int | None = None,
    count: int = 10,
    durations: Duration | Sequence[Duration] = "1d",
    over: PathLike | gpd.GeoDataFrame | None = None,
    elevation: RasterSource | None = None,
    crs: str | int | None = None,
    start: str | np.datetime64 = DEFAULT_START,
    step: Duration | None = None,
    progress: Progress = silent,
) -> pd.DataFrame:
    """Search a run, without storing it, for the wettest spells that do not overlap.

    Parameters
    ----------
    count
        The number of events wanted for each area and duration.
    durations
        One or several lengths of spell, each a whole number of steps.
    over
        Polygons, each of which is searched by its own mean rain. By default, the mean of the
        gauges is.
    model, years, seed, elevation, crs, start, step
        As for `simulate`. Spells are tried at every step.

    Returns
    -------
    pandas.DataFrame
        `area`, `duration`, `rank`, `depth` in mm, `start`, `end` and `seed`, for `simulate_events`.
    """
    check_whole_number("count", count, 1, 10**5)
    where: dict[str, Any] = {"areas": over, "elevation": elevation, "crs": crs}
    run = Simulation.of(model, years=years, seed=seed, start=start, step=step, **where)
    names = [ALL_GAUGES] if over is None else run.header["site_id"].values.tolist()
    wanted = [durations] if isinstance(durations, Duration) else durations
    widths = dict.fromkeys(_width(duration, run) for duration in wanted)
    searches = [(row, _Search(width, count)) for row in range(len(names)) for width in widths]
    for piece in run.pieces():
        rain = run.rain(piece)
        series = rain.mean(axis=0, keepdims=True) if over is None else rain
        for row, search in searches:
            search.add(series[row], piece.start)
        progress("Searching", piece.stop, run.steps)
    rows = [
        (
            names[row],
            format_duration(search.width * run.step),
            rank,
            depth,
            *map(run.time_at, span),
            run.seed,
        )
        for row, search in searches
        for rank, (span, depth) in enumerate(search.best(), start=1)
    ]
    if len(rows) < count * len(searches):
        note(f"The run does not hold {count} separate wet spells for every area and duration.")
    return pd.DataFrame(rows, columns=_COLUMNS)


def simulate_events(
    model: RainfallModel,
    events: pd.DataFrame,
    *,
    step: Duration | None = None,
    margin: Duration = DEFAULT_MARGIN,
    **where: Any,
) -> list[xr.Dataset]:
    """Give a cube for each row of a table from `heaviest_events`.

    Parameters
    ----------
    model
        The model that was searched.
    events
        Rows with `start`, `end` and `seed`.
    margin
        The time to add before and after each event.
    step, **where
        As for `simulate`, such as ``step="5min", grid="500m"``.
    """
    detail = Simulation.of(model, years=1, step=step, **where)
    return [run.to_cube() for run in event_runs(detail, events, margin)]


def event_runs(detail: Simulation, events: pd.DataFrame, margin: Duration) -> Iterator[Simulation]:
    """Move a simulation to the seed and period of each event in turn."""
    if not (isinstance(events, pd.DataFrame) and {"start", "end", "seed"} <= set(events.columns)):
        raise InputError("Expected a table with start, end and seed, as heaviest_events gives.")
    extra, step = np.timedelta64(margin_seconds(margin), "s"), np.timedelta64(detail.step, "s")
    starts, ends = (np.array(events[name], dtype="datetime64[s]") for name in ("start", "end"))
    for start, end, seed in zip(starts, ends, events["seed"].tolist(), strict=True):
        # Whole steps on either side keep the event's own start on the edge of one.
        first = start + -extra // step * step
        steps = int(-((first - end - extra) // step))
        yield replace(detail, seed=seed, start=first, steps=steps, _drawn={})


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


class _Search:
    """The largest sliding totals of a series that comes in pieces."""

    def __init__(self, width: int, count: int) -> None:
        self.width, self._count = width, count
        self._tail: Floats = np.zeros(0)
        self._firsts: Integers = np.zeros(0, dtype=np.intp)
        self._totals: Floats = np.zeros(0)

    def add(self, depths: Floats, first: int) -> None:
        """Take in the depths from step `first` on."""
        series = np.concatenate([self._tail, depths])
        fallen = np.concatenate([[0], series.cumsum()])
        totals = fallen[self.width :] - fallen[: -self.width]
        firsts = np.concatenate([self._firsts, first - len(self._tail) + np.arange(len(totals))])
        self._tail, totals = series[len(totals) :], np.concatenate([self._totals, totals])
        # Each event rules out fewer than twice its width of others, so these are enough.
        spare = max(len(totals) - 2 * self.width * self._count, 0)
        kept = np.argpartition(totals, spare)[spare:]
        self._firsts, self._totals = firsts[kept], totals[kept]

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
