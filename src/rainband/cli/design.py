"""The design command."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import rainband as rb
from rainband.cli.options import AllCores, Scheduler, Seed, Step, usual_workers
from rainband.cli.simulate import Areas, Crs, Elevation, Points
from rainband.cli.terminal import MOST_ROWS, job, say, show_table
from rainband.core.errors import InputError
from rainband.core.files import check_writable, protect_inputs

Source = Annotated[
    Path, Argument(help="A model file; or a cube or a catchment, to use its own rain.")
]


def design(
    model: Source,
    out: Annotated[Path, Option(help="The folder for the report, the tables and the storms.")],
    areas: Areas = None,
    points: Points = None,
    durations: Annotated[
        list[str] | None,
        Option("--duration", help="Such as 6h. May be repeated. By default, one step to 5 days."),
    ] = None,
    periods: Annotated[
        list[float] | None,
        Option("--return-period", help="In years. May be repeated. By default, 2 to 1,000."),
    ] = None,
    years: Annotated[
        int | None, Option(help="The years to simulate. By default, ten times the longest period.")
    ] = None,
    seed: Seed = None,
    step: Step = None,
    storms: Annotated[int, Option(help="The number of unlike storms near each depth.")] = 3,
    observed: Annotated[
        Path | None, Option(help="A catchment or a cube, whose maxima the report sets beside.")
    ] = None,
    lines: Annotated[
        Path | None,
        Option(help="A GIS file of transects. Else, one along the storms' track."),
    ] = None,
    elevation: Elevation = None,
    crs: Crs = None,
    cores: AllCores = None,
    scheduler: Scheduler = None,
) -> None:
    """Give design depths with their bounds, areal reduction factors, storms and a report."""
    from rainband.catchment.sources import opened_source
    from rainband.models.rainfall_model import RainfallModel
    from rainband.report.design_page import OUTPUTS

    with job() as progress, ExitStack() as stack:
        source, inputs = stack.enter_context(opened_source(model))
        records, more = stack.enter_context(opened_source(observed)) if observed else (None, [])
        if isinstance(records, RainfallModel):
            raise InputError(f"--observed takes a catchment or a cube, but {observed} is a model.")
        outputs = [out / name for name in OUTPUTS]
        protect_inputs(outputs, filter(None, [*inputs, *more, areas, points, lines]))
        check_writable(outputs[0])
        result = rb.design(
            source,
            areas=areas,
            points=points,
            durations=durations or None,
            return_periods=periods or None,
            years=years,
            seed=seed,
            step=step,
            storms=storms,
            observed=records,
            lines=lines,
            elevation=elevation,
            crs=crs,
            workers=usual_workers(cores, scheduler),
            progress=progress,
        )
        rb.save_design(result, out, progress=progress)
    title = f"Depths in mm, once in {result.main_periods[-1]:,g} years"
    show_table(title, result.overview().head(MOST_ROWS))
    used = "" if result.seed is None else f" with seed {result.seed}"
    say(f"Wrote depths.csv and the other tables to {out}{used}. Open {outputs[0]}")
