"""The design command."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import rainband as rb
from rainband.cli.options import Cores, Scheduler, Seed, Step, chosen_workers
from rainband.cli.simulate import Areas, Clip, Crs, Elevation, Grid, Points, Spacing, WithWeather
from rainband.cli.terminal import MOST_ROWS, job, say, show_table

Source = Annotated[
    Path, Argument(help="A model file; or a cube or a catchment, to use its own rain.")
]

Year = Annotated[int | None, Option(help="For a model that follows a pathway, the year wanted.")]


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
    season: Annotated[
        str | None, Option(help="Count only some months, such as DJF or Nov-Apr.")
    ] = None,
    grid: Grid = None,
    clip: Clip = None,
    weather: WithWeather = False,
    lines: Annotated[
        Path | None, Option(help="A GIS file of lines, for the greatest depth anywhere on each.")
    ] = None,
    spacing: Spacing = None,
    thresholds: Annotated[
        list[str] | None,
        Option("--threshold", help="Such as 30mm, 1h=30mm or 10y. May be repeated."),
    ] = None,
    members: Annotated[
        Path | None, Option(help="A folder of an ensemble's models from perturb, to set beside.")
    ] = None,
    year: Year = None,
    life: Annotated[
        int | None, Option(help="A structure's life in years, for the chance of each depth in it.")
    ] = None,
    layers: Annotated[
        list[Path] | None,
        Option("--layer", help="A GIS file to draw on the maps. May be repeated."),
    ] = None,
    elevation: Elevation = None,
    crs: Crs = None,
    cores: Cores = None,
    scheduler: Scheduler = None,
) -> None:
    """Give design depths with their bounds, areal reduction factors, storms and a report."""
    from rainband.analysis.design.grids import has_map
    from rainband.analysis.design.transect import usual_strip
    from rainband.catchment.sources import opened_records, opened_source
    from rainband.models.rainfall_model import RainfallModel
    from rainband.output.member_files import load_members
    from rainband.report.design_page import PAGE, check_design_folder
    from rainband.report.figures.backdrop import read_layers

    with job() as progress, ExitStack() as stack:
        source, inputs = stack.enter_context(opened_source(model))
        records, more = stack.enter_context(opened_records(observed))
        fitted = source if isinstance(source, RainfallModel) else None
        # With no places, a grid is taken as one area.
        is_grid = "x" in getattr(source, "dims", ()) or grid is not None
        shapes = read_layers(layers)
        ensemble = load_members(members) if members else None
        check_design_folder(
            out,
            [*inputs, *more, areas, points, lines, elevation, grid, clip, *(layers or ())],
            fitted is not None and (grid is not None or has_map(fitted)),
            lines=lines is not None,
            members=bool(members),
            ensemble=bool(members),
            life=bool(life),
            line_thresholds=bool(lines and thresholds),
            together=bool(thresholds and (areas or points or grid or not lines)),
            storms=storms > 0,
            areal_reduction=areas is not None or (is_grid and points is None),
            observed=observed is not None or fitted is None,
            transects=fitted is not None and bool(lines or usual_strip(fitted)),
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
            season=season,
            grid=grid,
            clip=clip,
            weather=weather,
            lines=lines,
            spacing=spacing,
            thresholds=thresholds,
            members=ensemble,
            year=year,
            life=life,
            elevation=elevation,
            crs=crs,
            workers=chosen_workers(cores, scheduler),
            progress=progress,
        )
        rb.save_design(result, out, layers=shapes, progress=progress)
    title = f"Depths in mm, once in {result.main_periods[-1]:,g} years"
    title += result.season and f", in {result.season}"
    show_table(title, result.overview().head(MOST_ROWS).rename(index=result.labels))
    if len(table := result.line_thresholds):
        columns = ["duration_hours", "threshold", "share_of_years", "median_km"]
        show_table("Passed somewhere", table.set_index("line")[columns].round(2).head(MOST_ROWS))
    if len(table := result.ensemble):
        summed = result.main(table).set_index(["place", "duration_hours", "return_period"])
        show_table("In the ensemble", summed.round(2).head(MOST_ROWS))
    used = "" if result.seed is None else f" with seed {result.seed}"
    say(f"Wrote depths.csv and the other tables to {out}{used}. Open {out / PAGE}")
