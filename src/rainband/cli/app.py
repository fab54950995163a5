"""The commands. Each imports what it needs when it runs, so that --help is quick."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import rainband as rb
from rainband.cli.terminal import job, say, show_fit
from rainband.core.files import check_writable, protect_inputs

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

CatchmentPath = Annotated[
    Path,
    Argument(
        metavar="CATCHMENT",
        help="A catchment.toml, or a folder with one or with gauges.* and rain.*.",
    ),
]
Seed = Annotated[int | None, Option(help="Without one, a seed is picked and recorded.")]
Step = Annotated[str | None, Option(help="Such as 5min or 1d. By default, that of the records.")]
Model = Annotated[
    str | None, Option(help="Such as stationary_bands (the default), cell_bands or distance_decay.")
]
Seasons = Annotated[str | None, Option(help="quarterly, monthly or annual.")]
Period = Annotated[str | None, Option(help="Use only these years or days, as in 2005/2014.")]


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
    model: Model = None,
    seasons: Seasons = None,
) -> None:
    """Fit a catchment, simulate it, and write a report."""
    with job() as progress:
        result = rb.run(
            catchment,
            out,
            years=years,
            seed=seed,
            step=step,
            progress=progress,
            model=model,
            seasons=seasons,
        )
    show_fit(result)
    say(f"Wrote model.json, statistics.nc and rain.nc to {out}. Open {out / 'report.html'}")


@app.command()
def example(folder: Annotated[Path, Argument(metavar="DIR", help="Where to put it.")]) -> None:
    """Write a small synthetic catchment to start from."""
    from rainband.catchment.example import write_example

    with job():
        write_example(folder)
    say(f"Wrote a synthetic catchment to {folder}. Next: rainband run {folder} --out out")


@app.command()
def fit(
    catchment: CatchmentPath,
    out: Annotated[Path, Option(help="The model file to write, such as model.json.")],
    period: Period = None,
    model: Model = None,
    seasons: Seasons = None,
) -> None:
    """Fit a model to a catchment."""
    from rainband.catchment.catchment import Catchment

    with job() as progress:
        source = Catchment.open(catchment)
        settings = source.fit_settings(model=model, seasons=seasons)
        protect_inputs([out], source.inputs)
        check_writable(out)
        result = rb.fit(source.observe(period, seasons), progress=progress, **settings)
        rb.save_model(result.model, out)
    show_fit(result)
    say(f"Wrote {out}")


@app.command()
def simulate(
    model: Annotated[Path, Argument(help="A model file from fit or run.")],
    out: Annotated[Path, Option(help="The NetCDF file to write, such as rain.nc.")],
    years: Annotated[int, Option(help="The length of the run.")] = 100,
    seed: Seed = None,
    start: Annotated[str, Option(help="The first date.")] = "2001-01-01",
    step: Step = None,
    realizations: Annotated[int | None, Option(help="The size of an ensemble.")] = None,
) -> None:
    """Simulate rain at a model's gauges."""
    with job() as progress:
        protect_inputs([out], [model])
        used = rb.simulate_to_netcdf(
            rb.load_model(model),
            out,
            years=years,
            seed=seed,
            start=start,
            step=step,
            realizations=realizations,
            progress=progress,
        )
    say(f"Wrote {out} with seed {used}")


def main() -> None:
    """Run the command line."""
    app(prog_name="rainband")
