"""The command that changes a model's climate."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import rainband as rb
from rainband.cli.options import Cores, Scheduler, chosen_workers
from rainband.cli.simulate import ModelFile
from rainband.cli.terminal import job, say, show_table
from rainband.core.errors import InputError, listing
from rainband.core.files import protect_inputs
from rainband.core.folders import OutputFolder
from rainband.core.notes import keep_notes

if TYPE_CHECKING:
    import pandas as pd

    from rainband.climate.perturbation import Perturbation
    from rainband.network.network import Network

    Change = Callable[[pd.DataFrame | Path | None], Perturbation]


def perturb(
    model: ModelFile,
    out: Annotated[Path, Option(help="Such as future.json, or a folder for an ensemble.")],
    factors: Annotated[
        Path | None,
        Option(help="A table of month, mean and perhaps variance, skewness, wet_fraction."),
    ] = None,
    present: Annotated[
        list[Path] | None,
        Option(help="A climate model's daily rain today, as NetCDF. Repeat it for each member."),
    ] = None,
    future: Annotated[
        list[Path] | None,
        Option(help="That climate model's future rain, to compare with --present."),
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
    plain: Annotated[
        bool, Option("--no-smooth", help="Take those files' plain ratios, with all their noise.")
    ] = False,
    pathway: Annotated[
        Path | None, Option(help="A table of year and warming, for a model that follows it.")
    ] = None,
    at_warming: Annotated[
        float | None, Option(help="The degrees on a pathway at which factors and uplifts hold.")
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
    """Change a model to a future climate, to each of an ensemble's, or along a pathway."""
    from rainband.simulation.request import check_model

    with job() as progress, keep_notes() as notes:
        present, future = present or [], future or []
        if len(present) != len(future) or (factors and present):
            raise InputError(
                "Give either --factors, or both --present and --future for each member."
            )
        pairs = [text.partition("=")[::2] for text in uplifts or ()]
        if len(dict(pairs)) < len(pairs):
            raise InputError("--uplift names a duration twice. Give one factor for each.")
        inputs = list(filter(None, [model, factors, pathway, *present, *future]))
        check_model(fitted := rb.load_model(model))
        how = {"statistics": statistics or ("mean", "variance"), "smooth": not plain}
        tables = _factors_by_member(present, future, fitted.network, variable, how)
        change = partial(
            rb.perturb,
            fitted,
            warming=warming,
            percent_per_degree=percent_per_degree,
            uplifts=dict(pairs),
            pathway=pathway,
            at_warming=at_warming,
            workers=chosen_workers(cores, scheduler),
            progress=progress,
        )
        if len(tables) > 1:
            show = _save_ensemble(change, tables, model, out, inputs)
        else:
            table = next(iter(tables.values()), factors)
            show = _save_one(change, table, out, report, inputs, notes)
    show()


def _save_one(
    change: "Change",
    factors: "pd.DataFrame | Path | None",
    out: Path,
    report: Path | None,
    inputs: list[Path],
    notes: list[str],
) -> Callable[[], None]:
    """Write a model and its report, and give what then prints them."""
    from rainband.output.model_file import check_model_path
    from rainband.report.perturbation_page import FACTORS, OUTPUTS, save_perturbation

    check_model_path(out)
    protect_inputs([out], inputs)
    folder = OutputFolder(report or out.with_name(f"{out.stem}-report"), "perturb", inputs)
    # Factors that were worked out here are written too.
    found = None if isinstance(factors, Path) else factors
    folder.check(OUTPUTS if found is None else [*OUTPUTS, FACTORS])
    result = change(factors)
    rb.save_model(result.model, out)
    save_perturbation(result, folder, notes, found)

    def show() -> None:
        title = "Factors achieved (and asked for); for the correlation, its change"
        show_table(title, result.overview())
        show_table("Depth-duration-frequency in mm, from simulation", result.extremes)
        if len(result.uplifts):
            show_table("Uplifts on depths", result.uplifts)
        say(f"Wrote {out}. Open {folder.path / OUTPUTS[0]}")

    return show


def _save_ensemble(
    change: "Change", tables: "dict[str, pd.DataFrame]", model: Path, out: Path, inputs: list[Path]
) -> Callable[[], None]:
    """Write each member's model, and give what then prints them."""
    from rainband.output.member_files import member_files, save_members

    if out.suffix.lower() == ".json":
        raise InputError(
            f"There are {len(tables)} members, and each gives its own model: "
            f"{listing(tables)}. Give a folder as --out."
        )
    (folder := OutputFolder(out, "perturb", inputs)).check(member_files([*tables]))
    members = save_members({name: change(own) for name, own in tables.items()}, tables, folder)

    def show() -> None:
        show_table("The members", members)
        say(f"Wrote {out}. For their depths: rainband design {model} --members {out} --out DIR")

    return show


def _factors_by_member(
    present: list[Path],
    future: list[Path],
    network: "Network",
    variable: str | None,
    how: dict[str, Any],
) -> "dict[str, pd.DataFrame]":
    """Work out the factors of each pair of files, and of each member within it."""
    from rainband.climate.climate_models import members_of

    tables = {}
    for number, (now, then) in enumerate(zip(present, future, strict=True), start=1):
        stem = (
            then.stem
            if [own.stem for own in future].count(then.stem) == 1
            else f"{number} {then.stem}"
        )
        members: list[str | None] = [*(members_of(then, variable) or members_of(now, variable))]
        for member in members or [None]:
            name = " ".join(filter(None, [stem if len(future) > 1 or not member else "", member]))
            tables[name] = rb.change_factors(
                now, then, network, variable=variable, member=member, intervals=True, **how
            )
            source = f"{then.name} over {now.name}"
            tables[name].attrs["source"] = f"{source}, {member}" if member else source
    return tables
