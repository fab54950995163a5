"""The commands. Each imports what it needs when it runs, so that --help is quick."""

import io
import logging
import os
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import rainband as rb
from rainband.cli.check import check
from rainband.cli.design import design
from rainband.cli.disaggregate import disaggregate
from rainband.cli.droughts import droughts
from rainband.cli.events import events
from rainband.cli.explore import explore
from rainband.cli.export import export
from rainband.cli.filling import fill, leave_one_out
from rainband.cli.gauges import gauge_list
from rainband.cli.options import (
    Assignments,
    Bootstrap,
    CatchmentPath,
    Cores,
    DesignDepths,
    Details,
    Gauges,
    MeanRain,
    Model,
    Period,
    Preset,
    Scheduler,
    Seasons,
    Seed,
    Step,
    Weather,
    chosen_workers,
    fit_overrides,
)
from rainband.cli.perturb import perturb
from rainband.cli.simulate import simulate
from rainband.cli.terminal import job, say, show_table, warn
from rainband.cli.validate import validate
from rainband.core.files import protect_inputs

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _show_version(asked: bool) -> None:
    if asked:
        say(f"rainband {rb.__version__}")
        raise typer.Exit


@app.callback()
def rainband(
    version: Annotated[
        bool, Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Fit rainfall models to rain gauges, and simulate long, spatially coherent rain.

    To begin: rainband example demo, then rainband run demo --out out.
    """


@app.command()
def run(
    catchment: CatchmentPath,
    out: Annotated[Path, Option(help="The folder for the model, statistics, rain and report.")],
    years: Annotated[int | None, Option(help="By default, as catchment.toml says, or 100.")] = None,
    seed: Seed = None,
    step: Step = None,
    weather: Weather = None,
    model: Model = None,
    seasons: Seasons = None,
    preset: Preset = None,
    bootstrap: Bootstrap = None,
    assignments: Assignments = None,
    cores: Cores = None,
    scheduler: Scheduler = None,
    details: Details = False,
    design_depths: DesignDepths = None,
    mean_rain: MeanRain = None,
) -> None:
    """Fit a catchment, simulate it, and write a report."""
    from rainband.cli.fit_screen import show_fit
    from rainband.fitting.settings import FitSettings

    warnings: list[str] = []
    with job(held=warnings) as progress:
        workers = chosen_workers(cores, scheduler)
        settings = fit_overrides(
            assignments,
            model=model,
            seasons=seasons,
            preset=preset,
            bootstrap=bootstrap,
            design_depths=design_depths,
            mean_rain=mean_rain,
        )
        # Checked here, or a --set of years or seed would collide with the arguments below.
        FitSettings(**settings)
        source = rb.open_catchment(catchment, weather=weather)
        result = rb.run(
            source,
            out,
            years=years,
            seed=seed,
            step=step,
            workers=workers,
            progress=progress,
            **settings,
        )
    wrote = f"Wrote model.json, statistics.nc and rain.nc to {out}. Open {out / 'report.html'}"
    show_fit(source, result, warnings, wrote, details)


@app.command()
def example(folder: Annotated[Path, Argument(metavar="DIR", help="Where to put it.")]) -> None:
    """Write a small synthetic catchment to start from."""
    from rainband.catchment.example import write_example

    say("Simulating its rain. The first use of rainband also takes some time to compile code.")
    with job():
        write_example(folder)
    say(f"Wrote a synthetic catchment to {folder}. Next: rainband run {folder} --out out")


@app.command()
def fit(
    catchment: CatchmentPath,
    out: Annotated[Path, Option(help="The model file to write, such as model.json.")],
    period: Period = None,
    gauges: Gauges = None,
    weather: Weather = None,
    model: Model = None,
    seasons: Seasons = None,
    preset: Preset = None,
    bootstrap: Bootstrap = None,
    assignments: Assignments = None,
    cores: Cores = None,
    scheduler: Scheduler = None,
    details: Details = False,
    borrow: Annotated[
        Path | None,
        Option(help="For daily records: a model or catchment with a shorter step, to borrow from."),
    ] = None,
    design_depths: DesignDepths = None,
    mean_rain: MeanRain = None,
) -> None:
    """Fit a model to a catchment."""
    from rainband.catchment.sources import opened_source
    from rainband.cli.fit_screen import show_fit
    from rainband.output.model_file import check_model_path

    warnings: list[str] = []
    with job(held=warnings) as progress, ExitStack() as stack:
        workers = chosen_workers(cores, scheduler)
        lender, lent = stack.enter_context(opened_source(borrow)) if borrow else (None, [])
        source = rb.open_catchment(catchment, weather=weather)
        settings = source.fit_settings(
            **fit_overrides(
                assignments,
                model=model,
                seasons=seasons,
                preset=preset,
                bootstrap=bootstrap,
                design_depths=design_depths,
                mean_rain=mean_rain,
            )
        )
        protect_inputs([out], [*source.inputs, *lent, *filter(None, (design_depths, mean_rain))])
        check_model_path(out)
        observed = source.observe(period, settings.get("seasons"), gauge_list(gauges, catchment))
        add_weather = source.weather_fit(observed)
        result = add_weather(
            rb.fit(observed, borrow=lender, workers=workers, progress=progress, **settings)
        )
        rb.save_model(result.model, out)
    show_fit(source, result, warnings, f"Wrote {out}", details)


@app.command()
def compare(
    catchment: CatchmentPath,
    out: Annotated[Path, Option(help="The folder for the table, the plot and the models.")],
    models: Annotated[
        list[str] | None,
        Option("--model", help="Repeat for each model. By default, all that suit the network."),
    ] = None,
    period: Period = None,
    gauges: Gauges = None,
    seasons: Seasons = None,
    preset: Preset = None,
    assignments: Assignments = None,
    cores: Cores = None,
    scheduler: Scheduler = None,
) -> None:
    """Fit several models to a catchment, and show how each does."""
    from rainband.catchment.compare import compare_catchment

    warnings: list[str] = []
    with job(held=warnings) as progress:
        overrides = fit_overrides(assignments, seasons=seasons, preset=preset)
        chosen, workers = gauge_list(gauges, catchment), chosen_workers(cores, scheduler)
        comparison = compare_catchment(
            catchment, out, models, period, chosen, overrides, workers, progress
        )
    show_table("RMS errors (relative for mean, variance and skewness)", comparison.table)
    # Loose parameters and misfits are each model's own affair, and the table shows the latter.
    fits = comparison.fits.values()
    own = {text for fit in fits for text in (*fit.parameter_warnings, *fit.misfit_warnings)}
    for text in warnings:
        if text not in own:
            warn(text)
    say(f"Wrote comparison.csv, comparison.png and each model to {out}")


for command in (
    check,
    explore,
    simulate,
    design,
    droughts,
    events,
    validate,
    export,
    perturb,
    disaggregate,
):
    app.command()(command)
app.command()(fill)
app.command()(leave_one_out)


def main() -> None:
    """Run the command line."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # Its code page may lack the letters of a name.
            stream.reconfigure(errors="backslashreplace")
    # After a damaged chunk, Zarr abandons its other reads, and asyncio would list each one.
    logging.getLogger("asyncio").disabled = True
    # Workers share out the cores, so threads of linear algebra would only get in their way.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    app(prog_name="rainband")
