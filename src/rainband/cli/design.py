"""The design command."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import rainband as rb
from rainband.cli.options import Cores, Scheduler, Seed, Step, chosen_workers
from rainband.cli.simulate import Areas, Crs, Elevation, Points
from rainband.cli.terminal import MOST_ROWS, job, say, show_table
from rainband.core.errors import InputError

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
    cores: Cores = None,
    scheduler: Scheduler = None,
) -> None:
    """Give design depths with their bounds, areal reduction factors, storms and a report."""
    from rainband.analysis.design.transect import choose_strips
    from rainband.catchment.sources import opened_source
    from rainband.models.rainfall_model import RainfallModel
    from rainband.report.design_page import PAGE, check_design_folder

    with job() as progress, ExitStack() as stack:
        source, inputs = stack.enter_context(opened_source(model))
        records, more = stack.enter_context(opened_source(observed)) if observed else (None, [])
        if isinstance(records, RainfallModel):
            raise InputError(f"--observed takes a catchment or a cube, but {observed} is a model.")
        fitted = source if isinstance(source, RainfallModel) else None
        # With no places, a grid is taken as one area.
        is_grid = "x" in getattr(source, "dims", ())
        check_design_folder(
            out,
            [*inputs, *more, areas, points, lines, elevation],
            storms=storms > 0,
            areal_reduction=areas is not None or (is_grid and points is None),
            observed=observed is not None or fitted is None,
            transects=fitted is not None and bool(lines or choose_strips(fitted, None)),
        )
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
            workers=chosen_workers(cores, scheduler),
            progress=progress,
        )
        rb.save_design(result, out, progress=progress)
    title = f"Depths in mm, once in {result.main_periods[-1]:,g} years"
    show_table(title, result.overview().head(MOST_ROWS).rename(index=result.labels))
    used = "" if result.seed is None else f" with seed {result.seed}"
    say(f"Wrote depths.csv and the other tables to {out}{used}. Open {out / PAGE}")
