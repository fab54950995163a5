"""The heaviest events of records, a cube or an ensemble."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
import xarray as xr

from rainband.analysis.design import scope
from rainband.analysis.design.observed import Observed, records_of
from rainband.analysis.design.stored import StoredRain
from rainband.core.durations import Duration, format_duration
from rainband.core.notes import note
from rainband.core.progress import Progress, silent
from rainband.core.times import SECOND
from rainband.network.layers import Shapes
from rainband.simulation.events import LargestTotals, margin_seconds, without_unfounded_periods
from rainband.simulation.request import check_whole_number
from rainband.statistics.extremes import return_periods
from rainband.statistics.gev import FEWEST_YEARS


def rank_events(
    rain: Observed,
    *,
    count: int = 10,
    durations: Duration | Sequence[Duration] = "1d",
    over: Shapes | None = None,
    crs: str | int | None = None,
    progress: Progress = silent,
) -> pd.DataFrame:
    """Find the heaviest events of stored rain, as `heaviest_events` does those of a model.

    Events do not overlap, and a window with a gap is passed over.

    Parameters
    ----------
    rain
        Records, a cube at sites or on a grid, an ensemble or a catchment. The realizations of
        filled rain hold the same storms, so only the first is searched.
    count
        The number of events wanted for each area and duration.
    durations
        One or several lengths of event, such as ``["6h", "1d"]``, each a whole number of steps.
    over
        Polygons, each searched by its own mean rain. By default, the mean of the gauges or cells
        is searched. Rain that is already over areas is searched area by area.
    crs
        The coordinate system of polygons that name none.
    progress
        Called with a task's name, the work done and the work in all.

    Returns
    -------
    pandas.DataFrame
        A row for each event, with its `area`, `duration`, `rank`, `depth` in mm, `start`, `end`,
        any `realization`, and `return_period`. That is (n + 1) / m years, where m of the n annual
        maxima reach the event's depth.

    Examples
    --------
    >>> import rainband as rb
    >>> events = rb.rank_events(rb.open_catchment("demo"), count=2)
    >>> events["return_period"].iloc[0].item()
    11.0
    """
    return events_of(stored_for_events(rain, over, crs), count, durations, progress)


def stored_for_events(rain: Observed, over: Shapes | None, crs: str | int | None) -> StoredRain:
    """Prepare the series that events are ranked by."""
    cube = records_of(rain)
    return StoredRain(cube, None, over, crs, pooled="area" not in getattr(cube, "coords", ()))


def events_of(
    rain: StoredRain, count: int, durations: scope.Durations, progress: Progress
) -> pd.DataFrame:
    """Do the work of `rank_events`."""
    check_whole_number("count", count, 1, 10**5)
    seconds = scope.read_durations(durations, rain.step, rain.step)
    maxima = rain.maxima(seconds, progress)["depth"]
    searches = {
        (row, column): LargestTotals(each // rain.step, count)
        for row in range(len(rain.places))
        for column, each in enumerate(seconds)
    }
    # Realizations are laid end to end, with a gap between them that no window can span.
    edges = [rain.edges[0] - 1, *rain.edges[1:].tolist()]
    length = edges[-1] - edges[0]
    for member in rain.members:
        for first, last in pairwise(edges):
            means = rain.read_observed(member, first, last)[0]
            for (row, _), search in searches.items():
                search.add(means[row], member * length + first - edges[0])
        progress("Searching", member + 1, len(rain.members))
    tables = []
    for (row, column), search in searches.items():
        best = search.best()
        members, ends = np.divmod(np.array([span[1] - 1 for span, _ in best], int), length)
        where = rain.locate(members * len(rain.calendar), ends)
        depths = np.array([depth for _, depth in best])
        table = {
            "area": rain.places.ids[row],
            "duration": format_duration(seconds[column]),
            "rank": np.arange(1, len(best) + 1),
            "depth": depths,
            "start": np.array(where["end"], "datetime64[s]") - seconds[column] * SECOND,
            **where,
            "return_period": return_periods(maxima[row, :, column], depths),
        }
        tables.append(pd.DataFrame(table))
    events = pd.concat(tables, ignore_index=True)
    if len(events) < count * len(searches):
        note(f"The rain does not hold {count} separate events for every area and duration.")
    if rain.draws > 1:
        note(
            f"The {rain.draws} realizations share their measurements, so each event is listed "
            "once, as the first has it."
        )
    if events["return_period"].isna().any():
        note(f"Return periods need {FEWEST_YEARS} whole years of rain, so some are left empty.")
    return without_unfounded_periods(events, rain.basis)


def cut_events(rain: StoredRain, events: pd.DataFrame, margin: Duration) -> Iterator[xr.Dataset]:
    """Cut each event out of its cube, with a margin of whole steps on either side."""
    extra = -(-margin_seconds(margin) // rain.step) * rain.step * SECOND
    start, end = (np.array(events[name], "datetime64[s]") for name in ("start", "end"))
    for member, steps in rain.spans(events.assign(start=start - extra, end=end + extra)):
        cube = rain.cube.isel(time=steps, realization=member, missing_dims="ignore")
        yield cube.drop_vars("realization", errors="ignore")
