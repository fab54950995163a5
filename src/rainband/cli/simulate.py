"""The commands that make rain from a model."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import rainband as rb
from rainband.cli.gauges import gauge_list
from rainband.cli.options import Cores, Gauges, Scheduler, Seed, Step, chosen_workers
from rainband.cli.terminal import MOST_ROWS, job, say, show_table
from rainband.core.files import check_writable, protect_inputs

ModelFile = Annotated[Path, Argument(help="A model file from fit or run.")]
Years = Annotated[int, Option(help="The number of years to simulate.")]
Realizations = Annotated[
    int | None, Option(help="The number of independent runs, for an ensemble.")
]
Start = Annotated[str, Option(help="The first date.")]
Points = Annotated[Path | None, Option(help="A table or GIS file of points, as for gauges.")]
Grid = Annotated[
    str | None, Option(help="A spacing such as 1km, or a raster or NetCDF file to copy.")
]
Areas = Annotated[Path | None, Option(help="A GIS file of polygons, for their mean rain.")]
Elevation = Annotated[
    str | None, Option(help="A raster of heights in metres, for rain that follows the terrain.")
]
Crs = Annotated[
    str | None, Option(help="Such as EPSG:32632: for a new grid, and for files that name none.")
]


def simulate(
    model: ModelFile,
    out: Annotated[Path, Option(help="Such as rain.nc, or rain.zarr for a run that can resume.")],
    years: Years = 100,
    seed: Seed = None,
    start: Start = "2001-01-01",
    step: Step = None,
    gauges: Gauges = None,
    points: Points = None,
    grid: Grid = None,
    areas: Areas = None,
    elevation: Elevation = None,
    crs: Crs = None,
    realizations: Realizations = None,
    vary_parameters: Annotated[
        bool,
        Option(
            "--vary-parameters", help="Give each realization the parameters of one bootstrap fit."
        ),
    ] = False,
    weather: Annotated[
        bool,
        Option("--weather", help="Add temperature and evaporation, if the model has weather."),
    ] = False,
    cores: Cores = 1,
    scheduler: Scheduler = None,
) -> None:
    """Simulate rain at a model's gauges, or at points, on a grid or over areas."""
    with job() as progress:
        protect_inputs([out], [model])
        fitted = rb.load_model(model)
        used = rb.simulate_to_file(
            fitted,
            out,
            years=years,
            seed=seed,
            start=start,
            step=step,
            gauges=gauge_list(gauges, fitted.network.ids),
            points=points,
            grid=grid,
            areas=areas,
            elevation=elevation,
            crs=crs,
            realizations=realizations,
            vary_parameters=vary_parameters,
            weather=weather,
            workers=chosen_workers(cores, scheduler),
            progress=progress,
        )
    say(f"Wrote {out} with seed {used}")


def events(
    model: ModelFile,
    out: Annotated[
        Path, Option(help="The folder for events.csv and a NetCDF file for each event.")
    ],
    years: Years = 100,
    seed: Seed = None,
    start: Start = "2001-01-01",
    count: Annotated[int, Option(help="The number of events for each duration and area.")] = 10,
    durations: Annotated[
        list[str] | None, Option("--duration", help="Such as 6h. May be repeated. By default, 1d.")
    ] = None,
    over: Annotated[
        Path | None, Option(help="Polygons to rank rain over. By default, the mean of the gauges.")
    ] = None,
    margin: Annotated[str, Option(help="The time to add before and after each event.")] = "3h",
    step: Step = None,
    points: Points = None,
    grid: Grid = None,
    areas: Areas = None,
    elevation: Elevation = None,
    crs: Crs = None,
) -> None:
    """Find the heaviest events of a long run, and simulate just those in fine detail."""
    from rainband.core.durations import to_seconds
    from rainband.output.event_files import write_events
    from rainband.simulation.events import margin_seconds
    from rainband.simulation.request import Simulation

    with job() as progress:
        fitted, terrain = rb.load_model(model), {"elevation": elevation, "crs": crs}
        where: dict[str, Any] = {"points": points, "grid": grid, "areas": areas}
        if any(where.values()) or not over:
            where |= terrain
        # The details are checked before the long search.
        detail = Simulation.of(fitted, years=1, step=step, **where)
        margin_seconds(margin)
        protect_inputs([out / "events.csv"], [points] if points else [])
        check_writable(out / "events.csv")
        search: dict[str, Any] = {"over": over, **terrain} if over else {}
        # The records' step is quicker to search at, but cannot measure every duration.
        if any(to_seconds(duration) % fitted.clock.step for duration in durations or ()):
            search["step"] = step
        found = rb.heaviest_events(
            fitted,
            years=years,
            seed=seed,
            start=start,
            count=count,
            durations=durations or "1d",
            progress=progress,
            **search,
        )
        table = write_events(detail, found, margin, out, progress)
    show_table("Heaviest events (depths in mm)", table.set_index("file").head(MOST_ROWS))
    if len(table) > MOST_ROWS:
        say(f"These are the first {MOST_ROWS} events. All {len(table)} are in events.csv.")
    say(f"Wrote events.csv and {len(table)} NetCDF files to {out}")
