"""The commands that rebuild the rain that really fell, and say how well that works."""

from pathlib import Path
from typing import Annotated

from typer import Option

import rainband as rb
from rainband.cli.options import (
    CatchmentPath,
    Cores,
    Period,
    Scheduler,
    Seed,
    Step,
    Weather,
    chosen_workers,
)
from rainband.cli.simulate import (
    Areas,
    Clip,
    Crs,
    Elevation,
    Grid,
    Lines,
    ModelFile,
    Points,
    Realizations,
    Spacing,
)
from rainband.cli.terminal import job, say, show_table, wrapped
from rainband.core.files import protect_inputs

Exclude = Annotated[
    list[str] | None,
    Option(help="A kind of fault that check finds, or all, to leave out too. May be repeated."),
]
DropConflicts = Annotated[
    bool, Option("--drop-conflicts", help="Leave out totals that shorter records contradict.")
]

_SKILL_TABLES = ("skill.csv", "ranks.csv")
_NOT_FOR_FLOODS = (
    "The best estimate has the right totals, but its peaks are too low and it is wet too often. "
    "For floods, runoff and wet spells, use realizations."
)


def fill(
    model: ModelFile,
    catchment: CatchmentPath,
    out: Annotated[Path, Option(help="The file to write, such as rain.nc or rain.zarr.")],
    seed: Seed = None,
    period: Period = None,
    realizations: Realizations = None,
    mean: Annotated[
        bool, Option("--mean", help="Give the best estimate, which is too smooth for floods.")
    ] = False,
    step: Step = None,
    points: Points = None,
    grid: Grid = None,
    clip: Clip = None,
    areas: Areas = None,
    lines: Lines = None,
    spacing: Spacing = None,
    elevation: Elevation = None,
    crs: Crs = None,
    exclude: Exclude = None,
    drop_conflicts: DropConflicts = False,
    weather: Weather = None,
    cores: Cores = None,
    scheduler: Scheduler = None,
) -> None:
    """Rebuild the rain that fell, with no gaps: at the gauges, on a grid or over areas."""
    with job() as progress:
        protect_inputs([out], [model])
        places = {"points": points, "grid": grid, "clip": clip, "areas": areas, "lines": lines}
        used = rb.fill_to_file(
            rb.load_model(model),
            catchment,
            out,
            seed=seed,
            period=period,
            realizations=realizations,
            mean=mean,
            step=step,
            spacing=spacing,
            elevation=elevation,
            crs=crs,
            exclude=exclude or None,
            drop_conflicts=drop_conflicts,
            weather=weather,
            workers=chosen_workers(cores, scheduler),
            progress=progress,
            **places,
        )
        with rb.load_cube(out) as cube:
            summary = cube.attrs["filling"]
    say("\n".join(wrapped(f"{summary} {_NOT_FOR_FLOODS}" if mean else summary)))
    say(f"Wrote {out}" if mean else f"Wrote {out} with seed {used}")


def leave_one_out(
    model: ModelFile,
    catchment: CatchmentPath,
    out: Annotated[Path | None, Option(help="A folder for skill.csv and ranks.csv.")] = None,
    period: Period = None,
    realizations: Annotated[int, Option(help="The size of the ensemble.")] = 20,
    seed: Annotated[int, Option(help="For the ensemble.")] = 0,
    exclude: Exclude = None,
    drop_conflicts: DropConflicts = False,
    cores: Cores = None,
    scheduler: Scheduler = None,
) -> None:
    """Say how well fill works on a network, by rebuilding each gauge from the others."""
    from rainband.core.folders import OutputFolder

    with job() as progress:
        source = rb.open_catchment(catchment)
        folder = OutputFolder(out, "leave-one-out", [model, *source.inputs]) if out else None
        if folder:
            folder.check(_SKILL_TABLES)
        skill = rb.leave_one_out(
            rb.load_model(model),
            source,
            period=period,
            realizations=realizations,
            seed=seed,
            exclude=exclude or None,
            drop_conflicts=drop_conflicts,
            workers=chosen_workers(cores, scheduler),
            progress=progress,
        )
        if folder:
            with folder.written(_SKILL_TABLES) as (errors, ranks):
                rb.save_table(skill.table, errors)
                rb.save_table(skill.ranks.to_frame(), ranks)
    show_table("Errors at each gauge when it is left out (mm per step)", skill.table)
    guide = (
        "rmse and correlation are those of the best estimate, and crps is the error of the "
        "realizations. Compare them with idw rmse and idw mae, from inverse squared distance. The "
        "realizations' total, sd and wet fraction are multiples of those measured."
    )
    say("\n".join([*wrapped(guide), *wrapped(skill.coverage)]))
    if out:
        say(f"Wrote skill.csv and ranks.csv to {out}")
