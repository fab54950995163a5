"""The events command."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import rainband as rb
from rainband.cli.design import Source
from rainband.cli.options import Cores, Scheduler, Seed, Step, chosen_workers
from rainband.cli.simulate import (
    Areas,
    Clip,
    Crs,
    Elevation,
    Grid,
    Lines,
    Points,
    Spacing,
    Start,
    Years,
)
from rainband.cli.terminal import MOST_ROWS, job, say, show_table
from rainband.core.errors import InputError, counted, listing

if TYPE_CHECKING:
    import xarray as xr


_YEARS, _START = 100, "2001-01-01"


def events(
    model: Source,
    out: Annotated[
        Path, Option(help="The folder for events.csv and a NetCDF file for each event.")
    ],
    years: Years = _YEARS,
    seed: Seed = None,
    start: Start = _START,
    count: Annotated[int, Option(help="The number of events for each duration and area.")] = 10,
    durations: Annotated[
        list[str] | None, Option("--duration", help="Such as 6h. May be repeated. By default, 1d.")
    ] = None,
    over: Annotated[
        Path | None,
        Option(help="Polygons to rank rain over, and to clip a new grid to. Else, all the gauges."),
    ] = None,
    margin: Annotated[str, Option(help="The time to add before and after each event.")] = "3h",
    step: Step = None,
    points: Points = None,
    grid: Grid = None,
    clip: Clip = None,
    whole_grid: Annotated[
        bool, Option("--whole-grid", help="Do not clip the grid to the polygons of --over.")
    ] = False,
    areas: Areas = None,
    lines: Lines = None,
    spacing: Spacing = None,
    elevation: Elevation = None,
    crs: Crs = None,
    cores: Cores = None,
    scheduler: Scheduler = None,
) -> None:
    """Find the heaviest events of a long run or of stored rain, and write just those."""
    from rainband.analysis.design.stored_events import cut_events, events_of, stored_for_events
    from rainband.catchment.sources import opened_source
    from rainband.core.durations import to_seconds
    from rainband.core.folders import OutputFolder
    from rainband.models.rainfall_model import RainfallModel
    from rainband.network.grid import is_spacing
    from rainband.network.positions import to_crs
    from rainband.output.event_files import TABLE, by_file, event_names, write_events
    from rainband.simulation.events import event_runs, margin_seconds
    from rainband.simulation.layouts import read_layout
    from rainband.simulation.request import Simulation, check_whole_number

    with job() as progress, opened_source(model) as (source, inputs):
        margin_seconds(margin)
        check_whole_number("count", count, 1, 10**5)
        folder = OutputFolder(out, "events", [*inputs, points, grid, lines, elevation])
        folder.check([TABLE])
        for_each_place = count * len({to_seconds(duration) for duration in durations or ["1d"]})
        where: dict[str, Any] = {"points": points, "grid": grid, "areas": areas, "clip": clip}
        where |= {"lines": lines, "spacing": spacing}
        rain: Iterable[Simulation | xr.Dataset]
        if isinstance(source, RainfallModel):
            terrain = {"elevation": elevation, "crs": crs}
            if is_spacing(grid) and not (clip or whole_grid):
                where["clip"] = over
            if any(where.values()) or not over:
                where |= terrain
            # The details are checked before the long search.
            detail = Simulation.of(source, years=1, step=step, **where)
            search: dict[str, Any] = {"over": over, **terrain} if over else {}
            # The records' step is quicker to search at, but cannot measure every duration.
            if any(to_seconds(duration) % source.clock.step for duration in durations or ()):
                search["step"] = step
            system, plane = to_crs(crs) if crs else None, source.network.plane
            places = len(read_layout(plane, system, None, over).network) if over else 1
            folder.check(event_names(for_each_place * places))
            found = rb.heaviest_events(
                source,
                years=years,
                seed=seed,
                start=start,
                count=count,
                durations=durations or "1d",
                workers=chosen_workers(cores, scheduler),
                progress=progress,
                **search,
            )
            rain = event_runs(detail, by_file(found), margin)
        else:
            where |= {"years": years != _YEARS, "start": start != _START, "seed": seed is not None}
            where |= {"step": step, "elevation": elevation}
            if given := [f"--{name}" for name, value in where.items() if value]:
                raise InputError(f"Only a model takes {listing(given)}, but {model} holds rain.")
            stored = stored_for_events(source, over, crs)
            folder.check(event_names(for_each_place * len(stored.places)))
            found = events_of(stored, count, durations or "1d", progress)
            rain = cut_events(stored, by_file(found), margin)
        table = write_events(rain, found, folder, progress)
    show_table("Heaviest events (depths in mm)", table.set_index("file").head(MOST_ROWS))
    if len(table) > MOST_ROWS:
        say(f"These are the first {MOST_ROWS} events. All {len(table)} are in events.csv.")
    say(f"Wrote events.csv and {counted(table['file'].nunique(), 'NetCDF file')} to {out}")
