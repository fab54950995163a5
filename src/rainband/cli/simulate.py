"""The commands that make rain from a model."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import rainband as rb
from rainband.cli.gauges import gauge_list
from rainband.cli.options import Cores, Gauges, Scheduler, Seed, Step, chosen_workers
from rainband.cli.terminal import job, say
from rainband.core.files import protect_inputs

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
Clip = Annotated[Path | None, Option(help="A GIS file of polygons to cut the grid to.")]
Areas = Annotated[Path | None, Option(help="A GIS file of polygons, for their mean rain.")]
Lines = Annotated[Path | None, Option(help="A GIS file of lines, for rain at points along them.")]
Spacing = Annotated[str | None, Option(help="Between the points on lines. By default, 1km.")]
WithWeather = Annotated[
    bool, Option("--weather", help="Add temperature and evaporation, if the model has weather.")
]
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
    clip: Clip = None,
    areas: Areas = None,
    lines: Lines = None,
    spacing: Spacing = None,
    elevation: Elevation = None,
    crs: Crs = None,
    realizations: Realizations = None,
    vary_parameters: Annotated[
        bool,
        Option("--vary-parameters", help="Give each realization another replicate of the fit."),
    ] = False,
    weather: WithWeather = False,
    cores: Cores = None,
    scheduler: Scheduler = None,
) -> None:
    """Simulate rain at a model's gauges, or at points, along lines, on a grid or over areas."""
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
            clip=clip,
            areas=areas,
            lines=lines,
            spacing=spacing,
            elevation=elevation,
            crs=crs,
            realizations=realizations,
            vary_parameters=vary_parameters,
            weather=weather,
            workers=chosen_workers(cores, scheduler),
            progress=progress,
        )
    say(f"Wrote {out} with seed {used}")
