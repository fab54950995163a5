"""The command that makes finer rain from daily totals."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import rainband as rb
from rainband.cli.options import Cores, Scheduler, Seed, chosen_workers, read_assignments
from rainband.cli.simulate import ModelFile, Realizations
from rainband.cli.terminal import job, say
from rainband.core.files import protect_inputs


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
    cores: Cores = None,
    scheduler: Scheduler = None,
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
        write_cube(run, out, progress, chosen_workers(cores, scheduler))
    say(f"{run.header.attrs['scaling']}\nWrote {out} with seed {run.seed}")
