"""The commands that start from a model: a changed climate, and finer rain from daily totals."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import rainband as rb
from rainband.cli.options import Cores, Scheduler, Seed, chosen_workers, read_assignments
from rainband.cli.simulate import ModelFile, Realizations
from rainband.cli.terminal import job, say, show_table
from rainband.core.errors import InputError
from rainband.core.files import protect_inputs
from rainband.core.notes import keep_notes


def perturb(
    model: ModelFile,
    out: Annotated[Path, Option(help="The model file to write, such as future.json.")],
    factors: Annotated[
        Path | None,
        Option(help="A table of month, mean and perhaps variance, skewness, wet_fraction."),
    ] = None,
    present: Annotated[
        Path | None,
        Option(help="In place of --factors: a climate model's daily rain today, as NetCDF."),
    ] = None,
    future: Annotated[
        Path | None, Option(help="That climate model's future rain, to compare with --present.")
    ] = None,
    statistics: Annotated[
        list[str] | None,
        Option(
            "--statistic",
            help="To take from those files. May be repeated. By default, mean and variance.",
        ),
    ] = None,
    variable: Annotated[
        str | None, Option(help="The name of the rain variable in those two files.")
    ] = None,
    warming: Annotated[
        float | None, Option(help="The warming in degrees Celsius, which raises short depths.")
    ] = None,
    percent_per_degree: Annotated[
        float, Option(help="The percentage by which each degree raises depths of an hour or less.")
    ] = 7.0,
    uplifts: Annotated[
        list[str] | None,
        Option(
            "--uplift",
            metavar="DURATION=FACTOR",
            help="A factor on design depths, as in 1h=1.2, or for one return period 1h@100=1.2. "
            "May be repeated.",
        ),
    ] = None,
    report: Annotated[
        Path | None,
        Option(help="The folder for the report and tables. By default, such as future-report."),
    ] = None,
    cores: Cores = None,
    scheduler: Scheduler = None,
) -> None:
    """Change a model to a future climate."""
    from rainband.climate.factor_table import Factors
    from rainband.core.folders import OutputFolder
    from rainband.output.model_file import check_model_path
    from rainband.report.perturbation_page import OUTPUTS, save_perturbation
    from rainband.simulation.request import check_model

    with job() as progress, keep_notes() as notes:
        if (present is None) != (future is None) or (factors and present):
            raise InputError("Give either --factors, or both --present and --future.")
        check_model_path(out)
        inputs = list(filter(None, [model, factors, present, future]))
        protect_inputs([out], inputs)
        folder = OutputFolder(report or out.with_name(f"{out.stem}-report"), "perturb", inputs)
        folder.check(OUTPUTS)
        pairs = [text.partition("=")[::2] for text in uplifts or ()]
        if len(dict(pairs)) < len(pairs):
            raise InputError("--uplift names a duration twice. Give one factor for each.")
        check_model(fitted := rb.load_model(model))
        changes: Factors | None = factors
        if present and future:
            wanted = statistics or ("mean", "variance")
            changes = rb.change_factors(
                present, future, fitted.network, statistics=wanted, variable=variable
            )
            changes.attrs["source"] = f"{future.name} over {present.name}"
        result = rb.perturb(
            fitted,
            changes,
            warming=warming,
            percent_per_degree=percent_per_degree,
            uplifts=dict(pairs),
            workers=chosen_workers(cores, scheduler),
            progress=progress,
        )
        rb.save_model(result.model, out)
        save_perturbation(result, folder, notes)
    show_table(
        "Factors achieved (and asked for); for the correlation, its change", result.overview()
    )
    show_table("Depth-duration-frequency in mm, from simulation", result.extremes)
    if len(result.uplifts):
        show_table("Uplifts on depths", result.uplifts)
    say(f"Wrote {out}. Open {folder.path / OUTPUTS[0]}")


def disaggregate(
    model: ModelFile,
    daily: Annotated[
        Path, Argument(help="Daily totals at the model's gauges, and any finer records of them.")
    ],
    out: Annotated[Path, Option(help="The NetCDF file to write, such as rain.nc.")],
    seed: Seed = None,
    step: Annotated[
        str | None, Option(help="Such as 1h or 10min. By default, the model's.")
    ] = None,
    realizations: Realizations = None,
    day_start: Annotated[
        float | None, Option(help="The hour at which a dated day begins. By default, the model's.")
    ] = None,
    assignments: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="How to read the file, as in stamps=end."),
    ] = None,
) -> None:
    """Turn daily totals into finer rain that keeps them, with storms that cross the network."""
    from rainband.conditioning.disaggregate import disaggregation_of
    from rainband.output.cube_file import check_cube_path, write_cube
    from rainband.records.files import find_files
    from rainband.records.settings import ReadSettings
    from rainband.simulation.request import check_model

    with job() as progress:
        protect_inputs([out], [model, *find_files(daily)])
        check_cube_path(out)
        check_model(fitted := rb.load_model(model))
        hour = fitted.clock.day_start if day_start is None else day_start
        settings: dict[str, Any] = {"strict": True, "day_start": hour} | read_assignments(
            assignments
        )
        exclude = settings.pop("exclude", "sure")
        how = dict(ReadSettings(**settings), exclude=exclude)
        records = rb.read_records(daily, fitted.network, screened=False, keep_finer=True, **how)
        run = disaggregation_of(fitted, records, seed, step, realizations)
        write_cube(run, out, progress)
    say(f"{run.header.attrs['scaling']}\nWrote {out} with seed {run.seed}")
