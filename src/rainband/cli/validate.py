"""The command that judges a model."""

from pathlib import Path
from typing import Annotated

from typer import Option

from rainband.cli.gauges import gauge_list
from rainband.cli.options import (
    CatchmentPath,
    Cores,
    Gauges,
    Period,
    Scheduler,
    Weather,
    chosen_workers,
)
from rainband.cli.simulate import ModelFile
from rainband.cli.terminal import job, say


def validate(
    model: ModelFile,
    catchment: CatchmentPath,
    out: Annotated[Path, Option(help="The folder for validation.html and its tables.")],
    period: Period = None,
    gauges: Gauges = None,
    weather: Weather = None,
    replicates: Annotated[
        int | None, Option(help="The number of records to simulate. By default, 59 or 39.")
    ] = None,
    return_periods: Annotated[
        list[float] | None, Option("--return-period", help="In years. May be repeated.")
    ] = None,
    cores: Cores = None,
    scheduler: Scheduler = None,
) -> None:
    """Say whether a model can be trusted, by comparing its rain with a catchment's records."""
    from rainband.catchment.validate import validate_catchment

    given = {"replicates": replicates, "return_periods": return_periods or None}
    options = {name: v for name, v in given.items() if v is not None}
    with job() as progress:
        chosen, workers = gauge_list(gauges, catchment), chosen_workers(cores, scheduler)
        found = validate_catchment(
            model, catchment, out, period, chosen, options, progress, weather, workers
        )
    say(f"{found}\nWrote the tables to {out}. Open {out / 'validation.html'}")
