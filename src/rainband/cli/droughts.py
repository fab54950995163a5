"""The droughts command."""

from pathlib import Path
from typing import Annotated

from typer import Option

import rainband as rb
from rainband.cli.design import Year
from rainband.cli.options import Cores, Scheduler, Seed, chosen_workers
from rainband.cli.simulate import Areas, Crs, Elevation, ModelFile, Points
from rainband.cli.terminal import MOST_ROWS, job, say, show_table


def droughts(
    model: ModelFile,
    out: Annotated[Path, Option(help="The folder for the report, the tables and the sequences.")],
    areas: Areas = None,
    points: Points = None,
    months: Annotated[
        list[int] | None, Option(help="A spell's length. May be repeated. By default, 3 to 60.")
    ] = None,
    periods: Annotated[
        list[float] | None,
        Option("--return-period", help="In years. May be repeated. By default, 10 to 200."),
    ] = None,
    years: Annotated[int | None, Option(help="The years to simulate. By default, 2,000.")] = None,
    seed: Seed = None,
    sequences: Annotated[int, Option(help="How many of the driest spells to write.")] = 3,
    observed: Annotated[
        Path | None, Option(help="A catchment or a cube, whose droughts the report sets beside.")
    ] = None,
    year: Year = None,
    elevation: Elevation = None,
    crs: Crs = None,
    cores: Cores = None,
    scheduler: Scheduler = None,
) -> None:
    """Give the least rain over months and years, with bounds, sequences and a report."""
    from rainband.catchment.sources import opened_records
    from rainband.report.drought_page import PAGE, check_drought_folder

    with job() as progress, opened_records(observed) as (records, more):
        check_drought_folder(out, [model, *more, areas, points, elevation])
        found = rb.droughts(
            rb.load_model(model),
            areas=areas,
            points=points,
            months=months or None,
            return_periods=periods or None,
            years=years,
            seed=seed,
            sequences=sequences,
            observed=records,
            year=year,
            elevation=elevation,
            crs=crs,
            workers=chosen_workers(cores, scheduler),
            progress=progress,
        )
        rb.save_droughts(found, out, progress=progress)
    show_table(f"{found.title}, by months", found.overview().head(MOST_ROWS))
    say(f"Wrote droughts.csv to {out} with seed {found.seed}. Open {out / PAGE}")
